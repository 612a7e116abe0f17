package fieldsplit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
)

// workspace is that of one application. It has, for each field, its parts of x and of the result, and a spare vector.
type workspace struct {
	x, y, spare [][]float64
	form        pc.Form
	// err is the first failure. Every solver runs all the same, since other processes may be waiting in it.
	err error
}

func (w *workspace) fit(fields []la.Field) {
	if slices.EqualFunc(w.x, fields, func(v []float64, f la.Field) bool { return len(v) == len(f.Indices) }) {
		return
	}
	*w = workspace{}
	for _, f := range fields {
		n := len(f.Indices)
		w.x, w.y, w.spare = append(w.x, mem.Make[float64](n)), append(w.y, mem.Make[float64](n)), append(w.spare, mem.Make[float64](n))
	}
}

// Apply implements [pc.Preconditioner].
func (p *Preconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Plain)
}

// ApplyTranspose implements [pc.Transposable]. It takes the steps of Apply in reverse order, on Aᵀ and with transposed solvers.
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Transposed)
}

func (p *Preconditioner) apply(ctx context.Context, dst, x []float64, form pc.Form) error {
	if !p.ready {
		return pc.ErrNotSetUp
	}
	if err := factor.CheckLengths(p.size, dst, x); err != nil {
		return err
	}
	w := p.workspaces.Get()
	defer p.workspaces.Put(w)
	w.fit(p.fields)
	w.form, w.err = form, nil
	for f, field := range p.fields {
		part := w.x[f]
		for k, i := range field.Indices {
			part[k] = x[i]
		}
	}
	switch {
	case p.config.Type == Schur:
		p.applySchur(ctx, w)
	case p.config.Type == Augmented:
		p.applyAugmented(ctx, w)
	case p.config.Type == Multiplicative && form == pc.Transposed:
		p.sweepBack(ctx, w)
	default:
		p.sweep(ctx, w)
	}
	for f, field := range p.fields {
		part := w.y[f]
		for k, i := range field.Indices {
			dst[i] = part[k]
		}
	}
	return w.err
}

func (p *Preconditioner) solve(ctx context.Context, w *workspace, field int, dst []float64) {
	w.err = cmp.Or(w.err, w.form.Apply(ctx, p.solvers[field], dst, w.x[field]))
}

// eliminate takes from one field's right-hand side what the result for another accounts for.
func (p *Preconditioner) eliminate(w *workspace, field, known int) {
	p.couplings.at(field, known, w.form).residual(w.spare[field], w.y[known], w.x[field], w.form)
	w.x[field], w.spare[field] = w.spare[field], w.x[field]
}

func (p *Preconditioner) sweep(ctx context.Context, w *workspace) {
	for i := range p.fields {
		for j := 0; j < i && p.config.Type != Additive; j++ {
			p.eliminate(w, i, j)
		}
		p.solve(ctx, w, i, w.y[i])
	}
	for i := len(p.fields) - 2; i >= 0 && p.config.Type == SymmetricMultiplicative; i-- {
		for j := i; j < len(p.fields); j++ {
			p.eliminate(w, i, j)
		}
		p.solve(ctx, w, i, w.spare[i])
		la.AddTo(w.y[i], w.spare[i], p.threads)
	}
}

// sweepBack inverts the upper block triangle.
func (p *Preconditioner) sweepBack(ctx context.Context, w *workspace) {
	for i := range slices.Backward(p.fields) {
		for j := i + 1; j < len(p.fields); j++ {
			p.eliminate(w, i, j)
		}
		p.solve(ctx, w, i, w.y[i])
	}
}

func (p *Preconditioner) applySchur(ctx context.Context, w *workspace) {
	factors := p.config.Factors
	lower, upper := factors == Lower || factors == Full, factors == Upper || factors == Full
	if w.form == pc.Transposed {
		lower, upper = upper, lower
	}
	if lower || !upper {
		p.solve(ctx, w, 0, w.y[0])
	}
	if lower {
		p.eliminate(w, 1, 0)
	}
	p.solve(ctx, w, 1, w.y[1])
	if upper {
		p.eliminate(w, 0, 1)
		p.solve(ctx, w, 0, w.y[0])
	}
	if factors == Diagonal {
		floats.Scale(p.config.Scale, w.y[1])
	}
}
