package precon

import "github.com/precon-go/precon/ksp"

// role is what a nested component is for. It changes some defaults.
type role int

const (
	general role = iota
	smoothing
	coarseSolver
	fieldSolver
)

func (b *Builder) inRole(r role) *Builder {
	c := *b
	c.role, c.onPart = r, true
	if r == smoothing || r == coarseSolver {
		c.withhold(permutationName, prolongationsName) // which are in the numbering of the finest level
	}
	return &c
}

func (r role) settings(method Method) ksp.Settings {
	s := ksp.DefaultSettings()
	if r == fieldSolver {
		s.RTol = 1e-5 // as in PETSc
	}
	if r != smoothing {
		return s
	}
	s.MaxIterations, s.Norm = 1, ksp.NormNone
	if _, ok := method.(ksp.Chebyshev); ok {
		s.MaxIterations = 2
	}
	return s
}

// smoother is a preconditioner with the way that multigrid is to step with it.
type smoother struct {
	pc       Preconditioner
	steps    int
	undamped bool
}

// smoother builds the solver under a prefix. Multigrid takes plain Richardson steps itself.
func (b *Builder) smoother(prefix string) smoother {
	inner := b.inRole(smoothing).nested(prefix)
	s := inner.stack("richardson", b.registry.pcs.builtin("gs"))
	switch method := s.method.(type) {
	case nil:
		return smoother{s.pc, 1, false}
	case ksp.Richardson:
		if method.Scale == 1 && s.settings.Norm == ksp.NormNone {
			b.hooks.effects.onlyOf([]string{"ksp_max_it", "ksp_norm_type"}, s.given, "multigrid takes these steps itself")
			return smoother{s.pc, s.settings.MaxIterations, inner.Has("ksp_richardson_scale")}
		}
	}
	return smoother{inner.asPreconditioner(s), 1, true}
}
