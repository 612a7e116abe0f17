//go:build mpi

package mumps

// The C interface. Entries of ICNTL, CNTL, INFO and INFOG are numbered from 1, as in MUMPS's guide.

/*
#cgo LDFLAGS: -ldmumps
#include <stdlib.h>
#include <dmumps_c.h>

_Static_assert(sizeof(MUMPS_INT) == 4, "precon needs a MUMPS with 32-bit indices");
*/
import "C"

import (
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/precon-go/precon/mpi"
)

type job int

const (
	jobEnd       job = -2
	jobStart     job = -1
	jobAnalyse   job = 1
	jobFactorise job = 2
	jobSolve     job = 3
)

// control is an entry of ICNTL.
type control int

const (
	errorStream      control = 1
	diagnosticStream control = 2
	globalStream     control = 3
	printLevel       control = 4
	orderingChoice   control = 7
	solvePlain       control = 9
	sequentialRoot   control = 13
	extraWorkspace   control = 14
	matrixFormat     control = 18
	rhsFormat        control = 20
	solutionFormat   control = 21
	detectNullPivots control = 24
)

// tolerance is an entry of CNTL.
type tolerance int

const (
	pivotThreshold     tolerance = 1
	nullPivotThreshold tolerance = 3
)

// figure is an entry of INFOG, which is the same on all ranks.
type figure int

const (
	errorCode      figure = 1
	errorDetail    figure = 2
	orderingUsed   figure = 7
	negativePivots figure = 12
	delayedPivots  figure = 13
	megabytesUsed  figure = 22
	nullPivots     figure = 28
	factorEntries  figure = 29
)

// localFigure is an entry of INFO.
type localFigure int

const (
	megabytesEstimated localFigure = 15
	pivotsHere         localFigure = 23
	factorEntriesHere  localFigure = 27
)

// instance is one of MUMPS's, with the arrays that it has been lent. All that runs a job is collective.
type instance struct {
	comm *mpi.Comm
	id   *C.DMUMPS_STRUC_C
	// input pins the matrix and the right-hand side, and output the solution.
	input, output runtime.Pinner
	// abandoned is set when the garbage collector has found its Solver unreachable.
	abandoned atomic.Bool
}

func newInstance(comm *mpi.Comm, symmetry Symmetry) (*instance, error) {
	m := &instance{comm: comm, id: (*C.DMUMPS_STRUC_C)(C.malloc(C.sizeof_DMUMPS_STRUC_C))}
	*m.id = C.DMUMPS_STRUC_C{par: 1, sym: map[Symmetry]C.MUMPS_INT{Unsymmetric: 0, Definite: 1, Symmetric: 2}[symmetry]}
	if err := m.run(jobStart); err != nil {
		C.free(unsafe.Pointer(m.id))
		return nil, err
	}
	const distributedMatrix, distributedRHS, distributedSolution = 3, 10, 1
	for _, output := range []control{errorStream, diagnosticStream, globalStream, printLevel} {
		m.set(output, 0)
	}
	m.set(matrixFormat, distributedMatrix)
	m.set(rhsFormat, distributedRHS)
	m.set(solutionFormat, distributedSolution)
	return m, nil
}

// run returns an [*Error] if MUMPS reports one.
func (m *instance) run(j job) error {
	if err := m.comm.Call(func(handle int) {
		m.id.job, m.id.comm_fortran = C.MUMPS_INT(j), C.MUMPS_INT(handle)
		C.dmumps_c(m.id)
	}); err != nil {
		return err
	}
	if code := m.get(errorCode); code < 0 {
		return &Error{Code: code, Detail: m.get(errorDetail)}
	}
	return nil
}

func (m *instance) end() error {
	err := m.run(jobEnd)
	C.free(unsafe.Pointer(m.id))
	m.id = nil
	m.input.Unpin()
	m.output.Unpin()
	return err
}

func (m *instance) set(c control, value int)                { m.id.icntl[c-1] = C.MUMPS_INT(value) }
func (m *instance) setTolerance(t tolerance, value float64) { m.id.cntl[t-1] = C.double(value) }
func (m *instance) get(f figure) int                        { return int(m.id.infog[f-1]) }
func (m *instance) getLocal(f localFigure) int              { return int(m.id.info[f-1]) }

func (m *instance) turn(c control, on bool) {
	m.set(c, 0)
	if on {
		m.set(c, 1)
	}
}

// operations returns RINFOG(1), which the analysis predicts, and RINFOG(3), which the factorisation counts.
func (m *instance) operations() (predicted, counted float64) {
	return float64(m.id.rinfog[0]), float64(m.id.rinfog[2])
}

// count reads a figure that MUMPS gives in millions, negated, when it is too large for an integer.
func count(figure int) int {
	if figure < 0 {
		return -figure * 1e6
	}
	return figure
}

// lendInput hands MUMPS this rank's entries, and a right-hand side for its rows. They stay lent until the end.
func (m *instance) lendInput(n int, e entries, rhsRows []int32, rhs []float64) {
	id := m.id
	id.n, id.nnz_loc = C.MUMPS_INT(n), C.MUMPS_INT8(len(e.values))
	id.irn_loc, id.jcn_loc = (*C.MUMPS_INT)(pin(&m.input, e.rows)), (*C.MUMPS_INT)(pin(&m.input, e.cols))
	id.a_loc = (*C.double)(pin(&m.input, e.values))
	id.nrhs, id.nloc_rhs, id.lrhs_loc = 1, C.MUMPS_INT(len(rhs)), C.MUMPS_INT(len(rhs))
	id.irhs_loc, id.rhs_loc = (*C.MUMPS_INT)(pin(&m.input, rhsRows)), (*C.double)(pin(&m.input, rhs))
}

// lendOutput follows a factorisation. It returns the arrays in which each solve leaves the unknowns that this rank has eliminated.
func (m *instance) lendOutput() (unknowns []int32, values []float64) {
	n := m.getLocal(pivotsHere)
	unknowns, values = make([]int32, n), make([]float64, n)
	m.output.Unpin()
	m.id.lsol_loc = C.MUMPS_INT(n)
	m.id.isol_loc, m.id.sol_loc = (*C.MUMPS_INT)(pin(&m.output, unknowns)), (*C.double)(pin(&m.output, values))
	return unknowns, values
}

// pin never returns nil, which MUMPS would take for a missing array even if it needs no element.
func pin[E int32 | float64](pinner *runtime.Pinner, array []E) unsafe.Pointer {
	if len(array) == 0 {
		array = make([]E, 1)
	}
	pinner.Pin(&array[0])
	return unsafe.Pointer(&array[0])
}
