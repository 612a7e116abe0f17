package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
)

// product compares the traffic of a product with that of STREAM's triad and of
// a kernel that only reads, on arrays far larger than any cache.
func (b *bench) product() error {
	s, err := generated(2 * largeGrid)
	if err != nil {
		return err
	}
	n, stored := len(s.b), s.a.Stored()
	x, y := mem.Make[float64](n), mem.Make[float64](n)
	copy(x, s.b)
	streams := make([][]float64, 4)
	for i := range streams {
		streams[i] = mem.Make[float64](3 * n)
		copy(streams[i], slices.Repeat(s.b, 3))
	}
	rate := func(bytes int, work func()) side {
		return func() (m measurement, err error) {
			start := time.Now()
			work()
			m.Repeat = float64(bytes) / time.Since(start).Seconds() / 1e9
			return m, b.ctx.Err()
		}
	}
	packed := la.Pack(s.a, 0)
	header("layout", "threads", "products/s", "GB/s", "triad GB/s", "share", "read-only GB/s", "share")
	for _, threads := range widths {
		space, dots := la.NewSpace(threads, nil), make([]float64, 4)
		read := rate(8*3*n*len(streams), func() { space.Dots(dots, streams[0], streams...) })
		triad := rate(8*3*n*3, func() {
			space.Combine(streams[0], la.Term{Scale: 1, Vec: streams[1]}, la.Term{Scale: 3, Vec: streams[2]})
		})
		for _, layout := range []struct {
			name string
			a    la.Operator
			// bytes counts the matrix, x and y once each.
			bytes int
		}{{"compressed rows", s.a, 12*stored + 24*n}, {"bands", packed, 8*stored + stored/2 + 17*n}} {
			var streaming, shares [2]float64
			var product float64
			for i, stream := range []side{triad, read} {
				d, err := b.inTurn(stream, rate(layout.bytes, func() { la.Apply(y, layout.a, x, threads) }))
				if err != nil {
					return err
				}
				streaming[i], product, shares[i] = d.figures(repeatTime)
			}
			row("%s\t%d\t%.0f\t%.1f\t%.1f\t%.0f%%\t%.1f\t%.0f%%", layout.name, threads, product*1e9/float64(layout.bytes), product,
				streaming[0], 100*shares[0], streaming[1], 100*shares[1])
		}
	}
	return nil
}

func (b *bench) threads() error {
	header("work", "matrices", "one thread's time over two's")
	const psai = "-pc_type psai -ksp_type bcgs"
	for _, c := range []struct {
		name, opts string
		of         func(measurement) float64
	}{
		{"psai set-up", psai + noSolve, setupTime},
		{"(I+A)³ set-up", "-pc_type static -pc_static_levels 3 -ksp_type bcgs" + noSolve, setupTime},
		{"gmres with jacobi", "-pc_type jacobi -ksp_max_it 100", measurement.total},
		{"no options", "", measurement.total},
	} {
		var long, short ratios
		for _, s := range b.all() {
			if ok, err := b.affordable(s, c.opts); !ok && (err == nil || errors.Is(err, errNotRun)) {
				continue
			}
			run := func(threads int) side { return func() (measurement, error) { return b.ours(s, threads, c.opts, 0) } }
			d, err := b.inTurn(run(2), run(1))
			if err != nil {
				return err
			}
			_, single, ratio := d.figures(c.of)
			if single > 0.1 {
				long.add(s.name, ratio)
			} else {
				short.add(s.name, ratio)
			}
			if b.shown(s) {
				row("%s\t%s\t%.2f", c.name, s.name, ratio)
			}
		}
		row("%s\tover 0.1 s\t%v", c.name, &long)
		row("%s\tup to 0.1 s\t%v", c.name, &short)
	}
	return nil
}

func (b *bench) scaling() error {
	// The mesh Péclet number stays the same, and with it the work for each column.
	problem := func(side int) string {
		return fmt.Sprintf("-problem convdiff3d -n %d -peclet %d -ksp_type bcgs%s ", side, side, noSolve)
	}
	fmt.Printf("\nFrom %d³ to %d³ unknowns, a factor of %.2f.\n", smallGrid, largeGrid, float64(len(b.large.b))/float64(len(b.small.b)))
	header("options", "set-up s", "factor", "peak MB", "factor")
	for _, opts := range []string{"-pc_type psai", "-pc_type static -pc_static_levels 3", "-pc_type ilu"} {
		d, err := b.commands(problem(smallGrid)+opts, problem(largeGrid)+opts)
		if err != nil {
			return err
		}
		smallTime, largeTime, timeFactor := d.figures(setupTime)
		smallPeak, largePeak, peakFactor := d.figures(peakMB)
		row("`%s`\t%.3g → %.3g\t%.1f\t%.0f → %.0f\t%.1f", opts, smallTime, largeTime, timeFactor, smallPeak, largePeak, peakFactor)
	}
	m, err := b.command(0, fmt.Sprint("-problem convdiff3d -ksp_type bcgs -pc_type psai -n ", largeGrid))
	fmt.Printf("\nA whole solve with bcgs and psai at %d³: converged %t in %d iterations, %.2f s, peak %.0f MB.\n",
		largeGrid, m.converged(), m.Iterations, m.total(), m.peakMB)
	return err
}
