package precontest_test

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
	"github.com/precon-go/precon/pc/gs"
	"github.com/precon-go/precon/pc/sor"
	"github.com/precon-go/precon/precontest"
)

// sweeps is Gauss-Seidel, with a switch for each fault of the interfaces that an approximation can have.
type sweeps struct {
	gs.Preconditioner
	fault string
	a     la.Operator
	// scratch is atomic to keep the race detector out of it, so that the check has to notice.
	scratch atomic.Pointer[[]float64]
}

func (p *sweeps) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.a = a
	return p.Preconditioner.Setup(ctx, a, env)
}

func (p *sweeps) panicsIn(method string) {
	if p.fault == "panics in "+method {
		panic(method)
	}
}

func (p *sweeps) sharesIn(method string, x []float64) []float64 {
	if p.fault != "shares scratch in "+method {
		return x
	}
	p.scratch.Store(new(slices.Clone(x)))
	runtime.Gosched()
	return *p.scratch.Load()
}

func (p *sweeps) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.Preconditioner.ApplyTranspose(ctx, dst, p.sharesIn("ApplyTranspose", x))
}

func (p *sweeps) SmoothBefore(x, residual, b []float64, form pc.Form) {
	p.panicsIn("SmoothBefore")
	switch p.fault {
	case "ignores the form":
		form = pc.Plain
	case "does all after":
		clear(x)
		copy(residual, b)
		return
	case "forgets the residual":
		residual = slices.Clone(residual)
	}
	p.Preconditioner.SmoothBefore(x, residual, b, form)
}

func (p *sweeps) SmoothAfter(x, workspace, b []float64, form pc.Form) {
	p.panicsIn("SmoothAfter")
	switch p.fault {
	case "starts over":
		p.Preconditioner.SmoothBefore(x, workspace, b, form)
	case "does all after":
		correction := make([]float64, len(x))
		la.Residual(workspace, p.a, x, b, 1)
		p.Preconditioner.SmoothBefore(correction, make([]float64, len(x)), workspace, form)
		la.AddTo(x, correction, 1)
	case "does nothing after":
		return
	}
	p.Preconditioner.SmoothAfter(x, workspace, p.sharesIn("SmoothAfter", b), form)
}

func (p *sweeps) ApplyMany(ctx context.Context, dst, x [][]float64) (err error) {
	p.panicsIn("ApplyMany")
	for k := 0; k < len(x) && err == nil && (k < 8 || p.fault != "drops the ninth vector"); k++ {
		err = p.Apply(ctx, dst[k], p.sharesIn("ApplyMany", x[k]))
	}
	if p.fault == "rounds by the others" && math.Abs(x[len(x)-1][0]) > 1 {
		dst[0][0] *= 1 + 0x1p-50
	}
	return err
}

func (p *sweeps) Summary() pc.Summary {
	p.panicsIn("Summary")
	return map[string]pc.Summary{
		"": {Symmetric: true}, "claims to be exact": {Exact: true}, "counts down": {NNZ: -1}, "finds a null space": {Nullity: 1},
		"is silently singular": {Singular: true}, "warns in braces": {Warnings: []string{"try {pc_type lu}"}},
	}[p.fault]
}

func (p *sweeps) Stronger() string {
	if p.panicsIn("Stronger"); p.fault == "invents an option" {
		return "more -pc_plugin_sweeps"
	}
	return "more -sub_pc_factor_levels"
}

func (p *sweeps) Unwrap() pc.Preconditioner {
	if p.panicsIn("Unwrap"); p.fault == "wraps itself" || p.fault == "comes to wrap itself" && p.a != nil {
		return p
	}
	return &p.Preconditioner
}

// oneSided claims that a forward sweep is symmetric.
type oneSided struct{ pc.Preconditioner }

func (oneSided) Summary() pc.Summary { return pc.Summary{Symmetric: true} }

// factors is LU, with a switch for each fault of a Predictor.
type factors struct {
	*direct.Solver
	fault     string
	predicted la.Operator
}

func (p *factors) PredictSetup(ctx context.Context, a la.Operator, env pc.Env, limit float64) (float64, error) {
	switch p.fault {
	case "panics in PredictSetup":
		panic("PredictSetup")
	case "predicts NaN":
		return math.NaN(), nil
	case "never predicts":
		return math.Inf(1), nil
	case "predicts regardless":
		ctx = context.Background()
	case "keeps the predicted matrix":
		p.predicted = a
	}
	return p.Solver.PredictSetup(ctx, a, env, limit)
}

func (p *factors) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	if p.predicted != nil {
		a = p.predicted
	}
	return p.Solver.Setup(ctx, a, env)
}

// iteration is an inner solver, with a switch for each fault of SetupFrom.
type iteration struct {
	pc.Iterative
	fault string
}

func (iteration) Varies() bool { return true }

func (p iteration) SetupFrom(ctx context.Context, a, from la.Operator, env pc.Env) error {
	switch p.fault {
	case "panics in SetupFrom":
		panic("SetupFrom")
	case "ignores the second matrix":
		from = a
	case "ignores the operator":
		a = from
	case "sets up regardless":
		ctx = context.Background()
	}
	return p.Iterative.SetupFrom(ctx, a, from, env)
}

// part is ILU(0), with the interfaces that other preconditioners ask of their parts, all at fault.
type part struct {
	pc.Preconditioner
	a *la.CSR
}

func (p *part) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.a, _ = la.SquareEntries(a)
	return p.Preconditioner.Setup(ctx, a, env)
}

func (p *part) Product() (*la.CSR, error) { return p.a, nil }
func (p *part) IgnoresStoredZeros() bool  { return true }

// undecided knows how it fits only after Setup, and never has a distributed M.
type undecided struct{ pc.Jacobi }

func (p *undecided) FitsByLeastSquares() bool        { return p.Summary().NNZ > 0 }
func (p *undecided) DistributedMatrix() *dist.Matrix { return nil }

type pcFactory = precon.Factory[pc.Preconditioner]

func sweeping(fault string) pcFactory {
	return func(*precon.Builder) (pc.Preconditioner, error) { return &sweeps{fault: fault}, nil }
}

func factorising(fault string) pcFactory {
	return func(*precon.Builder) (pc.Preconditioner, error) {
		lu, err := direct.NewLU(direct.DefaultConfig())
		return &factors{Solver: lu, fault: fault}, err
	}
}

func iterating(fault string) pcFactory {
	return func(b *precon.Builder) (pc.Preconditioner, error) {
		inner, _ := b.InnerSolver("in_", "gmres", "jacobi").(pc.Iterative)
		return iteration{inner, fault}, nil
	}
}

func optionalDefects() (all []defect[pc.Preconditioner]) {
	add := func(with func(string) pcFactory, check string, faults map[string]string) {
		for fault, says := range faults {
			all = append(all, defect[pc.Preconditioner]{fault, check, says, with(fault)})
		}
	}
	add(sweeping, "transpose", map[string]string{"shares scratch in ApplyTranspose": "calls of ApplyTranspose disturb"})
	add(sweeping, "paired", map[string]string{
		"panics in SmoothBefore": "panic: SmoothBefore", "panics in SmoothAfter": "panic: SmoothAfter",
		"forgets the residual": "is not b − A·x", "ignores the form": "in the form Transposed", "does nothing after": "do not make up M",
		"starts over": "no step from x", "shares scratch in SmoothAfter": "disturb each other",
	})
	add(sweeping, "many", map[string]string{
		"panics in ApplyMany": "panic: ApplyMany", "drops the ninth vector": "with 11 vectors: result 8",
		"rounds by the others": "depends on the other vectors", "shares scratch in ApplyMany": "calls of ApplyMany disturb",
	})
	add(sweeping, "summary", map[string]string{
		"panics in Summary": "panic: Summary", "claims to be exact": "says Exact, but", "counts down": "NNZ -1",
		"finds a null space": "Nullity of 1 for a regular", "is silently singular": "has no warning", "warns in braces": "package setting",
	})
	add(sweeping, "stronger", map[string]string{"panics in Stronger": "panic: Stronger", "invents an option": "-pc_plugin_sweeps"})
	add(sweeping, "wrapper", map[string]string{
		"panics in Unwrap": "panic: Unwrap", "wraps itself": "never ends", "comes to wrap itself": "after Setup: the chain",
	})
	add(factorising, "predict", map[string]string{
		"panics in PredictSetup": "panic: PredictSetup", "predicts NaN": "returns NaN", "never predicts": "+Inf under the limit +Inf",
		"predicts regardless": "a cancelled PredictSetup", "keeps the predicted matrix": "solves directly, but",
	})
	add(iterating, "setup_from", map[string]string{
		"panics in SetupFrom": "panic: SetupFrom", "ignores the second matrix": "SetupFrom a matrix-free operator",
		"ignores the operator": "solves with the second matrix", "sets up regardless": "a cancelled SetupFrom",
	})
	asPart := func(string) pcFactory {
		return func(b *precon.Builder) (pc.Preconditioner, error) {
			return &part{Preconditioner: b.Preconditioner("in_", "ilu")}, nil
		}
	}
	add(asPart, "product", map[string]string{"multiplies out wrongly": "Product"})
	add(asPart, "traits", map[string]string{"uses the zeros": "they change M"})
	late := func(string) pcFactory {
		return func(*precon.Builder) (pc.Preconditioner, error) { return new(undecided), nil }
	}
	add(late, "traits", map[string]string{"decides late": "changes with Setup"})
	add(late, "distributed_matrix", map[string]string{"has no distributed M": "DistributedMatrix returns nil"})
	return append(all, defect[pc.Preconditioner]{"claims to be symmetric", "summary", "says Symmetric, but",
		func(*precon.Builder) (pc.Preconditioner, error) {
			forward, err := sor.New(sor.Config{Omega: 1, Iterations: 1, Sweep: sor.Forward})
			return oneSided{forward}, err
		}})
}

func checksOn(t *testing.T, factory pcFactory, caps precontest.PreconditionerCaps) []precontest.Check {
	r := precon.NewRegistry()
	require.NoError(t, r.RegisterPreconditioner("plugin", "under test", factory))
	return precontest.PreconditionerChecks(r, "-pc_type plugin", caps)
}

func TestSoundOptionalInterfacesPass(t *testing.T) {
	for _, factory := range []pcFactory{sweeping(""), factorising(""), iterating("")} {
		precontest.Run(t, slices.DeleteFunc(checksOn(t, factory, precontest.PreconditionerCaps{}),
			func(c precontest.Check) bool { return c.Name == "threads" }))
	}
}

// Its two steps make up M, but multigrid would not be symmetric with them.
func TestPairedStepsMustBeTransposes(t *testing.T) {
	err := runCheck(t, checksOn(t, sweeping("does all after"), precontest.PreconditionerCaps{Symmetric: true}), "paired")
	assert.ErrorContains(t, err, "SmoothAfter is not the transpose of SmoothBefore")
}
