package direct

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factors is the outcome of a set-up.
type factors struct {
	symmetric bool
	rowOf     []int32
	scales    scales
	// triangular is nil if the core is the whole system.
	triangular *triangular
	core       elimination.Factors
	// matrix is A, if solves are refined.
	matrix *la.CSR
	// sizes has the sums of the magnitudes in the rows of each form of A, for factors in single precision.
	sizes   [2]func() []float64
	threads int

	stats Stats
	// backwardError is that of a trial solve, after refinement.
	backwardError float64
	// limited says that there was no room for delayed pivots.
	limited bool
	// nearlySingular says that the condition number leaves no correct digit, also with the columns scaled.
	nearlySingular bool
	// singular is set if the matrix is so, and the caller does not know.
	singular error
	// tooCoarse says that single precision was asked for, and would not do.
	tooCoarse bool

	scaled, inCore, residuals pc.Scratch
	iterations                pc.Pool[[]fgmres]
}

func (f *factors) size() int { return len(f.scales.row) }

// solveScaled overwrites right-hand sides, which z has one after another, with the solutions of the system.
func (f *factors) solveScaled(form pc.Form, z []float64) {
	if f.triangular == nil {
		f.core.Solve(form, z)
		return
	}
	n, inCore := f.size(), len(f.triangular.core)
	core := f.inCore.Borrow(len(z) / n * inCore)
	defer f.inCore.Return(core)
	for k := range len(z) / n {
		f.triangular.beforeCore(form, z[k*n:], (*core)[k*inCore:])
	}
	f.core.Solve(form, *core)
	for k := range len(z) / n {
		f.triangular.afterCore(form, z[k*n:], (*core)[k*inCore:])
	}
}

// toSystem turns a right-hand side of A or Aᵀ into one of the system.
func (f *factors) toSystem(form pc.Form, z, b []float64) {
	switch {
	case form == pc.Transposed:
		simd.Multiply(z, b, f.scales.col)
	case f.rowOf == nil:
		simd.Multiply(z, b, f.scales.row)
	default:
		for k, i := range f.rowOf {
			z[k] = b[i] * f.scales.row[k]
		}
	}
}

// fromSystem turns a solution of the system into one of A or Aᵀ.
func (f *factors) fromSystem(form pc.Form, x, z []float64) {
	switch {
	case form == pc.Plain:
		simd.Multiply(x, z, f.scales.col)
	case f.rowOf == nil:
		simd.Multiply(x, z, f.scales.row)
	default:
		for k, i := range f.rowOf {
			x[i] = z[k] * f.scales.row[k]
		}
	}
}

// solveTogether solves with A or Aᵀ for so many right-hand sides, in one pass over the factors and without
// refinement. rhs returns the k-th, and solution the vector for its result, which may be the same.
func (f *factors) solveTogether(form pc.Form, count int, solution, rhs func(k int) []float64) {
	n := f.size()
	borrowed := f.scaled.Borrow(count * n)
	defer f.scaled.Return(borrowed)
	for k := range count {
		f.toSystem(form, (*borrowed)[k*n:][:n], rhs(k))
	}
	f.solveScaled(form, *borrowed)
	for k := range count {
		f.fromSystem(form, solution(k), (*borrowed)[k*n:][:n])
	}
}

// solve is solveTogether for one right-hand side.
func (f *factors) solve(form pc.Form, x, b []float64) {
	f.solveTogether(form, 1, func(int) []float64 { return x }, func(int) []float64 { return b })
}

// solveAccurately solves to working precision.
func (f *factors) solveAccurately(form pc.Form, x, b [][]float64) {
	if f.stats.Precision == Single {
		f.iterate(form, x, b, fullAccuracy)
		return
	}
	f.solveTogether(form, len(b), func(k int) []float64 { return x[k] }, func(k int) []float64 { return b[k] })
	for range f.stats.Refinements {
		f.refine(form, x, b)
	}
}

// refine is a step of iterative refinement: x ← x − M·(A·x − b).
func (f *factors) refine(form pc.Form, x, b [][]float64) {
	borrowed := f.residuals.Borrow(len(b) * f.size())
	defer f.residuals.Return(borrowed)
	residual := func(k int) []float64 { return (*borrowed)[k*f.size():][:f.size()] }
	for k := range b {
		f.multiply(form, residual(k), x[k])
		simd.Axpy(residual(k), -1, b[k])
	}
	f.solveTogether(form, len(b), residual, residual)
	for k := range b {
		simd.Axpy(x[k], -1, residual(k))
	}
}

func (f *factors) multiply(form pc.Form, dst, x []float64) {
	if form == pc.Transposed {
		f.matrix.ApplyTranspose(dst, x)
	} else {
		f.matrix.ApplyThreads(dst, x, f.threads)
	}
}
