package main

// The default solver against each of the methods that it chooses among.

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/internal/overksp/facts"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
)

// inFolder returns the systems of -fem, which may name several folders.
func (b *bench) inFolder() (systems []*femSystem, err error) {
	for folder := range strings.SplitSeq(b.fem.folder, ",") {
		paths, err := filepath.Glob(filepath.Join(folder, "*.petsc"))
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if name := strings.TrimSuffix(filepath.Base(path), ".petsc"); folder != "" && b.fem.includes(name) {
				systems = append(systems, femSettings{folder: folder}.system(name))
			}
		}
	}
	return systems, nil
}

// arguments are those of the command for one thread.
func (s *femSystem) arguments() string {
	if s.coordinates != "" {
		return s.file + " -threads 1 -mat_block_size 3 -coordinates " + s.coordinates
	}
	return s.file + " -threads 1"
}

func (b *bench) costs() error {
	systems, err := b.inFolder()
	if err != nil {
		return err
	}
	var contests []contest
	var losses ratios
	header("system", "unknowns", "default s", "its choice", "best explicit s", "its method", "ratio")
	compare := func(name, args string, a *la.CSR) error {
		c, err := b.contestOn(args, a)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		best := c.fastest()
		contests = append(contests, c)
		losses.add(name, c.chosen.total()/best.total())
		row("%s\t%d\t%.2f\t%v\t%.2f\t%v\t%.2f", name, c.matrix.Unknowns, c.chosen.total(), cost.MethodOf(c.chosen.Choice).Family,
			best.total(), best.method.Family, c.chosen.total()/best.total())
		return nil
	}
	for _, s := range systems {
		if err := s.read(); err != nil {
			return err
		}
		if err := compare(s.name, s.arguments(), s.a); err != nil {
			return err
		}
		s.a, s.b = nil, nil
	}
	for _, e := range ellipticProblems {
		if len(b.sizes) > 1 {
			break
		}
		err := b.withInstance(e, b.sizes[0], func(in instance) error {
			s := femSystem{system: system{file: in.file}}
			if err := s.read(); err != nil {
				return err
			}
			return compare(e.name, s.arguments(), s.a)
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("\nThe default's time over the best: %v.\n", &losses)
	reportFit(contests)
	return nil
}

// trial is a run with explicit options.
type trial struct {
	method cost.Method
	measurement
}

// contest has the runs on one system.
type contest struct {
	matrix facts.Matrix
	chosen measurement
	trials []trial
}

func (c contest) fastest() trial {
	best := trial{measurement: c.chosen}
	best.Solve = math.Inf(1)
	for _, t := range c.trials {
		if t.Reason > 0 && t.total() < best.total() {
			best = t
		}
	}
	return best
}

// contestOn runs the default solver, and then each step that might come near it.
func (b *bench) contestOn(args string, a *la.CSR) (c contest, err error) {
	// A step is stopped, or not started, at so many times the default's time.
	const patience = 2.5
	surveyed, err := survey.New(a, 0)
	if err != nil {
		return c, err
	}
	c.matrix = facts.Of(a, surveyed, la.Description{})
	// The first run on a system pays for memory that the later ones find ready.
	if _, err := b.command(0, args); err != nil {
		return c, err
	}
	if c.chosen, err = b.quickestOf(args); err != nil {
		return c, err
	}
	model, now, limit := cost.Fitted(), decide.Situation{Matrix: &c.matrix}, patience*1e9*c.chosen.total()
	for _, builtIn := range auto.DefaultSteps() {
		step := decide.Step{Step: builtIn, Method: cost.MethodOf(builtIn.Options)}
		family := step.Method.Family
		if !now.Suits(step) || family == cost.StrongerILU || family == cost.ApproximateInverse || family == cost.Unknown {
			continue
		}
		e := model.Estimate(&c.matrix, step.Method)
		// A symmetric matrix needs only the cheapest factorisation that suits it.
		if e.Setup > limit || family.IsDirect() && c.hasDirectBefore(family) {
			continue
		}
		opts := fmt.Sprintf("%s %s -ksp_norm_type both -ksp_accept_rounding -ksp_simplify %v -ksp_max_it %.0f",
			args, step.Options, now.Simplifies(step), max(20, limit/e.Iteration))
		m, err := b.quickestOf(opts)
		if err != nil {
			return c, err
		}
		c.trials = append(c.trials, trial{step.Method, m})
	}
	return c, nil
}

func (c contest) hasDirectBefore(family cost.Family) bool {
	return slices.ContainsFunc(c.trials, func(t trial) bool {
		return t.method.Family.IsDirect() && t.method.Family < family && t.Reason > 0
	})
}

// quickestOf returns the best of the rounds. A run that fails is not repeated.
func (b *bench) quickestOf(args string) (best measurement, err error) {
	for round := 0; round == 0 || round < b.rounds && best.Reason > 0; round++ {
		m, err := b.command(0, args)
		if err != nil {
			return m, err
		}
		if round == 0 || m.total() < best.total() {
			best = m
		}
	}
	return best, nil
}

func (b *bench) defaultOnRanks() error {
	systems, err := b.inFolder()
	if err != nil {
		return err
	}
	var growth ratios
	header("system", "one process s", "its choice", "two ranks s", "their choice", "ratio")
	for _, s := range systems {
		on := func(ranks int) side { return func() (measurement, error) { return b.command(ranks, s.arguments()) } }
		d, err := b.inTurn(on(0), on(2))
		if err != nil {
			return err
		}
		if d.last(0).Reason <= 0 || d.last(1).Reason <= 0 {
			return fmt.Errorf("%s was not solved", s.name)
		}
		one, two, ratio := d.figures(measurement.total)
		growth.add(s.name, ratio)
		row("%s\t%.2f\t%v\t%.2f\t%v\t%.2f", s.name,
			one, cost.MethodOf(d.last(0).Choice).Family, two, cost.MethodOf(d.last(1).Choice).Family, ratio)
	}
	fmt.Printf("\nThe time on two ranks over that in one process: %v.\n", &growth)
	return nil
}
