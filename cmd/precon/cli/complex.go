package cli

import (
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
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

// makeComplex gives a real system imaginary parts of zero, for the sake of a complex vector.
func (sys *system) makeComplex(remedy string) error {
	a, ok := sys.a.(*la.CSR)
	if !ok {
		return fmt.Errorf("%w: it is complex, and the matrix is real and distributed or matrix-free; %s",
			matio.ErrUnsupported, remedy)
	}
	file := matio.System{A: a, B: sys.b, Guess: sys.guesses}
	if err := file.MakeComplex(); err != nil {
		return err
	}
	sys.a, sys.b, sys.guesses, sys.complex = file.A, file.B, file.Guess, true
	sys.described = la.Description{BlockSize: 2 * sys.described.NodeSize()}
	return nil
}

// ones returns the local part of the vector whose elements are all 1.
func (sys *system) ones() []float64 {
	rows, _ := sys.a.Dims()
	x := mem.Make[float64](rows)
	for i := 0; i < rows; i += sys.width() {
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
