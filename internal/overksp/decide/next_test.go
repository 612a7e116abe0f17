package decide_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/internal/overksp/facts"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la/survey"
)

// mesh has the facts of a symmetric matrix with 200,000 rows, after some changes.
func mesh(dimension float64, perRow int, changes ...func(*facts.Matrix)) facts.Matrix {
	const n = 200_000
	m := facts.Matrix{
		Unknowns: n, Stored: perRow * n, Symmetry: survey.Symmetric, Diagonal: survey.Signs{Positive: n},
		NodeSize: 1, Dimension: dimension, Rows: facts.Rows{Balance: 1},
	}
	for _, change := range changes {
		change(&m)
	}
	return m
}

func positive(sum float64) func(*facts.Matrix) {
	return func(m *facts.Matrix) { m.Rows.Positive = sum }
}

func rowSums(sum float64) func(*facts.Matrix) {
	return func(m *facts.Matrix) { m.Rows.LowSum, m.Rows.HighSum = sum, sum }
}

func wind(m *facts.Matrix)   { m.Symmetry, m.Rows.Skew = survey.Nonsymmetric, 1 }
func vector(m *facts.Matrix) { m.NodeSize, m.Vector = 3, true }
func saddle(m *facts.Matrix) { m.SecondField, m.Diagonal.Zero, m.Rows.Coupled = 10_000, 10_000, 1 }

// situation has the built-in steps, and then those of plugins.
func situation(m facts.Matrix, plugins ...auto.Step) *decide.Situation {
	s := &decide.Situation{Model: new(cost.Fitted()), Matrix: &m, Current: decide.None, Solves: 1, Setups: 1}
	for _, step := range auto.DefaultSteps() {
		method := cost.MethodOf(step.Options)
		s.Steps = append(s.Steps, decide.Step{Step: step, Method: method, Predicts: method.Family.IsDirect()})
	}
	for _, step := range plugins {
		s.Steps = append(s.Steps, decide.Step{Step: step})
	}
	s.Records = make([]decide.Record, len(s.Steps))
	return s
}

// next answers each request for a price with the model's guess, times a factor.
func next(t *testing.T, s *decide.Situation, factor float64) decide.Action {
	for range s.Steps {
		action := s.Next()
		if action.Verb != decide.Price {
			return action
		}
		s.Records[action.Step].Price = factor * s.Model.Estimate(s.Matrix, s.Steps[action.Step].Method).Setup
		s.Records[action.Step].Asked = action.Limit
	}
	require.Fail(t, "it asks for prices without end")
	return decide.Action{}
}

func family(t *testing.T, s *decide.Situation) cost.Family {
	return s.Steps[next(t, s, 1).Step].Method.Family
}

// start makes the next step the running one, with so many iterations to go.
func start(t *testing.T, s *decide.Situation, remaining float64) *decide.Record {
	s.Current, s.IsSetUp = next(t, s, 1).Step, true
	r := &s.Records[s.Current]
	r.State, r.Remaining, r.Iterations = decide.Running, remaining, 10+remaining
	return r
}

func TestTheFirstChoice(t *testing.T) {
	for name, c := range map[string]struct {
		m    facts.Matrix
		want cost.Family
	}{
		"diffusion":        {mesh(3, 27, positive(0.3)), cost.Multigrid},
		"a time step":      {mesh(3, 27, rowSums(0.5)), cost.Jacobi},
		"high order in 2D": {mesh(2, 25, positive(0.8)), cost.Cholesky},
		"a solid":          {mesh(3, 80, vector, positive(1.3)), cost.Multigrid},
		"a thin solid":     {mesh(2.1, 70, vector, positive(1.3)), cost.Cholesky},
		"waves":            {mesh(3, 15, rowSums(-0.05), positive(0.3)), cost.LDL},
		"transport":        {mesh(3, 15, wind, positive(1.2), rowSums(1e-3)), cost.DownwindILU},
		"transport in 2D":  {mesh(2, 12, wind, positive(0.8)), cost.LU},
		"Stokes":           {mesh(3, 30, saddle, positive(0.3)), cost.SplitMultigridJacobi},
		"Navier-Stokes":    {mesh(3, 30, saddle, wind, positive(0.4)), cost.SplitILUMultigrid},
		"multipliers":      {mesh(3, 60, saddle, positive(0.3), func(m *facts.Matrix) { m.Rows.Coupled = 0.1 }), cost.Augmented},
		"rubber":           {mesh(3, 80, vector, positive(3), func(m *facts.Matrix) { m.Unknowns, m.Stored = 1e5, 8e6 }), cost.Cholesky},
		"Darcy":            {mesh(3, 8, saddle, rowSums(1)), cost.SplitILUMultigrid},
		"a permeable solid": {mesh(3, 80, saddle, vector, positive(0.5), func(m *facts.Matrix) { m.SecondWeight = 1e3 }),
			cost.SplitMultigridMultigrid},
		"replaced rows in 2D": {mesh(2, 25, positive(0.8), func(m *facts.Matrix) { m.Symmetry = survey.SymmetricAfterElimination }),
			cost.Cholesky},
		"a saddle point in 2D": {mesh(2, 30, saddle, wind, positive(0.3)), cost.LU},
		"zeros in a circuit":   {mesh(10, 4, saddle, wind, func(m *facts.Matrix) { m.Unknowns, m.Stored = 20_000, 80_000 }), cost.LU},
	} {
		assert.Equal(t, c.want.String(), family(t, situation(c.m)).String(), name)
		c.m.Ranks = 2
		assert.Equal(t, c.want.String(), family(t, situation(c.m)).String(), "%s on two ranks", name)
	}
}

func TestAnOrderingIsPaidForOnlyIfItMayBeUsed(t *testing.T) {
	assert.Equal(t, decide.Try, situation(mesh(3, 27)).Next().Verb)
	planar := situation(mesh(2, 25, positive(0.8)))
	assert.Equal(t, decide.Price, planar.Next().Verb)
	assert.Equal(t, cost.Multigrid, planar.Steps[next(t, planar, 20).Step].Method.Family, "the price overrules the guess")
}

func TestAnIterationGoesOnWhileItShouldFinishSooner(t *testing.T) {
	for remaining, want := range map[float64]cost.Family{20: cost.Multigrid, 100: cost.Multigrid, 2000: cost.Cholesky} {
		s := situation(mesh(3, 80, vector, positive(1.3)))
		start(t, s, remaining)
		assert.Equal(t, want, family(t, s), remaining)
	}
}

func TestASlowIterationRaisesTheCostOfItsLike(t *testing.T) {
	s := situation(mesh(3, 15, rowSums(0.5)))
	start(t, s, 5000)
	assert.Equal(t, cost.Cholesky, family(t, s), "the slow modes are not constants, so multigrid would do no better")
}

func TestEveryStepGetsItsTurnAndThenTheFastestFinishes(t *testing.T) {
	s := situation(mesh(3, 27, wind))
	first := start(t, s, 1e4)
	first.Hopeless, first.Rate = true, 1
	fastest, tried := s.Current, map[cost.Family]bool{}
	action := next(t, s, math.Inf(1))
	for first.State = decide.Abandoned; action.Verb == decide.Try; action = next(t, s, math.Inf(1)) {
		s.Current, s.Records[action.Step].State, tried[s.Steps[action.Step].Method.Family] = action.Step, decide.Ended, true
	}
	assert.Equal(t, decide.Action{Verb: decide.Finish, Step: fastest}, action)
	assert.True(t, tried[cost.StrongerILU] && tried[cost.ApproximateInverse] && tried[cost.LU], tried)
}

func TestManySolvesRepayAFactorisation(t *testing.T) {
	for solves, want := range map[float64]cost.Family{2: cost.Multigrid, 10_000: cost.Cholesky} {
		s := situation(mesh(3, 27, positive(0.3)))
		r := start(t, s, 50)
		r.State, s.Solves = decide.Untried, solves
		assert.Equal(t, want, family(t, s), solves)
		assert.False(t, s.Steps[next(t, s, 1).Step].Method.Single, "each solve in single precision would iterate")
	}
}

func TestAPluginsStepTakesItsPlaceByItsOrder(t *testing.T) {
	for _, c := range []struct {
		step  auto.Step
		first bool
	}{
		{auto.Step{Suits: auto.MaybeDefinite, Order: 50}, true},
		{auto.Step{Suits: auto.MaybeDefinite, Order: 50, Needs: auto.Elliptic | auto.SlowOnOneLevel}, true},
		{auto.Step{Suits: auto.MaybeDefinite, Order: 50, Needs: auto.CheapToFactorise}, false},
		{auto.Step{Suits: auto.FullDiagonal, Order: 50}, false},
		{auto.Step{Suits: auto.MaybeDefinite, Order: 150}, false},
	} {
		assert.Equal(t, c.first, family(t, situation(mesh(3, 27, positive(0.3)), c.step)) == cost.Unknown, "%+v", c.step)
	}
}

func TestCGIsJudgedByItsCoefficientsAndOthersByTheirResiduals(t *testing.T) {
	s := situation(mesh(3, 27, positive(0.3)))
	outlook := func(iterations int, rate, condition float64) decide.Outlook {
		pace, p := s.NewPace(next(t, s, 1).Step, 10_000), ksp.Progress{}
		for k := range iterations + 1 {
			p = ksp.Progress{Iteration: k, Residual: math.Pow(rate, float64(k)), Target: 1e-8, Reference: 1,
				Work: float64(k), Condition: condition}
			pace.Observe(p)
		}
		return pace.Outlook(p)
	}
	assert.InDelta(t, 74, outlook(50, 1.05, 100).Remaining, 1, "the residual rises while the error falls")
	assert.InDelta(t, 30, outlook(50, math.Pow(1e-8, 1.0/80), 1e9).Remaining, 1, "a few small eigenvalues do no harm")
	assert.Less(t, outlook(5, 1, 0).Remaining, 30.0, "a level residual is expected at first")
	assert.InDelta(t, 300, outlook(100, 1, 0).Remaining, 1)
	assert.False(t, outlook(100, 1, 0).Hopeless)
	assert.True(t, outlook(2000, 1, 0).Hopeless)
}

func TestAPluginsDirectSolverIsTakenIfItsOwnPriceIsLeast(t *testing.T) {
	for factor, taken := range map[float64]bool{0.01: true, 100: false} {
		s := situation(mesh(3, 27, positive(0.3)), auto.Step{Suits: auto.Assembled, Order: 900})
		plugin := len(s.Steps) - 1
		s.Steps[plugin].Predicts = true
		question := s.Next()
		require.Equal(t, plugin, question.Step)
		s.Records[plugin].Price, s.Records[plugin].Asked = factor*question.Limit, question.Limit
		assert.Equal(t, taken, next(t, s, 1).Step == plugin)
	}
}
