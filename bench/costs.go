package main

// The default solver against each of the methods that it chooses among.

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/internal/overksp/facts"
	"github.com/precon-go/precon/internal/sparse"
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
	kept, err := readContests(b.fem.runs)
	if err != nil {
		return err
	}
	compare := func(name string, s *femSystem) error {
		if err := s.read(); err != nil {
			return err
		}
		at := slices.IndexFunc(kept, func(c contest) bool { return c.Name == name })
		if at < 0 {
			at, kept = len(kept), append(kept, contest{Name: name})
		}
		c, err := b.contestOn(s, kept[at])
		if s.a, s.b = nil, nil; err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		kept[at], contests = c, append(contests, c)
		return writeContests(b.fem.runs, kept)
	}
	for _, s := range systems {
		if err := compare(filepath.Join(filepath.Base(filepath.Dir(s.file)), s.name), s); err != nil {
			return err
		}
	}
	for _, e := range ellipticProblems {
		if len(b.sizes) > 1 {
			break
		}
		err := b.withInstance(e, b.sizes[0], func(in instance) error {
			return compare(fmt.Sprint(e.name, " ", in.unknowns), &femSystem{system: system{file: in.file}})
		})
		if err != nil {
			return err
		}
	}
	reportContests(contests)
	reportFit(contests)
	return nil
}

func reportContests(contests []contest) {
	var losses ratios
	header("system", "unknowns", "default s", "its choice", "best explicit s", "its method", "ratio")
	for _, c := range contests {
		best := c.fastest()
		losses.add(c.Name, c.Default.total()/best.total())
		row("%s\t%d\t%.2f\t%v\t%.2f\t%v\t%.2f", c.Name, c.Matrix.Unknowns, c.Default.total(), c.Default.Method.Family,
			best.total(), best.Method.Family, c.Default.total()/best.total())
	}
	fmt.Printf("\nThe default's time over the best: %v.\n", &losses)
}

// contestOn runs the default solver, and then each step that might come near it. It takes over the earlier runs that did not.
func (b *bench) contestOn(s *femSystem, earlier contest) (c contest, err error) {
	// A step is stopped, or not started, at so many times the default's time.
	const patience = 2.0
	surveyed, err := survey.New(s.a, 0)
	if err != nil {
		return c, err
	}
	c.Name, c.Matrix = earlier.Name, facts.Of(s.a, surveyed, la.Description{BlockSize: 3 * sparse.One(s.coordinates != "")})
	if c.Default, err = b.quickestOf(s.arguments()); err != nil {
		return c, err
	}
	if !c.Default.Converged {
		return c, errors.New("the default solver has failed")
	}
	model, now, limit := cost.Fitted(), decide.Situation{Matrix: &c.Matrix}, patience*1e9*c.Default.total()
	for _, builtIn := range auto.DefaultSteps() {
		step := decide.Step{Step: builtIn, Method: cost.MethodOf(builtIn.Options)}
		family := step.Method.Family
		if !now.Suits(step) || family == cost.StrongerILU || family == cost.ApproximateInverse || family == cost.Unknown {
			continue
		}
		e := model.Estimate(&c.Matrix, step.Method)
		if t, lost := earlier.clearLoss(step.Method); lost {
			c.Trials = append(c.Trials, t)
			continue
		}
		if e.Setup > limit || family.IsDirect() && c.hasDirectBefore(family) {
			continue
		}
		t, err := b.quickestOf(fmt.Sprintf("%s %s -ksp_norm_type both -ksp_accept_rounding -ksp_simplify %v -ksp_max_it %.0f",
			s.arguments(), step.Options, now.Simplifies(step), max(20, (limit-e.Setup)/e.Iteration)))
		if err != nil {
			return c, err
		}
		t.Method = step.Method
		c.Trials = append(c.Trials, t)
	}
	return c, nil
}

// quickestOf returns the best of the rounds. A run that fails is not repeated, and one that cannot be set up has no iterations.
func (b *bench) quickestOf(args string) (best trial, err error) {
	for round := 0; round == 0 || round < b.rounds && best.Converged; round++ {
		m, err := b.command(0, args)
		if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
			return trial{}, nil
		} else if err != nil {
			return trial{}, err
		}
		if round == 0 || m.total() < best.total() {
			best = trial{cost.MethodOf(m.Choice), m.Setup, m.Solve, m.Iterations, m.Reason > 0, m.single}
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
