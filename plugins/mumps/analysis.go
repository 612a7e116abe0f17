//go:build mpi

package mumps

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// analysis is what the factorisations of one pattern share.
type analysis struct {
	*instance
	group    group
	symmetry Symmetry
	// findsNullPivots says that the last front stays on one rank. ScaLAPACK, which would share it, cannot detect them.
	findsNullPivots bool
	// lent and rhs are the arrays that MUMPS reads.
	lent entries
	rhs  []float64
	// extra is the percentage of workspace that has proved necessary.
	extra int
	// bytesPerPercent is the estimated memory on this rank over 100 + extra, and heldBytes the estimate for the last factors.
	bytesPerPercent float64
	heldBytes       int64
	cleanup         runtime.Cleanup
}

// setup is the state of one Setup. Its methods are collective.
type setup struct {
	*Solver
	matrix
	// symmetry is not Detect, and MUMPS gets sign·A.
	symmetry Symmetry
	sign     float64
	// hasNullSpace says that the caller has described one.
	hasNullSpace bool
	// analysed says that this set-up could not use an earlier analysis.
	analysed bool
	retries  int
}

func (s *Solver) newSetup(ctx context.Context, a la.Operator, env pc.Env) (*setup, error) {
	m, err := matrixOf(a)
	if err != nil {
		return nil, err
	}
	if spread, ok := m.operator.(la.Distributed); ok {
		err = dist.CheckSame(spread, []string{fmt.Sprintf("the settings %+v", s.config)})
	}
	if err := m.agree(cmp.Or(err, ctx.Err(), m.rows.CheckFinite())); err != nil {
		return nil, err
	}
	j := &setup{Solver: s, matrix: m, symmetry: s.config.Symmetry, sign: 1}
	j.hasNullSpace = m.anywhere(env.Description.IsSingular())
	if j.symmetry == Unsymmetric || m.n == 0 {
		return j, nil
	}
	found, err := env.Survey(a)
	if err != nil {
		return nil, err
	}
	switch isSymmetric := found.Symmetry() == survey.Symmetric; {
	case j.symmetry == Detect && isSymmetric:
		j.symmetry = Symmetric
	case j.symmetry == Detect:
		j.symmetry = Unsymmetric
	case !isSymmetric:
		return nil, setting.Errorf("%w: a %v factorisation reads one triangle, and the matrix is %v; use {pc_mumps_symmetry unsymmetric}",
			pc.ErrConfig, j.symmetry, found.Symmetry())
	case j.symmetry == Definite:
		j.sign = m.signOfDiagonal()
	}
	return j, nil
}

func (j *setup) expectsSingular() bool { return j.hasNullSpace || j.config.AllowSingular }

// analyse leaves an analysis that suits the matrix, and has its values.
func (j *setup) analyse(findNullPivots bool) error {
	symmetry := j.symmetry
	if symmetry == Definite && findNullPivots {
		symmetry = Symmetric // only the search for a pivot finds a null one
	}
	e, a := j.entries(symmetry, j.sign), j.analysis
	suits := a != nil && a.group == j.group && a.symmetry == symmetry && (a.findsNullPivots || !findNullPivots) &&
		slices.Equal(a.lent.rows, e.rows) && slices.Equal(a.lent.cols, e.cols)
	if !j.anywhere(!suits) {
		copy(a.lent.values, e.values)
		return nil
	}
	if a != nil && a.comm != j.comm {
		// Other ranks may share that instance, and they are not all here.
		a.abandoned.Store(true)
		j.analysis = nil
	}
	if err := j.Close(); err != nil {
		return err
	}
	m, err := start(j.comm, symmetry)
	if err != nil {
		return err
	}
	a = &analysis{
		instance: m, group: j.group, symmetry: symmetry, findsNullPivots: findNullPivots || j.comm.Size() == 1,
		lent: e, rhs: make([]float64, j.hi-j.lo), extra: j.config.ExtraWorkspace,
	}
	if err := a.begin(j.config); err != nil {
		return cmp.Or(end(m), err)
	}
	a.cleanup = runtime.AddCleanup(j.Solver, func(m *instance) { m.abandoned.Store(true) }, m)
	j.analysis, j.analysed = a, true
	return nil
}

// begin lends MUMPS the matrix, and has it analysed.
func (a *analysis) begin(config Config) error {
	own := make([]int32, len(a.rhs))
	for k := range own {
		own[k] = int32(a.group.lo + k + 1)
	}
	a.lendInput(a.group.n, a.lent, own, a.rhs)
	ordering, n := config.Ordering, float64(a.group.n)
	// PORD ends the process if every unknown is coupled to every other. No order does much for a matrix that may be so dense.
	if a.group.sum(float64(len(a.lent.values))) >= n*(n-1)/2 && (ordering == PORD || ordering == Auto) {
		ordering = AMD
	}
	a.set(orderingChoice, orderingCodes[ordering])
	a.set(extraWorkspace, a.extra)
	a.turn(sequentialRoot, a.findsNullPivots)
	if a.symmetry != Definite {
		a.setTolerance(pivotThreshold, config.Threshold)
	}
	err := a.run(jobAnalyse)
	a.bytesPerPercent = 1e6 * float64(max(1, a.getLocal(megabytesEstimated))) / float64(100+a.extra)
	return err
}
