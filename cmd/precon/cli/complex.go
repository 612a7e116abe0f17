package cli

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/options"
)

// values says whether the numbers of a system are complex. They are then held in their real form.
type values struct{ complex bool }

// width counts the real numbers in one of the user's.
func (v values) width() int {
	if v.complex {
		return 2
	}
	return 1
}

// checkOutput refuses a file whose format cannot hold the values.
func (v values) checkOutput(out sink) error {
	if out == nil || !v.complex {
		return nil
	}
	if format, _ := out.Format(); format != matio.MatrixMarket && format != matio.NPY {
		return fmt.Errorf("%w: complex values cannot be written as %v; name a .mtx file, or for vectors .npy", matio.ErrUnsupported, format)
	}
	return nil
}

func (v values) writeMatrix(out sink, a *la.CSR) error {
	if !v.complex {
		return out.WriteMatrix(a)
	}
	if format, _ := out.Format(); format == matio.PETSc || format == matio.NPY || format == matio.CSV {
		return fmt.Errorf("%w: a complex matrix cannot be written as %v; name a .mtx file", matio.ErrUnsupported, format)
	}
	return matio.WriteComplex(out, a)
}

func (v values) writeVectors(out sink, columns ...[]float64) error {
	if !v.complex {
		return out.WriteVectors(columns...)
	}
	if err := v.checkOutput(out); err != nil {
		return err
	}
	vectors := make([][]complex128, len(columns))
	for j, column := range columns {
		vectors[j] = la.AsComplex(column)
	}
	format, _ := out.Format()
	return matio.WriteComplexVectors(out, format, vectors...)
}

// makeComplex gives the vectors of a real system imaginary parts of zero, for the sake of a complex
// one. The matrix stays real unless the options count the unknowns of its real form.
func (s *session) makeComplex(sys *system) error {
	file := matio.System{B: sys.b, Guess: sys.guesses}
	if s.countsRealForm {
		file.A, _ = sys.a.(*la.CSR)
	}
	if err := file.MakeComplex(); err != nil {
		return err
	}
	sys.b, sys.guesses, sys.call.Complex = file.B, file.Guess, true
	if file.A != nil {
		sys.a, sys.complex, sys.described = file.A, true, la.Description{BlockSize: 2 * sys.described.NodeSize()}
	}
	return nil
}

// countsRealForm reports whether any option describes unknowns in a way that, for a complex system, has two for each number.
func countsRealForm(db *options.DB) bool {
	scope := db.Scope("")
	isEven := func(name string) bool { return scope.Has(name) && scope.Int(name, 0, "")%2 == 0 }
	return slices.ContainsFunc([]string{"pc_load", "pc_save", "null_space", "near_null_space"}, db.Has) ||
		isEven("mat_block_size") || isEven("pc_fieldsplit_block_size")
}

// vectors says whether x and b are complex, which they may be with a real matrix.
func (sys *system) vectors() values { return values{sys.complex || sys.call.Complex} }

// ones returns the local part of the vector whose elements are all 1.
func (sys *system) ones() []float64 {
	rows, _ := sys.a.Dims()
	x := mem.Make[float64](rows / sys.width() * sys.vectors().width())
	for i := 0; i < len(x); i += sys.vectors().width() {
		x[i] = 1
	}
	return x
}

// nonzeros counts those of some rows, as the user does.
func (v values) nonzeros(a *la.CSR) (count int) {
	if !v.complex {
		return a.NNZ()
	}
	rows, _ := a.Dims()
	for i := 0; i < rows; i += 2 {
		last := -1
		a.DoRowNonZero(i, func(_, j int, _ float64) { count, last = count+sparse.One(j/2 != last), j/2 })
	}
	return count
}
