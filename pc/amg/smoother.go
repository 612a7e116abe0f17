package amg

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// smoother takes the steps on one level.
type smoother struct {
	m pc.Preconditioner
	// paired is m, if that makes its own steps.
	paired pc.Paired
	// a and transposed are nil if nothing multiplies by them.
	a, transposed la.Operator
	// mirrored says that the steps after the correction use Mᵀ.
	mirrored             bool
	omega                float64
	size, steps, threads int
}

// newSmoother sets m up. It is collective.
func newSmoother(ctx context.Context, m pc.Preconditioner, a la.Operator, env pc.Env, config Config, twice bool) (s smoother, err error) {
	s = smoother{m: m, omega: 1, steps: config.Steps, threads: env.ThreadCount()}
	s.size, _ = a.Dims()
	s.paired, _ = m.(pc.Paired)
	if s.paired == nil || twice {
		a = env.Retain(a)
		s.a = la.Fastest(a, s.threads)
		if s.transposed, err = la.TransposeOf(a, s.threads); err != nil {
			return s, err
		}
		env.Reused = false
	}
	env.Side = pc.Left
	if err := la.Agree(a, m.Setup(ctx, a, env)); err != nil || s.paired != nil || pc.Varies(m) {
		return s, err
	}
	// An M without a transpose can only be taken as symmetric.
	s.mirrored = env.Symmetric && hasTranspose(ctx, m, s.size)
	if !config.Undamped {
		err = s.damp(ctx)
	}
	return s, la.Agree(a, err)
}

func hasTranspose(ctx context.Context, m pc.Preconditioner, n int) bool {
	return !errors.Is(pc.ApplyTranspose(ctx, m, make([]float64, n), make([]float64, n)), la.ErrNoTranspose)
}

// looksSymmetric compares u·Mv with v·Mu, in one process.
func looksSymmetric(ctx context.Context, m pc.Preconditioner, n int) bool {
	const rounding = 1e-9
	w := workspace(make([]float64, 4*n))
	u, v, mu, mv := w.take(n), w.take(n), w.take(n), w.take(n)
	for i := range n {
		u[i], v[i] = sparse.Noise(i), sparse.Noise(n+i)
	}
	err := cmp.Or(m.Apply(ctx, mu, u), m.Apply(ctx, mv, v))
	return err == nil && math.Abs(simd.Dot(u, mv)-simd.Dot(v, mu)) <= rounding*(sparse.MaxAbs(mu)+sparse.MaxAbs(mv))*math.Sqrt(float64(n))
}

// damp estimates the spectral radius ρ of M·A by power steps, and keeps ω·ρ
// at 4/3, which for Jacobi on a Laplacian is the best value.
func (s *smoother) damp(ctx context.Context) (err error) {
	const steps = 6
	x, y, first := make([]float64, s.size), make([]float64, s.size), 0
	reducer, _ := s.a.(la.Reducer)
	if spread, ok := s.a.(la.Distributed); ok {
		first, _ = spread.Extent()
	}
	for i := range x {
		x[i] = sparse.Noise(first + i)
	}
	space := la.NewSpace(s.threads, reducer)
	norm, radius := space.Norm(x), 0.0
	for range steps {
		la.Apply(y, s.a, x, s.threads)
		err = cmp.Or(err, s.m.Apply(ctx, x, y))
		previous := norm
		norm = space.Norm(x)
		radius = norm / previous
	}
	if radius > 4.0/3 && !math.IsInf(radius, 0) {
		s.omega = 4 / (3 * radius)
	}
	return err
}

func (s *smoother) matrix(form pc.Form) la.Operator {
	if form == pc.Transposed {
		return s.transposed
	}
	return s.a
}

func (s *smoother) scratchSize() int {
	switch {
	case s.paired == nil:
		return s.size
	case s.steps > 1:
		return 2 * s.size
	}
	return 0
}

// before smooths from zero, and sets the residual.
func (s *smoother) before(ctx context.Context, x, residual, b, scratch []float64, form pc.Form) error {
	if s.paired != nil {
		s.paired.SmoothBefore(x, residual, b, form)
		for range s.steps - 1 {
			update, previous := scratch[:s.size], scratch[s.size:]
			copy(previous, residual)
			s.paired.SmoothBefore(update, residual, previous, form)
			la.AddTo(x, update, s.threads)
		}
		return nil
	}
	own := form
	if s.mirrored {
		own = pc.Plain
	}
	err := s.update(ctx, x, b, own)
	for range s.steps - 1 {
		err = cmp.Or(err, s.step(ctx, x, residual, b, scratch, form, own))
	}
	la.Residual(residual, s.matrix(form), x, b, s.threads)
	return err
}

// after smooths from x. It overwrites residual.
func (s *smoother) after(ctx context.Context, x, residual, b, scratch []float64, form pc.Form) (err error) {
	own := form
	if s.mirrored {
		own = pc.Transposed
	}
	for range s.steps {
		if s.paired != nil {
			s.paired.SmoothAfter(x, residual, b, form)
			continue
		}
		err = cmp.Or(err, s.step(ctx, x, residual, b, scratch, form, own))
	}
	return err
}

// step adds ω·M·(b − A·x) to x, with A in one form and M in its own. It overwrites residual.
func (s *smoother) step(ctx context.Context, x, residual, b, scratch []float64, form, own pc.Form) error {
	if inPlace, ok := s.m.(pc.Smoother); ok && form == pc.Plain && s.omega == 1 {
		return inPlace.Smooth(ctx, x, b, own)
	}
	la.Residual(residual, s.matrix(form), x, b, s.threads)
	err := s.update(ctx, scratch, residual, own)
	la.AddTo(x, scratch, s.threads)
	return err
}

// update sets dst = ω·M·residual.
func (s *smoother) update(ctx context.Context, dst, residual []float64, form pc.Form) error {
	err := form.Apply(ctx, s.m, dst, residual)
	if s.omega != 1 {
		terms := [1]simd.Term{{Scale: s.omega, Vec: dst}}
		simd.Combine(dst, terms[:], 0, len(dst))
	}
	return err
}
