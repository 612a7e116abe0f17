package ksp

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Solver solves systems with one operator. Its methods are safe for concurrent
// use: solves run side by side on one shared set-up, each with a workspace of
// its own, and Setup waits for them. Any wait ends with the caller's context.
// With a distributed operator, all processes make the same calls, one at a time.
type Solver struct {
	method   Method
	m        pc.Preconditioner
	settings Settings

	lock    par.RWLock
	problem *problem
	// pcSize is the size that m is set up for, or -1.
	pcSize int
	idle   *par.FreeList[driver]
}

// New returns a solver. A nil preconditioner means none.
func New(method Method, m pc.Preconditioner, settings Settings) (*Solver, error) {
	if method == nil {
		return nil, fmt.Errorf("%w: there is no method", ErrConfig)
	}
	if m == nil {
		m = pc.None{}
	}
	s := &Solver{method: method, m: m, settings: settings, pcSize: -1}
	if err := s.validate(); err != nil {
		return nil, settings.Prefix.Apply(err)
	}
	return s, nil
}

func (s *Solver) validate() error {
	if err := s.settings.normalise(); err != nil {
		return err
	}
	traits := s.method.Traits()
	if traits.RightOnly && s.settings.Side == pc.Left {
		return setting.Errorf("%w: %s preconditions only from the right; use {ksp_pc_side right}", ErrIncompatible, traits.Name)
	}
	// An empty system lets the method check its settings before any long work.
	if _, err := s.method.NewRecurrence(newSystem(&problem{settings: s.settings})); err != nil {
		return err
	}
	return s.checkVarying()
}

func (s *Solver) checkVarying() error {
	traits := s.method.Traits()
	if !pc.Varies(s.m) || traits.Flexible {
		return nil
	}
	return s.settings.Prefix.Apply(setting.Errorf("%w: the preconditioner varies between applications, which %s cannot take; "+
		"use {ksp_type fgmres}, or give an inner richardson or chebyshev the norm type none",
		ErrIncompatible, traits.Name))
}

// Method returns the solver's method.
func (s *Solver) Method() Method { return s.method }

// Preconditioner returns the solver's preconditioner.
func (s *Solver) Preconditioner() pc.Preconditioner { return s.m }

// Settings returns the solver's settings.
func (s *Solver) Settings() Settings { return s.settings }

// Solve solves Ax = b. If it runs and does not converge, x is the best iterate
// found and the error is a [*Failure]. After any other error x is untouched.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	return s.run(ctx, request{x: x, b: b, from: Resumption{InitialGuess: s.settings.InitialGuess}})
}

// Resumption lets one solve be carried by several solvers in turn.
type Resumption struct {
	// InitialGuess takes the place of [Settings.InitialGuess].
	InitialGuess bool
	// Iterations counts those already spent. Numbering goes on from there, and
	// they count toward the limit.
	Iterations int
	// Abandon, if not nil, sees what a monitor sees and ends the solve by
	// returning true. It must decide alike on all processes.
	Abandon func(Progress) bool
}

// Resume is Solve as one part of a longer solve. It leaves [Solver.EstimateError]
// to the caller, who knows which part is the last.
func (s *Solver) Resume(ctx context.Context, x, b []float64, from Resumption) (Result, error) {
	return s.run(ctx, request{x: x, b: b, from: from, resumed: true})
}

func (s *Solver) run(ctx context.Context, r request) (result Result, err error) {
	err = s.withDriver(ctx, r, checked, func(d *driver) (err error) {
		result, err = d.solveAndCheck(ctx, r)
		if s.settings.Finished != nil {
			s.settings.Finished(result)
		}
		return err
	})
	return result, err
}

// solveAndCheck adds an error estimate to a solve, where it is asked for or in order.
func (d *driver) solveAndCheck(ctx context.Context, r request) (Result, error) {
	result, err := d.solve(ctx, r)
	asked := d.settings.ErrorEstimate && !r.resumed
	if r.role == outer && (asked || d.misled && result.Converged() && d.total <= checkedUpTo) {
		d.addErrorEstimate(ctx, r.x, r.b, &result, d.settings.ErrorEstimate)
	}
	return result, err
}

// vetting says whether a request needs checks, which cost passes and messages.
type vetting bool

const checked, trusted vetting = true, false

// withDriver lends a workspace for a request.
func (s *Solver) withDriver(ctx context.Context, r request, vet vetting, use func(d *driver) error) error {
	if err := s.lock.RLock(ctx); err != nil {
		return err
	}
	defer s.lock.RUnlock()
	p := s.problem
	if p == nil {
		return fmt.Errorf("solve: %w", pc.ErrNotSetUp)
	}
	d := s.idle.Get()
	defer s.idle.Put(d)
	var err error
	if vet == checked {
		err = p.checkVectors(r)
	}
	isNew := d.recurrence == nil
	if err == nil {
		err = d.prepare(p)
	}
	if vet == checked || isNew {
		err = la.Agree(p.a, err)
	}
	if err != nil {
		return err
	}
	return use(d)
}

func (p *problem) checkVectors(r request) error {
	x, b := r.x, r.b
	if len(x) != p.n || len(b) != p.n {
		return fmt.Errorf("%w: the operator has %d rows, len(x) is %d and len(b) is %d", la.ErrShape, p.n, len(x), len(b))
	}
	if overlap(x, b) {
		return ErrAlias
	}
	if i := la.FirstNotFinite(b); i >= 0 {
		return fmt.Errorf("%w: b has %v at index %d", la.ErrNotFinite, b[i], p.first+i)
	}
	if r.from.InitialGuess {
		if i := la.FirstNotFinite(x); i >= 0 {
			return fmt.Errorf("%w: the initial guess has %v at index %d", la.ErrNotFinite, x[i], p.first+i)
		}
	}
	return p.checkIsolated(b)
}

func overlap(x, y []float64) bool {
	address := func(v *float64) uintptr { return uintptr(unsafe.Pointer(v)) }
	return len(x) > 0 && address(&x[0]) <= address(&y[len(y)-1]) && address(&y[0]) <= address(&x[len(x)-1])
}
