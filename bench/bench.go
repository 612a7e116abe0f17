package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/testkit/exact"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

const (
	// tolerance allows for rounding in the independent check of a residual.
	tolerance = 1.01e-8
	// common spells out everything in which the two libraries' defaults differ.
	common = " -ksp_pc_side right -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_atol 0 -ksp_divtol 1e8"
	// autoNorm undoes the norm in common, for a run that is to be as with no options.
	autoNorm = " -ksp_norm_type both"
	// patience is the time after which a comparison settles for three rounds.
	// After three times as long it settles for what it has.
	patience    = 15 * time.Second
	peerTimeout = 3 * time.Minute
)

// Sides of the 3D grids with about 10⁵ and 10⁶ unknowns.
const smallGrid, largeGrid = 46, 100

// bench is the state that the sections share.
type bench struct {
	ctx     context.Context
	rounds  int
	verbose bool
	sizes   []int
	family  string
	dir     string

	public       []*system
	small, large *system
	driver       string
	peers        map[int]*petsc.Peer
	headlines    []headline
}

// system is a matrix with b = A·1.
type system struct {
	name string
	a    *la.CSR
	b    []float64
	// file holds the system for PETSc, once that has been needed.
	file string
}

func newSystem(name string, a *la.CSR) *system {
	n, _ := a.Dims()
	s := &system{name: name, a: a, b: make([]float64, n)}
	a.Apply(s.b, slices.Repeat([]float64{1}, n))
	return s
}

func generated(side int) (*system, error) {
	a, err := gallery.Assemble(gallery.ConvDiff3D(side, 100))
	if err != nil {
		return nil, err
	}
	return newSystem(fmt.Sprintf("convdiff3d %d³", side), a), nil
}

func (b *bench) open(ctx context.Context, folders []string) (err error) {
	b.ctx, b.peers = ctx, map[int]*petsc.Peer{}
	for _, folder := range folders {
		paths, _ := filepath.Glob(filepath.Join(folder, "*.mtx"))
		if len(paths) == 0 {
			return fmt.Errorf("%s holds no .mtx file", folder)
		}
		for _, path := range paths {
			a, err := matio.ReadFile(path)
			if err == nil {
				_, err = la.SquareEntries(a)
			}
			if err != nil {
				return err
			}
			b.public = append(b.public, newSystem(strings.TrimSuffix(filepath.Base(path), ".mtx"), a))
		}
	}
	if b.dir, err = os.MkdirTemp("", "precon-bench"); err != nil {
		return err
	}
	if b.small, err = generated(smallGrid); err != nil {
		return err
	}
	b.large, err = generated(largeGrid)
	return err
}

func (b *bench) close() {
	for _, peer := range b.peers {
		peer.Close()
	}
	if b.dir != "" {
		_ = os.RemoveAll(b.dir)
	}
}

func (b *bench) all() []*system { return append(slices.Clone(b.public), b.small, b.large) }

// measurement is one run of either side, with times in seconds.
type measurement struct {
	petsc.Result
	solver *precon.Solver
	// peakMB is the largest peak memory of a process, if the command was run.
	peakMB float64
	// choice has the options that the command ended on.
	choice string
}

func (m measurement) converged() bool { return m.Reason > 0 && m.Residual <= tolerance }
func (m measurement) total() float64  { return m.Setup + m.Solve }

// errNotRun reports that a side could not run a case, which a section may skip.
var errNotRun = errors.New("could not run")

func (b *bench) buildDriver() (err error) {
	if b.driver == "" {
		b.driver, err = petsc.Build(b.ctx, b.dir)
	}
	return err
}

// theirs has PETSc set up and solve.
func (b *bench) theirs(s *system, ranks int, opts string, applications int) (m measurement, err error) {
	if err := b.buildDriver(); err != nil {
		return m, err
	}
	if s.file == "" {
		s.file = filepath.Join(b.dir, strings.Map(func(r rune) rune { return min(max(r, '-'), 'z') }, s.name)+".petsc")
		if err := petsc.WriteSystem(s.file, s.a, s.b); err != nil {
			return m, err
		}
	}
	if b.peers[ranks] == nil {
		b.peers[ranks] = &petsc.Peer{Program: b.driver, Ranks: ranks, Timeout: peerTimeout}
	}
	m.Result, err = b.peers[ranks].Run(b.ctx, petsc.Request{File: s.file, Options: opts + common, Applications: applications})
	if errors.Is(err, petsc.ErrNoResult) && b.ctx.Err() == nil {
		err = fmt.Errorf("%w: %w", errNotRun, err)
	}
	return m, err
}

// theirsAnew starts PETSc for one request, with more variables in its environment.
func (b *bench) theirsAnew(request petsc.Request, ranks int, limit time.Duration, env ...string) (m measurement, err error) {
	if err := b.buildDriver(); err != nil {
		return m, err
	}
	peer := petsc.Peer{Program: b.driver, Ranks: ranks, Timeout: limit, Once: true, Env: env}
	defer peer.Close()
	m.Result, err = peer.Run(b.ctx, request)
	return m, err
}

// ours does what the PETSc driver does, with a new solver.
func (b *bench) ours(s *system, threads int, opts string, applications int) (m measurement, err error) {
	if m.solver, err = precon.New(fmt.Sprintf("%s %s -threads %d", common, opts, threads)); err != nil {
		return m, err
	}
	x, product := make([]float64, len(s.b)), make([]float64, len(s.b))
	runtime.GC()
	start := time.Now()
	if err := m.solver.Setup(b.ctx, s.a); err != nil {
		return m, cmp.Or(b.ctx.Err(), fmt.Errorf("%w: %s: %w", errNotRun, s.name, err))
	}
	m.Setup = lap(&start)
	result, _ := m.solver.Solve(b.ctx, x, s.b) // the reason and the residual below tell the outcome
	m.Solve, m.Reason, m.Iterations = lap(&start), int(result.Reason), result.Iterations

	s.a.DoNonZero(func(i, j int, v float64) { product[i] += v * x[j] })
	m.Residual = floats.Distance(product, s.b, 2) / floats.Norm(s.b, 2)
	if m.Reason > 0 && !m.converged() {
		m.Residual = exact.Residual(s.a, x, s.b) // the plain check may be its own rounding
	}

	lap(&start)
	if applications == petsc.SolveAgain {
		_, _ = m.solver.Solve(b.ctx, x, s.b)
	}
	for p := m.solver.Preconditioner(); applications > 0 && err == nil; applications-- {
		err = p.Apply(b.ctx, x, s.b)
	}
	m.Repeat = lap(&start)
	return m, cmp.Or(err, b.ctx.Err())
}

func lap(start *time.Time) float64 {
	seconds := time.Since(*start).Seconds()
	*start = time.Now()
	return seconds
}

// side is one party to a comparison.
type side func() (measurement, error)

// duel holds the rounds of a comparison, each with both sides' measurements.
type duel [][2]measurement

// inTurn runs two sides alternately.
func (b *bench) inTurn(first, second side) (d duel, err error) {
	start := time.Now()
	for b.wantsRound(len(d), time.Since(start)) {
		var round [2]measurement
		for i, run := range []side{first, second} {
			if round[i], err = run(); err != nil {
				return nil, err
			}
			if len(d) > 0 {
				d[len(d)-1][i].solver = nil
			}
		}
		d = append(d, round)
	}
	return d, nil
}

func (b *bench) wantsRound(done int, spent time.Duration) bool {
	switch {
	case done < min(b.rounds, 3):
		return spent < 3*patience
	case done < b.rounds:
		return spent < patience
	}
	// Very short cases are the noisiest, and more rounds of them cost nothing.
	return done < 4*b.rounds && spent < patience/50
}

func (b *bench) againstPETSc(s *system, width int, ours, theirs string, applications int) (duel, error) {
	return b.inTurn(
		func() (measurement, error) { return b.ours(s, width, ours, applications) },
		func() (measurement, error) { return b.theirs(s, width, theirs, applications) })
}

func (d duel) last(side int) measurement { return d[len(d)-1][side] }

// figures returns the medians of both sides, and of the second over the first.
func (d duel) figures(of func(measurement) float64) (first, second, ratio float64) {
	var firsts, seconds, ratios []float64
	for _, round := range d {
		firsts, seconds, ratios = append(firsts, of(round[0])), append(seconds, of(round[1])), append(ratios, of(round[1])/of(round[0]))
	}
	return median(firsts), median(seconds), median(ratios)
}

func setupTime(m measurement) float64  { return m.Setup }
func repeatTime(m measurement) float64 { return m.Repeat }

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}
