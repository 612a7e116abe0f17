package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/sai"
)

const (
	paraSails = "-pc_type hypre -pc_hypre_type parasails"
	gmres50   = " -ksp_type gmres -ksp_gmres_restart 50"
	noSolve   = " -ksp_max_it 1"
	// dearSetup is the time of precon's past which a public matrix is left out,
	// since ParaSails would take too long for each round.
	dearSetup = time.Second
)

var widths = []int{1, 2}

// petscILU is ILU(0), of each rank's block if there are several.
func petscILU(ranks int) string {
	if ranks > 1 {
		return " -pc_type bjacobi -sub_pc_type ilu"
	}
	return " -pc_type ilu"
}

// shown reports whether a system gets a row of its own.
func (b *bench) shown(s *system) bool { return b.verbose || s == b.small || s == b.large }

// affordable reports whether an approximate inverse of s is set up in
// reasonable time with no column capped, so that a peer would do the same work.
func (b *bench) affordable(s *system, opts string) (bool, error) {
	if s == b.small || s == b.large {
		return true, nil
	}
	hurried := *b
	var cancel context.CancelFunc
	hurried.ctx, cancel = context.WithTimeout(b.ctx, dearSetup)
	defer cancel()
	m, err := hurried.ours(s, 1, opts, 0)
	if errors.Is(err, context.DeadlineExceeded) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	inverse, ok := pc.As[*sai.Inverse](m.solver.Preconditioner())
	return !ok || inverse.Stats().Capped == 0, nil
}

func (b *bench) staticSetup() error {
	// ParaSails computes rows of a left inverse.
	const ours = "-pc_type static -pc_static_levels 3 -drop none -ksp_pc_side left -ksp_type bcgs" + noSolve
	const theirs = paraSails + " -pc_hypre_parasails_nlevels 2 " +
		"-pc_hypre_parasails_thresh 0 -pc_hypre_parasails_filter 0 -ksp_type bcgs" + noSolve
	header("matrix", "cores", "precon s", "ParaSails s", "ratio")
	var all [2]ratios
	var skipped []string
	for _, s := range b.all() {
		// ParaSails would take stored zeros for part of the pattern, and do more work.
		if s.a.NNZ() < s.a.Stored() {
			a, err := la.FromMatrix(s.a)
			if err != nil {
				return err
			}
			s = &system{name: s.name + " without zeros", a: a, b: s.b}
		}
		same, err := b.affordable(s, ours)
		for _, width := range widths {
			var d duel
			if same && err == nil {
				d, err = b.againstPETSc(s, width, ours, theirs, 0)
			}
			if err != nil && !errors.Is(err, errNotRun) {
				return err
			} else if d == nil {
				skipped = append(skipped, s.name)
				break
			}
			mine, other, ratio := d.figures(setupTime)
			all[width-1].add(s.name, ratio)
			if b.shown(s) {
				row("%s\t%d\t%.3g\t%.3g\t%.1f", s.name, width, mine, other, ratio)
			}
		}
	}
	for _, width := range widths {
		fmt.Printf("\nOn %d: %v.\n", width, &all[width-1])
		b.record("set-up of (I+A)³, against ParaSails (mean)", width, geometricMean(all[width-1].values))
	}
	fmt.Printf("\nLeft out, as capped, too dear or refused by ParaSails: %s.\n", strings.Join(skipped, ", "))
	return nil
}

func (b *bench) iteration() error {
	const iterations = 100
	header("method", "cores", "precon ms", "PETSc ms", "ratio", "precon residual", "PETSc residual")
	for _, method := range []string{gmres50, " -ksp_type bcgs"} {
		for _, width := range widths {
			opts, name := fmt.Sprint("-pc_type jacobi -ksp_max_it ", iterations, method), strings.Fields(method)[1]
			d, err := b.againstPETSc(b.large, width, opts, opts, petsc.SolveAgain)
			if err != nil {
				return err
			}
			if d.last(0).Iterations != iterations || d.last(1).Iterations != iterations {
				return fmt.Errorf("%s did not run %d iterations on both sides", name, iterations)
			}
			mine, other, ratio := d.figures(repeatTime)
			row("%s\t%d\t%.2f\t%.2f\t%.2f\t%.2e\t%.2e",
				name, width, 1e3*mine/iterations, 1e3*other/iterations, ratio, d.last(0).Residual, d.last(1).Residual)
			b.record("one "+name+" iteration, against PETSc (10⁶ unknowns)", width, ratio)
		}
	}
	return nil
}

func (b *bench) ilu() error {
	header("matrix", "cores", "set-up ratio", "application ratio")
	for _, width := range widths {
		var setups, applications ratios
		ours := "-pc_type ilu"
		if width > 1 {
			ours = fmt.Sprint("-pc_type bjacobi -pc_bjacobi_blocks ", width)
		}
		for _, s := range b.all() {
			d, err := b.againstPETSc(s, width, ours+" -ksp_type bcgs"+noSolve, petscILU(width)+" -ksp_type bcgs"+noSolve,
				max(10, 2e6/s.a.Stored()))
			if errors.Is(err, errNotRun) || err == nil && d.last(1).Iterations == 0 {
				continue // a zero pivot
			} else if err != nil {
				return err
			}
			_, _, setup := d.figures(setupTime)
			_, _, application := d.figures(repeatTime)
			setups.add(s.name, setup)
			applications.add(s.name, application)
			if b.shown(s) {
				row("%s\t%d\t%.2f\t%.2f", s.name, width, setup, application)
			}
		}
		row("all\t%d\t%v\t%v", width, &setups, &applications)
		b.record("ILU(0) set-up, against PETSc (mean)", width, geometricMean(setups.values))
		b.record("ILU(0) application, against PETSc (mean)", width, geometricMean(applications.values))
	}
	return nil
}

// converges reports whether PETSc solves s.
func (b *bench) converges(s *system, ranks int, opts string) (bool, error) {
	m, err := b.theirs(s, ranks, opts, 0)
	if errors.Is(err, errNotRun) {
		return false, nil
	}
	return m.converged(), err
}

// race times the solution of s with no options against the given PETSc options.
func (b *bench) race(s *system, width int, peer, opts string) (float64, error) {
	d, err := b.againstPETSc(s, width, "", opts, 0)
	if err != nil {
		return 0, err
	}
	if !d.last(0).converged() || !d.last(1).converged() {
		return 0, fmt.Errorf("%s: the true residuals are %.1e and %.1e", s.name, d.last(0).Residual, d.last(1).Residual)
	}
	mine, other, ratio := d.figures(measurement.total)
	if b.shown(s) {
		row("%s\t%s\t%d\t%.3g (%d)\t%.3g (%d)\t%.2f", s.name, peer, width, mine, d.last(0).Iterations, other, d.last(1).Iterations, ratio)
	}
	return ratio, nil
}

func (b *bench) solution() error {
	header("matrix", "peer", "cores", "precon s (iterations)", "peer s (iterations)", "ratio")
	const sails = paraSails + gmres50 + " -ksp_max_it 1000"
	var all [2]ratios
	for _, width := range widths {
		for _, s := range b.all() {
			ok, err := b.converges(s, width, sails)
			if ok {
				var ratio float64
				ratio, err = b.race(s, width, "ParaSails", sails)
				all[width-1].add(s.name, ratio)
			}
			if err != nil {
				return err
			}
		}
		b.record("solution, against ParaSails (mean)", width, geometricMean(all[width-1].values))
		for _, peer := range [][2]string{{"GMRES(50)", gmres50}, {"BiCGStab", " -ksp_type bcgs"}} {
			ratio, err := b.race(b.large, width, peer[0]+" with ILU(0)", petscILU(width)+peer[1])
			if err != nil {
				return err
			}
			b.record("solution, against "+peer[0]+" with ILU(0) (10⁶ unknowns)", width, ratio)
		}
	}
	for _, width := range widths {
		fmt.Printf("\nAgainst ParaSails on %d: %v.\n", width, &all[width-1])
	}
	return nil
}

func (b *bench) payoff() error {
	const method = " -ksp_type bcgs -ksp_max_it 1000"
	header("matrix", "cores", "PSAI set-up s", "PSAI solve s", "ILU set-up s", "ILU solve s", "right-hand sides to break even")
	for _, width := range widths {
		var totals ratios
		var pays []string
		for _, s := range b.all() {
			ok, err := b.converges(s, width, petscILU(width)+method)
			if err != nil {
				return err
			} else if !ok {
				continue
			}
			d, err := b.againstPETSc(s, width, "-pc_type psai"+method, petscILU(width)+method, petsc.SolveAgain)
			if err != nil {
				return err
			} else if !d.last(0).converged() {
				continue
			}
			mySetup, theirSetup, _ := d.figures(setupTime)
			mySolve, theirSolve, _ := d.figures(repeatTime)
			breakEven := "never"
			if mySolve < theirSolve {
				breakEven = fmt.Sprint(max(1, math.Ceil((mySetup-theirSetup)/(theirSolve-mySolve))))
				pays = append(pays, s.name+" "+breakEven)
			}
			_, _, ratio := d.figures(measurement.total)
			totals.add(s.name, ratio)
			if b.shown(s) {
				row("%s\t%d\t%.3g\t%.3g\t%.3g\t%.3g\t%s", s.name, width, mySetup, mySolve, theirSetup, theirSolve, breakEven)
			}
		}
		row("all\t%d\tone right-hand side, PETSc's time over PSAI's: %v\t\t\t\t%s; otherwise never",
			width, &totals, strings.Join(pays, ", "))
		b.record("PSAI solution, against BiCGStab with ILU(0) (mean)", width, geometricMean(totals.values))
	}
	return nil
}
