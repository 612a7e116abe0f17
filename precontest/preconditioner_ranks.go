package precontest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// PreconditionerOnRanks is [Preconditioner] for one that takes a distributed matrix. All processes of c call it
// together, and get the same verdicts. The rows are divided unevenly, and with three processes or more, one has none.
func PreconditionerOnRanks(t *testing.T, c dist.Comm, r *precon.Registry, opts string, caps PreconditionerCaps, with ...precon.Hook) {
	t.Helper()
	Run(t, PreconditionerOnRanksChecks(c, r, opts, caps, with...))
}

// PreconditionerOnRanksChecks returns the checks of [PreconditionerOnRanks]. They are collective.
func PreconditionerOnRanksChecks(c dist.Comm, r *precon.Registry, opts string, caps PreconditionerCaps, with ...precon.Hook) []Check {
	s := ranksSuite{pcSuite{registry: r, opts: opts, caps: caps, with: with}, c}
	return []Check{
		{"apply", s.apply}, {"transpose", s.transpose}, {"setup_again", s.setupAgain},
		{"cancelled", s.cancelled}, {"summary", s.summary}, {"converges", s.converges},
	}
}

// ranksSuite gives every process the whole of each result, so that all take the same path through a check.
type ranksSuite struct {
	serial pcSuite
	comm   dist.Comm
}

// divided is a matrix, and this process's rows of it.
type divided struct {
	*dist.Matrix
	whole  *la.CSR
	lo, hi int
}

func (s ranksSuite) divide(a *la.CSR) (d divided, err error) {
	n, ranks := size(a), s.comm.Size()
	start := func(rank int) int {
		if rank == 1 && ranks > 2 {
			rank = 2
		}
		return n * rank * rank / (ranks * ranks)
	}
	d = divided{whole: a, lo: start(s.comm.Rank()), hi: start(s.comm.Rank() + 1)}
	d.Matrix, err = dist.NewMatrix(s.comm, assemble(d.hi-d.lo, n, func(add func(i, j int, v float64)) {
		for i := d.lo; i < d.hi; i++ {
			a.DoRowNonZero(i, func(i, j int, v float64) { add(i-d.lo, j, v) })
		}
	}))
	return d, err
}

func (d divided) join(part []float64) []float64 {
	return slices.Concat(spread.Share(d.Comm(), part...)...)
}

// mapping returns M or Mᵀ on whole vectors.
func (d divided) mapping(p pc.Preconditioner, form pc.Form) mapping {
	return mapping{size(d.whole), func(dst, x []float64) error {
		out, in := filled(d.hi-d.lo, math.NaN()), slices.Clone(x[d.lo:d.hi])
		err := form.Apply(context.Background(), p, out, in)
		copy(dst, d.join(out))
		return d.Agree(cmp.Or(err, identical("it modifies x", in, x[d.lo:d.hi])))
	}}
}

func (s ranksSuite) setUp(p pc.Preconditioner, a *la.CSR) (divided, error) {
	d, err := s.divide(a)
	if err != nil {
		return d, err
	}
	return d, within("Setup", d.Agree(p.Setup(context.Background(), d.Matrix, pc.Env{Threads: 1})))
}

// withFresh runs a check on a new preconditioner that has been set up.
func (s ranksSuite) withFresh(a *la.CSR, check func(p pc.Preconditioner, d divided) error) error {
	p, err := s.serial.build()
	if err := dist.Agree(s.comm, err); err != nil {
		return err
	}
	d, err := s.setUp(p, a)
	if err != nil {
		return err
	}
	return d.Agree(check(p, d))
}

func (s ranksSuite) apply() error {
	return s.withFresh(s.serial.matrix(smallSide), func(p pc.Preconditioner, d divided) error {
		m := d.mapping(p, pc.Plain)
		if err := m.checkFinite(); err != nil || pc.Varies(p) {
			return err
		}
		return within("it is no pc.Varying that varies", m.checkLinear())
	})
}

func (s ranksSuite) transpose() error {
	return s.withFresh(s.serial.matrix(smallSide), func(p pc.Preconditioner, d divided) error {
		if _, ok := p.(pc.Transposable); !ok || pc.Varies(p) {
			return nil
		}
		x, y := randomVector(size(d.whole), 1), randomVector(size(d.whole), 2)
		ofX, errX := d.mapping(p, pc.Plain).of(x)
		ofY, errY := d.mapping(p, pc.Transposed).of(y)
		if errors.Is(errY, la.ErrNoTranspose) {
			return nil
		}
		left, right := floats.Dot(y, ofX), floats.Dot(ofY, x)
		if err := cmp.Or(errX, errY); err != nil || math.Abs(left-right) <= rounding*norm(y)*norm(ofX) {
			return err
		}
		return fmt.Errorf("ApplyTranspose is not the transpose of Apply: y·Mx is %v, and x·Mᵀy is %v", left, right)
	})
}

// checkAsNew allows for rounding, since the order in which messages arrive may decide that of a sum.
func (s ranksSuite) checkAsNew(used pc.Preconditioner, a *la.CSR) error {
	return s.withFresh(a, func(fresh pc.Preconditioner, d divided) error {
		again, err := s.setUp(used, a)
		if err != nil || pc.Varies(used) {
			return err
		}
		want, wantErr := d.mapping(fresh, pc.Plain).sample()
		got, err := again.mapping(used, pc.Plain).sample()
		return cmp.Or(wantErr, err, near("Apply differs from that of a new preconditioner", got, want))
	})
}

func (s ranksSuite) setupAgain() error {
	a := s.serial.matrix(smallSide)
	return s.withFresh(a, func(p pc.Preconditioner, _ divided) error {
		return cmp.Or(within("after Setup with new values", s.checkAsNew(p, scaledMatrix(a, 3))),
			within("after Setup with a smaller matrix", s.checkAsNew(p, s.serial.matrix(2))))
	})
}

// cancelled ends the context of one process. The others must not be left waiting for it.
func (s ranksSuite) cancelled() error {
	return s.withFresh(s.serial.matrix(smallSide), func(p pc.Preconditioner, d divided) error {
		ctx := context.Background()
		if s.comm.Rank() == s.comm.Size()-1 {
			ctx = cancelledContext()
		}
		err := wantError("a Setup that one process cancels", d.Agree(p.Setup(ctx, d.Matrix, pc.Env{Threads: 1})), context.Canceled)
		return cmp.Or(err, within("after a cancelled Setup and a good one", s.checkAsNew(p, d.whole)))
	})
}

func (s ranksSuite) summary() error {
	return s.withFresh(s.serial.matrix(smallSide), func(p pc.Preconditioner, d divided) error {
		summary := pc.Summarize(p)
		shared := fmt.Sprintf("Symmetric %v, Exact %v, Nullity %d and Condition %v",
			summary.Symmetric, summary.Exact, summary.Nullity, summary.Condition)
		var err error
		if first := spread.Broadcast(s.comm, shared); first != shared {
			err = fmt.Errorf("the Summary has %s here, and %s on rank 0", shared, first)
		}
		if err := d.Agree(err); err != nil || !summary.Exact {
			return err
		}
		return instance{mapping: d.mapping(p, pc.Plain)}.checkInverts("the Summary says Exact", d.whole)
	})
}

func (s ranksSuite) converges() error {
	d, err := s.divide(s.serial.matrix(smallSide))
	solver, buildErr := s.serial.registry.New(s.serial.opts+flexibleMethod+" -ksp_rtol 1e-8 -threads 1", s.serial.with...)
	if err := dist.Agree(s.comm, cmp.Or(err, buildErr)); err != nil {
		return err
	}
	if err := solver.Setup(context.Background(), d.Matrix); err != nil {
		return err
	}
	x, b := make([]float64, d.hi-d.lo), randomVector(size(d.whole), 1)
	if _, err := solver.Solve(context.Background(), x, b[d.lo:d.hi]); err != nil {
		return err
	}
	if left := norm(residual(d.whole, d.join(x), b)) / norm(b); !(left <= 2e-8) {
		return fmt.Errorf("a solve claims to converge, and leaves a relative residual of %.3g", left)
	}
	return nil
}
