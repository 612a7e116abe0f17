package direct

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factors is the outcome of a set-up.
type factors struct {
	rowOf  []int32
	scales scales
	// triangular is nil if the core is the whole system.
	triangular *triangular
	core       elimination.Factors
	// matrix is a copy of A, if there are steps of refinement.
	matrix  *la.CSR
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

	scaled, inCore, residuals pc.Scratch
}

// solveScaled overwrites z with the solution of the system.
func (f *factors) solveScaled(form pc.Form, z []float64) {
	if f.triangular == nil {
		f.core.Solve(form, z)
		return
	}
	core := f.inCore.Borrow(len(f.triangular.core))
	defer f.inCore.Return(core)
	f.triangular.beforeCore(form, z, *core)
	f.core.Solve(form, *core)
	f.triangular.afterCore(form, z, *core)
}

// solve solves with A or Aᵀ, without refinement. The vectors may be the same.
func (f *factors) solve(form pc.Form, x, b []float64) {
	before, after := f.scales.row, f.scales.col
	if form == pc.Transposed {
		before, after = after, before
	}
	if f.rowOf == nil {
		simd.Multiply(x, b, before)
		f.solveScaled(form, x)
		simd.Multiply(x, x, after)
		return
	}
	borrowed := f.scaled.Borrow(len(x))
	defer f.scaled.Return(borrowed)
	z := *borrowed
	if form == pc.Transposed {
		simd.Multiply(z, b, before)
		f.solveScaled(form, z)
		for k, i := range f.rowOf {
			x[i] = z[k] * after[k]
		}
		return
	}
	for k, i := range f.rowOf {
		z[k] = b[i] * before[k]
	}
	f.solveScaled(form, z)
	simd.Multiply(x, z, after)
}

// refine improves x by one step.
func (f *factors) refine(form pc.Form, x, b []float64) {
	borrowed := f.residuals.Borrow(len(x))
	defer f.residuals.Return(borrowed)
	r := *borrowed
	if form == pc.Transposed {
		f.matrix.ApplyTranspose(r, x)
	} else {
		f.matrix.ApplyThreads(r, x, f.threads)
	}
	simd.Axpy(r, -1, b)
	f.solve(form, r, r)
	simd.Axpy(x, -1, r)
}
