package direct

// The set-up on a distributed matrix, which one rank does for all.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// gathered is one rank's share in a solver whose factors are on rank 0.
type gathered struct {
	comm   dist.Comm
	layout spread.Layout
	// found and relay are zero unless a Setup has succeeded.
	found findings
	relay *relay
	// entries is the whole matrix on rank 0, until a Setup has succeeded. The next step can use it if it has the same survey.
	entries  sparse.Rows
	surveyed *survey.Survey
}

// findings is what rank 0 tells the others of its factors.
type findings struct {
	Stats   Stats
	Summary pc.Summary
}

// onWhole runs a step that needs the whole matrix. If a is distributed, that is done on rank 0, and all ranks get the outcome.
func onWhole[T Stats | findings | float64](
	ctx context.Context, s *Solver, a la.Operator, env pc.Env, step func(context.Context, la.Operator, pc.Env) (T, error),
) (outcome T, err error) {
	previous := s.gathered
	s.gathered = nil
	assembled, ok := a.(dist.Assembled)
	if !ok {
		if _, isSpread := a.(la.Distributed); isSpread {
			// What stands in the way is the lack of entries, and the error should say so.
			rows, _ := a.Dims()
			a = la.Func(rows, a.Apply)
		}
		outcome, err = step(ctx, a, env)
		return outcome, s.Prefix().Apply(err)
	}
	m := assembled.DistributedEntries()
	rows, _ := m.Dims()
	g := &gathered{comm: m.Comm(), layout: spread.NewLayout(m.Comm(), rows)}
	s.gathered = g
	agree := func(err error) error { return m.Agree(s.Prefix().Apply(withRemedyOnRanks(err))) }
	if err := agree(cmp.Or(g.checkRoom(m), ctx.Err(), env.Description.Validate(rows))); err != nil {
		return outcome, err
	}
	g.gather(m, previous, env)
	entries, n := g.entries, g.layout.Total()
	env.Description = g.nullSpace(env.Description)
	err = g.onFirst(ctx, func(ctx context.Context) error {
		whole, err := la.NewCSR(n, n, entries.Ptr, entries.Idx, entries.Val)
		if err = cmp.Or(err, env.Description.Validate(n)); err == nil {
			outcome, err = step(ctx, whole, env)
		}
		return err
	})
	// Rank 0 cannot tell why another has asked it to stop, so the context's own error comes first.
	if err = cmp.Or(agree(ctx.Err()), agree(err)); err != nil {
		return *new(T), err
	}
	return spread.Broadcast(g.comm, outcome), nil
}

// gather is collective. A survey is of one set of values, so the same one means that nothing has changed.
func (g *gathered) gather(m *dist.Matrix, previous *gathered, env pc.Env) {
	g.surveyed, _ = env.Survey(m) // m has entries
	changed := []float64{float64(sparse.One(previous == nil || previous.surveyed != g.surveyed))}
	if g.comm.Sum(changed); changed[0] == 0 {
		g.entries = previous.entries
	} else {
		g.entries = g.layout.MoveRows(sparse.Of(m.LocalRows()), g.allOnFirst())
	}
}

func (g *gathered) isFirst() bool { return g.comm.Rank() == 0 }

func (g *gathered) allOnFirst() spread.Layout {
	starts := slices.Repeat([]int{g.layout.Total()}, len(g.layout.Starts))
	starts[0] = 0
	return spread.Layout{Comm: g.comm, Starts: starts}
}

// checkRoom is collective, and refuses what gathering would take on this rank.
func (g *gathered) checkRoom(m *dist.Matrix) error {
	// Rank 0 holds each entry as a message and in the matrix. For each row it has a pointer, a length and the vectors of a solve.
	const perEntry, perRow = 12, 48
	own := m.LocalBlock().Stored() + m.Coupling().Entries.Stored()
	all := []float64{float64(own)}
	g.comm.Sum(all)
	what, bytes := "a copy of this rank's rows", perEntry*int64(own)
	if g.isFirst() {
		what = fmt.Sprintf("gathering the matrix, with its %.0f entries,", all[0])
		bytes += 2*perEntry*int64(all[0]) + perRow*int64(g.layout.Total())
	}
	if err := mem.Check(what, bytes); err != nil {
		return fmt.Errorf("%w: %w", pc.ErrTooLarge, err)
	}
	return nil
}

// nullSpace gathers the part of a description that a factorisation reads. A rank without rows need not have any vectors.
func (g *gathered) nullSpace(own la.Description) (whole la.Description) {
	count := 0
	for _, theirs := range spread.Share(g.comm, len(own.NullSpace), sparse.One(own.ConstantNullSpace)) {
		count, whole.ConstantNullSpace = max(count, theirs[0]), whole.ConstantNullSpace || theirs[1] > 0
	}
	whole.NullSpace = make([][]float64, count)
	copy(whole.NullSpace, own.NullSpace)
	for k, part := range whole.NullSpace {
		send := make([][]float64, g.comm.Size())
		send[0] = part
		whole.NullSpace[k] = slices.Concat(spread.Swap(g.comm, send)...)
	}
	return whole
}

// onFirst runs work on rank 0 and returns its error there, while the others wait. The work's context ends when that of any rank does.
func (g *gathered) onFirst(ctx context.Context, work func(context.Context) error) error {
	// poll is collective, and rank 0 sets its pace.
	poll := func(finished bool) (isOver, isCancelled bool) {
		flags := []float64{float64(sparse.One(finished)), float64(sparse.One(ctx.Err() != nil))}
		g.comm.Sum(flags)
		return flags[0] > 0, flags[1] > 0
	}
	if !g.isFirst() {
		for isOver := false; !isOver; {
			isOver, _ = poll(false)
		}
		return nil
	}
	const interval = 50 * time.Millisecond
	shared, cancel := context.WithCancel(ctx)
	defer cancel()
	finished := make(chan struct{})
	var polling sync.WaitGroup
	defer polling.Wait()
	defer close(finished)
	polling.Go(func() {
		for {
			select {
			case <-finished:
				poll(true)
				return
			case <-time.After(interval):
				if _, isCancelled := poll(false); isCancelled {
					cancel()
				}
			}
		}
	})
	// The work sends no messages, so it may be cut short for want of memory.
	return mem.Guard(func() error { return work(shared) })
}

// withRemedyOnRanks replaces the advice in an error about memory, since not all that helps one process works across ranks.
func withRemedyOnRanks(err error) error {
	remedy := "use an iterative method, with {pc_type amg} or bjacobi"
	switch {
	case errors.Is(err, la.ErrNoMemory):
	case errors.Is(err, pc.ErrTooLarge):
		remedy = "raise {pc_factor_max_memory}, or " + remedy
	default:
		return err
	}
	return setting.Errorf("%w; one rank holds all the factors here, and the plugin for MUMPS would spread them; "+remedy,
		withoutAdvice{err})
}

// withoutAdvice has the first clause of an error's message, which is its cause.
type withoutAdvice struct{ error }

func (e withoutAdvice) Error() string {
	cause, _, _ := strings.Cut(e.error.Error(), "; ")
	return cause
}

func (e withoutAdvice) Unwrap() error { return e.error }

// finishSetup is collective.
func (g *gathered) finishSetup(found findings) {
	if !g.isFirst() {
		found.Summary.NNZ = 0
	}
	if ranks := g.comm.Size(); ranks > 1 {
		found.Summary.Notes = append(found.Summary.Notes, fmt.Sprintf(
			"the matrix was gathered from %d ranks onto rank 0, which holds the factors and does all the work on them", ranks))
	}
	g.found, g.relay, g.entries, g.surveyed = found, newRelay(g.comm, g.layout), sparse.Rows{}, nil
}
