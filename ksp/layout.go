package ksp

import (
	"sync"

	"github.com/precon-go/precon/la"
)

// productKind tells apart the products that solves can share.
type productKind int

const (
	earlyWithA productKind = iota
	lateWithA
	withM
)

// nextProduct changes at the same product in every solve, so none depends on those before it, and short ones never pay.
func (s *System) nextProduct() productKind {
	const many = 40
	if s.products >= many && s.problem.fastForMany != nil {
		return lateWithA
	}
	return earlyWithA
}

func (p *problem) layout(kind productKind) la.Operator {
	if kind == lateWithA {
		return p.fastForMany()
	}
	return p.fast()
}

// planLongSolves sets fastForMany, unless M is so dear that the products with A hardly count.
func (p *problem) planLongSolves() {
	const dear = 1.25
	if _, ok := p.a.(*la.CSR); !ok || p.cost.application >= dear*p.cost.product {
		return
	}
	threads := p.settings.Threads
	p.fastForMany = sync.OnceValue(func() la.Operator {
		if rows, ok := p.fast().(*la.CSR); ok {
			return la.PackForMany(rows, threads)
		}
		return p.fast()
	})
}
