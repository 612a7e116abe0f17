package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// product compares the traffic of a product with that of STREAM's triad and of
// a kernel that only reads, on arrays far larger than any cache.
func (b *bench) product() error {
	a, err := gallery.Assemble(gallery.ConvDiff3D(2*largeGrid, 100))
	if err != nil {
		return err
	}
	s := system{a: a, b: a.Diagonal()}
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
	header("work", "problem", "one thread s", "two threads s", "ratio")
	return b.eachGenerated(standard[:3], func(s *system, width int) error {
		if width == 1 {
			return nil
		}
		d, err := b.inTurn(
			func() (measurement, error) { return b.ours(s, width, "-pc_type psai -ksp_type bcgs -ksp_max_it 50", 0) },
			func() (measurement, error) { return b.ours(s, 1, "-pc_type psai -ksp_type bcgs -ksp_max_it 50", 0) })
		if err != nil {
			return err
		}
		two, one, ratio := d.figures(setupTime)
		row("psai set-up\t%s\t%.3g\t%.3g\t%.2f", s.name, one, two, ratio)
		two, one, ratio = d.figures(solveTime)
		row("50 iterations of bcgs with it\t%s\t%.3g\t%.3g\t%.2f", s.name, one, two, ratio)
		return nil
	})
}

func (b *bench) many() error {
	header("matrix", "cores", "together s", "in turn s", "ratio")
	table := ratioTable{bench: b}
	problems := []sized{{"convdiff3d", 1e5}, {"mesh2d", 1e5}, {"mesh3d", 1e5}, {"elasticity3d", 5e4}, {"graph", 3e4}}
	err := b.eachCase(problems, func(s *system, width int) error {
		var inStep, inTurn []float64
		for start := time.Now(); b.wantsRound(len(inStep), time.Since(start)); {
			m, err := b.ours(s, width, "-ksp_type bcgs -pc_type psai -ksp_max_it 100", solveMany)
			if err != nil {
				return err
			}
			inStep, inTurn = append(inStep, m.InStep), append(inTurn, m.InTurn)
		}
		table.add(s, width, median(inTurn)/median(inStep), "%.3g\t%.3g", median(inStep), median(inTurn))
		return nil
	})
	fmt.Printf("\nPublic matrices: %v.\n", &table.public)
	return err
}

func (b *bench) scaling() error {
	// The mesh Péclet number stays the same, and with it the work for each column.
	problem := func(side int) string {
		return fmt.Sprintf("-problem convdiff3d -n %d -peclet %d -ksp_type bcgs%s ", side, side, noSolve)
	}
	const growth = 1.0 * largeGrid / smallGrid
	fmt.Printf("\nFrom %d³ to %d³ unknowns, a factor of %.2f.\n", smallGrid, largeGrid, growth*growth*growth)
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
