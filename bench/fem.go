package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/testkit/exact"
	"github.com/precon-go/precon/la/matio"
)

const saddleSplit = "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_schur_fact_type upper " +
	"-pc_fieldsplit_schur_precondition selfp -fieldsplit_ksp_type preonly -fieldsplit_0_pc_type amg"

// femOptions has precon's options for each system. A solid also gets its block size and coordinates.
var femOptions = map[string]string{
	"stokes_3d": saddleSplit + " -ksp_type bcgs -fieldsplit_1_pc_type jacobi",
	"biot_3d":   saddleSplit + " -ksp_type gmres -ksp_gmres_restart 100 -fieldsplit_1_pc_type ilu",
	"steel":     "-ksp_type cg -pc_type amg",
}

// peerDrift is how far above the limit PETSc's residual may be, since it stops on an estimate and does not refine.
const peerDrift = 10

func (b *bench) finiteElements() error {
	if b.fem.folder == "" {
		fmt.Println("\nNot run: -fem names no folder.")
		return nil
	}
	systems, err := b.fem.systems()
	if err != nil {
		return err
	}
	var speeds, memory ratios
	var notes []string
	header("system", "unknowns", "precon set-up + solve s", "iterations", "residual", "peak MB",
		"PETSc set-up + solve s", "iterations", "residual", "peak MB", "ratio")
	for _, s := range systems {
		if err := s.read(); err != nil {
			return err
		}
		d, setting, err := b.duelOn(s)
		unknowns := len(s.b)
		s.a, s.b = nil, nil
		if errors.Is(err, errNotRun) {
			notes = append(notes, fmt.Sprintf("**%s is not compared**: %v", s.name, err))
			continue
		} else if err != nil {
			return err
		}
		_, _, speed := d.figures(measurement.total)
		_, _, saving := d.figures(peakMB)
		speeds.add(s.name, speed)
		memory.add(s.name, 1/saving)
		row("%s\t%d\t%s\t%s\t%.2f", s.name, unknowns, d.cells(0), d.cells(1), speed)
		ours := s.ours
		if b.fem.defaults {
			ours = d.last(0).Choice
		}
		notes = append(notes, fmt.Sprintf("%s: precon `%s`; PETSc `%s`", s.name, ours, setting))
	}
	fmt.Printf("\nPETSc's time over precon's: %v. precon's peak memory over PETSc's: %v.\n\n- %s\n",
		&speeds, &memory, strings.Join(notes, "\n- "))
	return nil
}

// cells formats the medians of one side.
func (d duel) cells(side int) string {
	figure := func(of func(measurement) float64) float64 {
		first, second, _ := d.figures(of)
		return [2]float64{first, second}[side]
	}
	return fmt.Sprintf("%.2f + %.2f\t%d\t%.0e\t%.0f",
		figure(setupTime), figure(solveTime), d.last(side).Iterations, d.last(side).Residual, figure(peakMB))
}

// duelOn runs precon in turn with the fastest of PETSc's settings, which it returns.
func (b *bench) duelOn(s *femSystem) (d duel, setting string, err error) {
	// The first run of precon gives the residual that PETSc is held to.
	first, limit, err := b.solveWithPrecon(s)
	if err != nil {
		return nil, "", err
	}
	var fastest measurement
	timeout := peerTimeout
	for _, opts := range s.theirs {
		start := time.Now()
		m, runErr := b.solveWithPETSc(s, opts, limit, timeout)
		if err = runErr; err != nil && !errors.Is(err, errNotRun) {
			return nil, "", err
		}
		if err == nil && (setting == "" || m.total() < fastest.total()) {
			setting, fastest, timeout = opts, m, time.Since(start)*3/2+time.Second
		}
	}
	if setting == "" {
		return nil, "", err
	}
	for d = (duel{{first, fastest}}); len(d) < b.rounds; {
		var round [2]measurement
		if round[0], _, err = b.solveWithPrecon(s); err != nil {
			return nil, "", err
		}
		if round[1], err = b.solveWithPETSc(s, setting, limit, peerTimeout); err != nil {
			return nil, "", err
		}
		d = append(d, round)
	}
	return d, setting, nil
}

// solveWithPrecon runs the command, whose default tolerance is 1e-8, and holds the x that it writes to the limit that it returns.
func (b *bench) solveWithPrecon(s *femSystem) (m measurement, limit float64, err error) {
	solution := filepath.Join(b.dir, "x.petsc")
	args := fmt.Sprintf("%s -o %s %s", s.arguments(), solution, s.ours)
	if m, err = b.command(0, args); b.ctx.Err() != nil {
		return m, 0, b.ctx.Err()
	} else if err != nil {
		return m, 0, fmt.Errorf("%w: %w", errNotRun, err)
	}
	if m.Reason <= 0 {
		return m, 0, fmt.Errorf("%w: precon gave up after %.3g s at the residual %.0e", errNotRun, m.total(), m.Residual)
	}
	columns, err := matio.ReadVectorsFile(solution)
	if err != nil {
		return m, 0, err
	}
	m.Residual, limit = s.residual(columns[0])
	if !(m.Residual <= limit) {
		return m, 0, fmt.Errorf("%s: precon claims convergence, but its true residual is %.1e", s.name, m.Residual)
	}
	return m, limit, nil
}

// residual returns ‖b − Ax‖/‖b‖ and its limit. That is the tolerance, or a few times what rounding x alone
// would leave if this is more. The cap keeps a huge x from passing.
func (s *system) residual(x []float64) (relative, limit float64) {
	const roundings, most = 4 * 0x1p-52, 1e-5
	product, magnitudes := make([]float64, len(x)), make([]float64, len(x))
	s.a.DoNonZero(func(i, j int, v float64) {
		product[i] += v * x[j]
		magnitudes[i] += math.Abs(v * x[j])
	})
	size := floats.Norm(s.b, 2)
	if relative = floats.Distance(product, s.b, 2) / size; relative > tolerance {
		relative = exact.Residual(s.a, x, s.b) // the plain check may be its own rounding
	}
	return relative, min(max(tolerance, roundings*floats.Norm(magnitudes, 2)/size), most)
}

func (b *bench) solveWithPETSc(s *femSystem, setting string, limit float64, timeout time.Duration) (measurement, error) {
	opts := "-ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_atol 0 -ksp_divtol 1e8 " + setting
	if s.coordinates != "" {
		opts += " -matload_block_size 3 -bench_coordinates " + s.coordinates
	}
	m, err := b.theirsAnew(petsc.Request{File: s.file, Options: opts}, 1, timeout)
	switch {
	case b.ctx.Err() != nil:
		return m, b.ctx.Err()
	case errors.Is(err, petsc.ErrNoResult):
		return m, fmt.Errorf("%w: %w", errNotRun, err)
	case err == nil && (m.Reason <= 0 || m.Residual > peerDrift*limit):
		return m, fmt.Errorf("%w: PETSc ends with the reason %d and the residual %.0e under %s", errNotRun, m.Reason, m.Residual, setting)
	}
	return m, err
}
