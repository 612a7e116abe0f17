package ksp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// cachedRows is the length below which a solve's vectors fit in one core's cache.
const cachedRows = 1 << 15

// problem is the outcome of a Setup. Solves share it.
type problem struct {
	// origin is the problem of the Setup, of which this one may be a variant.
	origin  *problem
	variant variant
	// isOuter says that the set-up is the caller's, and not that of a solver inside a preconditioner.
	isOuter bool
	// a is the caller's operator, and own has the product of this variant by a itself.
	a, own la.Operator
	// iterated is a, or its copy if isSimplified, and fixed then lists the local identity rows.
	iterated     la.Operator
	isSimplified bool
	fixed        []int
	// fast returns an operator with the same product, up to rounding, in a quicker
	// layout. It is made on first use, when the set-up's garbage can be reused.
	fast       func() la.Operator
	transposed func() (la.Operator, error)
	// fastForMany is the same for a layout that takes longer to make. It may be nil.
	fastForMany func() la.Operator
	// spread is a if that is distributed. entries and null may be nil too.
	spread  la.Distributed
	entries *entries
	null    *nullSpace
	// isolated lists the local unknowns that have an empty row and column.
	isolated []int
	// leftNull finds the null vectors of A for a problem with Aᵀ, whose b must be orthogonal to them.
	leftNull func() *floatingParts

	// method is the solver's, as prepared for this problem.
	method, unprepared Method
	prepared           bool
	m                  pc.Preconditioner
	identity           bool
	// complex is [System.Complex].
	complex  bool
	settings Settings
	traits   Traits

	// n is the local size; first and total place it among all processes.
	n, first, total int
	// workspace counts the vectors of one solve.
	workspace int
	cost      costs
	// direct is the summary of m if that is a direct solver for a.
	direct pc.Summary
	// warnings and remarks are the warnings and notes of m, and the same on all processes.
	warnings, remarks []string
	// standingNotes go into each converged result.
	standingNotes []string
	// sharing holds whether solves can run in step, once that has been tried.
	sharing struct {
		once  sync.Once
		works bool
	}
	// derived has the variants that have been made, one at a time.
	derived  [variants]atomic.Pointer[problem]
	deriving par.RWLock
	// message is that of compareRequests. Distributed solves come one at a time.
	message [32]float64
}

// operands are those of a Setup.
type operands struct {
	a, from   la.Operator
	described la.Description
}

// costs are those of one product with A and one application of M, in passes
// over a vector. They are the same on all processes.
type costs struct{ product, application float64 }

// Setup prepares to solve with a, which the solver retains. Call it again
// after changing a's values. If the context has ended already, or ends while
// other calls hold the solver, an earlier set-up stays as it is.
func (s *Solver) Setup(ctx context.Context, a la.Operator) error { return s.SetupFrom(ctx, a, a) }

// SetupFrom is Setup with the preconditioner built from another operator of
// the same size, such as an assembled approximation of a matrix-free a.
func (s *Solver) SetupFrom(ctx context.Context, a, from la.Operator) error {
	return s.SetupDescribed(ctx, a, from, la.Description{})
}

// SetupDescribed is SetupFrom with more knowledge of the problem. An operator
// that is [la.Described] supplies the parts that are missing.
func (s *Solver) SetupDescribed(ctx context.Context, a, from la.Operator, described la.Description) error {
	return s.SetupSurveyed(ctx, a, from, described, nil)
}

// SetupSurveyed is SetupDescribed for a caller who has a survey of the present values
// of a or from. The solver and its preconditioner use that in place of one of their own.
func (s *Solver) SetupSurveyed(ctx context.Context, a, from la.Operator, described la.Description, surveyed *survey.Survey) error {
	if err := s.lock.Lock(ctx); err != nil {
		return err
	}
	defer s.lock.Unlock()
	return s.setupOuter(ctx, operands{a, from, described}, surveyed)
}

// Rebuild repeats the latest Setup on the operators' present values, and builds the preconditioner again
// even under [Settings.ReusePreconditioner]. So do the solvers inside it. Later set-ups reuse the new one.
func (s *Solver) Rebuild(ctx context.Context) error {
	if err := s.lock.Lock(ctx); err != nil {
		return err
	}
	defer s.lock.Unlock()
	if s.latest == nil {
		return fmt.Errorf("rebuild: %w", pc.ErrNotSetUp)
	}
	return s.setupOuter(pc.WithRebuild(ctx), *s.latest, nil)
}

func (s *Solver) setupOuter(ctx context.Context, given operands, surveyed *survey.Survey) error {
	if err := la.Agree(given.a, ctx.Err()); err != nil {
		return err
	}
	s.latest = &given
	return guardMemory(given.a, func() error { return s.setup(ctx, given.a, given.from, s.outerEnv(given, surveyed), outer) })
}

func (s *Solver) outerEnv(given operands, surveyed *survey.Survey) pc.Env {
	described := given.described.Or(la.DescriptionOf(given.a)).Or(la.DescriptionOf(given.from))
	env := pc.Env{Side: s.settings.Side, Threads: s.settings.Threads, Progress: s.settings.SetupProgress, Description: described}
	return env.WithSurvey(surveyed)
}

// guardMemory turns a lack of memory into an error, unless a process would then leave before the others.
func guardMemory(a la.Operator, work func() error) error {
	if _, spread := a.(la.Distributed); spread {
		return work()
	}
	return mem.Guard(work)
}

// setup needs the lock.
func (s *Solver) setup(ctx context.Context, a, from la.Operator, env pc.Env, role role) error {
	previous := s.problem
	s.problem = nil
	p, err := s.newProblem(ctx, a, from, &env, role)
	builtFromA := err == nil && sameOperator(a, from)
	if err == nil {
		from, env, err = p.matrixForPreconditioner(from, env)
	}
	if err == nil {
		err = s.setupPreconditioner(ctx, p, from, env)
	}
	if err == nil {
		p.adaptToPreconditioner(builtFromA)
		p.complex = p.traits.Complex && p.findComplex(ctx, env.Description)
		err = p.prepareMethod(ctx)
	}
	if p != nil {
		err = p.adviseOnSingularFactors(s.settings.Prefix.Apply(err))
	}
	if err != nil {
		return s.settings.Prefix.Apply(err)
	}
	if !p.canUseWorkspacesOf(previous) {
		s.idle = new([variants]par.FreeList[driver])
	}
	s.problem = p
	return nil
}

// canUseWorkspacesOf lets workspaces outlive a change of values, which keeps time stepping cheap.
func (p *problem) canUseWorkspacesOf(previous *problem) bool {
	if previous == nil || previous.prepared || previous.spread != nil || p.spread != nil {
		return false
	}
	return previous.n == p.n && previous.settings.Threads == p.settings.Threads
}

// workspaces returns those that suit the problem. A transposed solve can use those of a plain one.
func (s *Solver) workspaces(p *problem) *par.FreeList[driver] {
	if p.prepared {
		return &s.idle[p.variant]
	}
	return &s.idle[p.variant&paired]
}

// prepareMethod comes last, since it needs the preconditioner.
func (p *problem) prepareMethod(ctx context.Context) (err error) {
	if p.traits.Transposes {
		sys := p.temporarySystem(ctx)
		sys.ApplyTranspose(sys.NewVector(), sys.NewVector())
		if err := la.Agree(p.a, sys.fault); errors.Is(err, la.ErrNoTranspose) {
			return setting.Errorf("%w: %s needs transposes: %w; use {ksp_type bcgs}", ErrIncompatible, p.traits.Name, err)
		}
	}
	preparer, ok := p.method.(Preparer)
	if !ok {
		return nil
	}
	sys := p.temporarySystem(ctx)
	p.method, err = preparer.Prepare(sys)
	p.prepared = true
	return la.Agree(p.a, cmp.Or(sys.fault, err))
}

// newProblem does all that comes before the preconditioner, and completes its env.
func (s *Solver) newProblem(ctx context.Context, a, from la.Operator, env *pc.Env, role role) (*problem, error) {
	if err := la.Agree(a, checkOperators(a, from)); err != nil {
		return nil, err
	}
	p := &problem{isOuter: role == outer, a: a, own: a, iterated: a, method: s.method, unprepared: s.method, m: s.m, settings: s.settings}
	p.traits = s.method.Traits()
	p.origin = p
	p.fast = sync.OnceValue(func() la.Operator { return la.Fastest(a, env.Threads) })
	p.transposed = sync.OnceValues(func() (la.Operator, error) {
		if env.Symmetric {
			return p.fast(), nil
		}
		t, err := la.TransposeOf(p.iterated, env.Threads)
		return keepFallible(t, a), err
	})
	p.settings.Threads = env.Threads
	_, p.identity = s.m.(pc.None)
	p.n, _ = a.Dims()
	p.total = p.n
	if spread, ok := a.(la.Distributed); ok {
		p.spread = spread
		p.first, p.total = spread.Extent()
		if err := dist.CheckSame(spread, s.collectiveSettings()); err != nil {
			return nil, err
		}
	}
	env.Reused = env.Reused || s.settings.ReusePreconditioner
	env.Symmetric = env.Symmetric || p.traits.Symmetric
	env.Description.ConstantNullSpace = env.Description.ConstantNullSpace || s.settings.ConstantNullSpace
	if err := la.Agree(a, env.Description.Validate(p.n)); err != nil {
		return nil, err
	}
	hasNullSpace := env.Description.IsSingular()

	if err := p.readEntries(ctx, *env, role == outer || hasNullSpace); err != nil {
		return nil, err
	}
	if p.entries != nil && p.entries.survey.IsOf(from) {
		*env = env.WithSurvey(p.entries.survey)
	} else if other, err := env.Survey(from); err == nil {
		*env = env.WithSurvey(other)
	}
	if hasNullSpace {
		var err error
		p.null, err = newNullSpace(p.temporarySystem(ctx), env.Description)
		// An inner solver's operator may be a nonsingular stand-in for the one described.
		if role == inner && !s.settings.ConstantNullSpace && errors.Is(err, ErrNullSpace) {
			env.Description.NullSpace, env.Description.ConstantNullSpace = nil, false
		} else if err != nil {
			return nil, err
		}
	}
	p.workspace = countVectors(s.method, p)
	// A solver that is in use may have its workspace already.
	if s.idle == nil {
		return p, la.Agree(a, p.checkMemory())
	}
	return p, nil
}

// temporarySystem serves the checks of a set-up.
func (p *problem) temporarySystem(ctx context.Context) *System {
	sys := newSystem(p)
	sys.begin(ctx)
	return sys
}

// collectiveSettings lists what would put processes out of step if they differed in it.
func (s *Solver) collectiveSettings() []string {
	set, say := s.settings, s.settings.Prefix.Sprintf
	method := s.method.Traits().Name
	if named, ok := s.method.(fmt.Stringer); ok {
		method = named.String()
	}
	return []string{
		"the method " + method, fmt.Sprintf("the preconditioner %T", s.m),
		say("{ksp_rtol %v}", set.RTol), say("{ksp_atol %v}", set.ATol), say("{ksp_divtol %v}", set.DivTol),
		say("{ksp_max_it %v}", set.MaxIterations), say("{ksp_pc_side %v}", set.Side), say("{ksp_norm_type %v}", set.Norm),
		say("{ksp_initial_guess_nonzero %v}", set.InitialGuess), say("{ksp_reuse_preconditioner %v}", set.ReusePreconditioner),
		say("{ksp_monitor_true_residual %v}", set.MonitorTrueResidual), say("{ksp_error_estimate %v}", set.ErrorEstimate),
		say("{ksp_constant_null_space %v}", set.ConstantNullSpace), say("{ksp_allow_isolated %v}", set.AllowIsolated),
		say("{ksp_accept_rounding %v}", set.AcceptRounding), say("{ksp_simplify %v}", set.Simplify),
	}
}

func checkOperators(a, from la.Operator) error {
	if la.IsNil(a) || la.IsNil(from) {
		return fmt.Errorf("%w: the operator is nil", la.ErrShape)
	}
	rows, cols := a.Dims()
	if rows != cols || rows < 0 {
		return fmt.Errorf("%w: the operator is %d×%d, not square", la.ErrShape, rows, cols)
	}
	if r, c := from.Dims(); r != rows || c != cols {
		return fmt.Errorf("%w: the operator is %d×%d and the preconditioner's matrix is %d×%d", la.ErrShape, rows, cols, r, c)
	}
	return nil
}

// readEntries learns what it can from the operator's entries. An inner solver
// seldom has a use for the sizes of the rows.
func (p *problem) readEntries(ctx context.Context, env pc.Env, measure bool) error {
	p.entries = entriesOf(p.a, env)
	if e := p.entries; e != nil && !finite(e.norm) {
		if err := la.Agree(p.a, e.block.CheckFinite()); err != nil {
			return err
		}
	}
	if e := p.entries; e != nil && la.Operator(e.matrix) != p.a && !p.temporarySystem(ctx).hasProductOf(e.matrix) {
		p.entries = nil
	}
	needsScale := p.settings.Norm == NormScaled || p.settings.Norm == NormBoth
	switch {
	case p.entries == nil && p.settings.Norm == NormScaled:
		return setting.Errorf("%w: the scaled norm is made of the size of each row; use {ksp_norm_type unpreconditioned}", la.ErrNoEntries)
	case p.entries != nil && (measure || needsScale || p.settings.AllowIsolated):
		p.entries.measureRows(env.Description, p.settings.Threads)
	}
	return nil
}

// hasProductOf reports whether the operator is the given matrix, up to rounding.
// Entries that only approximate it must have no say in its residual.
func (s *System) hasProductOf(matrix la.Operator) bool {
	rows, cols := matrix.Dims()
	if s.problem.entries.anywhere(rows != s.problem.n || cols != s.problem.n) {
		return false
	}
	x, own, expected := s.NewVector(), s.NewVector(), s.between
	s.Noise(x, 1)
	s.multiply(own, s.problem.own, x)
	s.multiply(expected, matrix, x)
	s.Combine(own, la.Term{Scale: 1, Vec: own}, la.Term{Scale: -1, Vec: expected})
	return s.Norm(own) <= 1000*unitRoundoff*s.Norm(expected)
}

// countVectors has the method allocate for a system with no local rows.
func countVectors(method Method, p *problem) int {
	if 8*int64(p.n)*2*preallocated < mem.Unchecked {
		return 0
	}
	sys := newSystem(&problem{settings: p.settings, traits: p.traits, total: p.total})
	_, _ = method.NewRecurrence(sys) // New has reported any error
	return sys.vectors - 1 + driverVectors
}

// checkMemory refuses a workspace that the system would kill the process for.
func (p *problem) checkMemory() error {
	bytes := 8 * int64(p.n) * int64(p.workspace)
	if bytes < mem.Unchecked {
		return nil
	}
	if err := mem.Check(fmt.Sprintf("the %d vectors of %s", p.workspace, p.traits.Name), bytes); err != nil {
		return fmt.Errorf("%w; %s", err, p.memoryAdvice())
	}
	return nil
}

// matrixForPreconditioner simplifies from if that is asked for, and gives its isolated unknowns a diagonal.
func (p *problem) matrixForPreconditioner(from la.Operator, env pc.Env) (_ la.Operator, _ pc.Env, err error) {
	if p.entries == nil {
		return from, env, nil
	}
	if p.settings.Simplify && sameOperator(p.a, from) {
		if from, env, err = p.simplify(env); err != nil {
			return nil, env, err
		}
	}
	if p.entries.hasEmptyRows && (p.settings.AllowIsolated || p.null != nil) {
		p.isolated = p.entries.floating().isolated()
		from, err = fillDiagonal(from, p.isolated)
	}
	return from, env, err
}

func (s *Solver) setupPreconditioner(ctx context.Context, p *problem, from la.Operator, env pc.Env) error {
	if s.settings.ReusePreconditioner && s.pcSize >= 0 && !pc.MustRebuild(ctx) {
		var err error
		if s.pcSize != p.n {
			err = setting.Errorf("%w: {ksp_reuse_preconditioner} keeps one of size %d, and the operator has size %d",
				la.ErrShape, s.pcSize, p.n)
		}
		return la.Agree(p.a, s.settings.Prefix.Apply(err))
	}
	s.pcSize = -1
	if err := la.Agree(p.a, s.settings.Prefix.Apply(s.m.Setup(ctx, from, env))); err != nil {
		return err
	}
	if err := la.Agree(p.a, s.checkVarying()); err != nil {
		return err
	}
	if p.traits.Symmetric && !p.identity {
		if err := p.checkSymmetricPreconditioner(ctx); err != nil {
			return err
		}
	}
	s.pcSize = p.n
	return nil
}

func (p *problem) checkSymmetricPreconditioner(ctx context.Context) error {
	if own, ok := p.m.(pc.Summarizer); ok && own.Summary().Symmetric {
		return nil
	}
	sys := p.temporarySystem(ctx)
	sys.null = nil
	symmetric := sys.areTransposes(sys.ApplyM, sys.ApplyM, symmetryTolerance, sys.NewVector(), sys.NewVector())
	if err := la.Agree(p.a, sys.fault); err != nil || symmetric {
		return err
	}
	if sys.isNonsymmetric(sys.NewVector(), sys.NewVector()) {
		return setting.Errorf("%w: %s needs a symmetric matrix and preconditioner, and neither is symmetric; use {ksp_type gmres} or bcgs",
			ErrIncompatible, p.traits.Name)
	}
	remedy, mayBeDefinite := "{ksp_type gmres}", false
	if p.entries != nil {
		_, isSaddlePoint := p.entries.survey.SecondField()
		mayBeDefinite = !isSaddlePoint
	}
	switch {
	case !mayBeDefinite:
	case p.spread != nil:
		remedy = "{pc_type jacobi}, or {pc_type bjacobi} with {sub_pc_type icc}, or " + remedy
	default:
		remedy = "{pc_type icc}, fsai or jacobi, or " + remedy
	}
	return setting.Errorf("%w: %s needs a symmetric preconditioner and this one is not; use "+remedy, ErrIncompatible, p.traits.Name)
}

func sameOperator(a, from la.Operator) bool {
	if spread, ok := a.(dist.Assembled); ok {
		other, ok := from.(dist.Assembled)
		return ok && spread.DistributedEntries() == other.DistributedEntries()
	}
	first, _ := la.SquareEntries(a)
	second, _ := la.SquareEntries(from)
	return first != nil && first == second
}

// adaptToPreconditioner sets what depends on the size and kind of M.
func (p *problem) adaptToPreconditioner(builtFromA bool) {
	// An entry is a value and an index, and a product also reads x and writes dst.
	const perEntry, perRow, matrixFree = 1.5, 3, 10
	summary := pc.Summarize(p.m)
	if summary.Exact && builtFromA {
		// A packed copy of A would serve a product or two.
		p.direct, p.fast = summary, func() la.Operator { return p.iterated }
	}
	if p.isOuter {
		p.warnings, p.remarks = p.shareMessages(summary.Warnings), p.shareMessages(summary.Notes)
	}
	p.cost.product = matrixFree
	if p.entries != nil && p.total > 0 {
		p.cost.product = perEntry*p.entries.multiplied()/float64(p.total) + perRow
	}
	p.cost.application = p.cost.product
	if p.identity {
		p.cost.application = 0
	} else if summary.NNZ > 0 && p.spread == nil {
		p.cost.application = perEntry*float64(summary.NNZ)/float64(p.n) + perRow
	}
	p.planLongSolves()
	// While vectors fit in one core's cache, moving them to and from a serial
	// preconditioner costs a short recurrence more than threads save it.
	if p.n < cachedRows && !p.traits.Monotone && summary.Serial {
		p.settings.Threads = 1
	}
}
