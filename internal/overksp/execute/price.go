package execute

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// next asks for an action until it is not to price a step.
func (s *Solver) next(ctx context.Context, now *decide.Situation) decide.Action {
	for {
		action := now.Next()
		if action.Verb != decide.Price {
			return action
		}
		price, err := s.price(ctx, now, action)
		r := &now.Records[action.Step]
		r.Price, r.Asked, r.Refused = price, action.Limit, err != nil
		if la.Agree(s.a, ctx.Err()) == nil {
			s.remember(action.Step, func(kept *decide.Record) { kept.Price, kept.Asked, kept.Refused = r.Price, r.Asked, r.Refused })
		}
	}
}

// price has a direct step predict its set-up. The stack is kept, with any analysis that this has taken.
func (s *Solver) price(ctx context.Context, now *decide.Situation, action decide.Action) (float64, error) {
	if err := s.preparing.Lock(ctx); err != nil {
		return math.Inf(1), err
	}
	defer s.preparing.Unlock()
	p, err := s.stackFor(action.Step, now)
	if err != nil {
		return math.Inf(1), err
	}
	s.priced = p
	// A predictor counts in products with all stored entries, shared among the ranks.
	all := *now.Matrix
	all.Zeros, all.Vector = 0, false
	unit := now.Model.Product(&all) * cost.OnOneRank(&all) / float64(max(all.Ranks, 1))
	work, err := p.PredictSetup(ctx, s.a, s.from, s.described, s.survey.Load(), action.Limit/unit)
	if err != nil {
		return math.Inf(1), err
	}
	return work * unit, nil
}

// samePattern is collective.
func samePattern(a, b la.Operator) bool {
	if spread, ok := a.(dist.Assembled); ok {
		other, ok := b.(dist.Assembled)
		differs := []float64{float64(sparse.One(!ok || !spread.LocalBlock().SamePattern(other.LocalBlock())))}
		spread.Sum(differs)
		return differs[0] == 0
	}
	first, _ := la.SquareEntries(a)
	second, _ := la.SquareEntries(b)
	return first != nil && second != nil && first.SamePattern(second)
}
