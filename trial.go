package precon

import (
	"context"
	"errors"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// convergesSoon is the trial of a product of inverses: BiCGStab must gain four digits in 200 iterations.
// Residuals of M's columns do not tell the matrices on which a solve fails from those on which it is quick.
func convergesSoon(ctx context.Context, a la.Operator, m pc.Preconditioner, env pc.Env) bool {
	settings := ksp.DefaultSettings()
	settings.RTol, settings.MaxIterations, settings.Side, settings.Threads = 1e-4, 200, env.Side, env.Threads
	n, _ := a.Dims()
	x, b := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = sparse.Noise(i)
	}
	la.Apply(b, a, x, env.Threads)
	trial, err := ksp.New(ksp.BiCGStab{}, pc.Shell{ApplyFunc: func(dst, x []float64) error { return m.Apply(ctx, dst, x) }}, settings)
	if err == nil {
		err = trial.Setup(ctx, a)
	}
	if err == nil {
		_, err = trial.Solve(ctx, x, b)
	}
	// A further factor is no remedy for any other error.
	return !errors.Is(err, ksp.ErrNotConverged)
}
