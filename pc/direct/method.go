package direct

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// method is what sets one factorisation apart. The analysis, the checks of accuracy and the solves are the same for all.
type method struct {
	// symmetric says that one triangle is factorised.
	symmetric bool
	// system checks and scales a matrix. previous is nil, or an analysis of its pattern.
	system func(ctx context.Context, a *la.CSR, previous *analysis, env pc.Env) (*system, error)
	// careful returns the system to try after unstable factors of first. It is nil if no pivots are chosen.
	careful func(a *la.CSR, first *system, threads int) *system
	// negligible is [elimination.Input.Negligible]. Where pivots are chosen it is small, or many columns would be delayed.
	negligible float64

	// simplicial may be nil.
	simplicial func(ctx context.Context, t *ordering.Tree, in elimination.Input) (elimination.Factors, error)
	double     frontal.Kernel[float64]
	single     frontal.Kernel[float32]
}

func (m *method) pivots() bool { return m.careful != nil }

// size returns that of the factors of n unknowns, given the entries and operations of Cholesky's.
func (m *method) size(entries, operations float64, n int) elimination.Size {
	if m.symmetric {
		return elimination.Size{Entries: int(entries), Operations: operations}
	}
	return elimination.Size{Entries: 2*int(entries) - n, Operations: 2 * operations}
}
