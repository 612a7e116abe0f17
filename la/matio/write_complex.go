package matio

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/precon-go/precon/la"
)

// WriteComplex writes the complex matrix whose [la.RealForm] is a, as [MatrixMarket].
func WriteComplex(w io.Writer, a *la.CSR) error {
	rows, cols := a.Dims()
	if err := cmp.Or(a.CheckFinite(), checkRealForm(a)); err != nil {
		return err
	}
	e := &encoder{w: w}
	e.buf = fmt.Appendf(e.buf, "%%%%MatrixMarket matrix coordinate complex general\n%d %d %d\n", rows/2, cols/2, a.Stored()/4)
	for i := 0; i < rows && e.spill(); i += 2 {
		idx, val := a.Row(i + 1)
		for k := 0; k < len(idx); k += 2 {
			e.buf = fmt.Appendf(e.buf, "%d %d ", i/2+1, idx[k]/2+1)
			e.marketComplex(complex(val[k+1], val[k]))
		}
	}
	return e.flush()
}

func checkRealForm(a *la.CSR) error {
	rows, cols := a.Dims()
	fits := rows%2 == 0 && cols%2 == 0
	for i := 0; fits && i < rows; i += 2 {
		idx, upper := a.Row(i)
		other, lower := a.Row(i + 1)
		fits = len(idx)%2 == 0 && slices.Equal(idx, other)
		for k := 0; fits && k < len(idx); k += 2 {
			fits = idx[k]%2 == 0 && idx[k+1] == idx[k]+1 && upper[k] == lower[k+1] && upper[k+1] == -lower[k]
		}
	}
	if !fits {
		return faultf(la.ErrShape, "the matrix is not the real form of a complex one")
	}
	return nil
}

// WriteComplexVectors writes one or more finite vectors of one length as the columns of a [MatrixMarket] or [NPY] array.
func WriteComplexVectors(w io.Writer, f Format, columns ...[]complex128) error {
	interleaved := make([][]float64, len(columns))
	for j, column := range columns {
		interleaved[j] = la.Interleaved(column)
	}
	if err := checkColumns(interleaved); err != nil {
		return err
	}
	e := &encoder{w: w}
	if f == NPY {
		e.npyArray("<c16", len(columns[0]), interleaved)
		return e.flush()
	} else if f != MatrixMarket {
		return faultf(ErrUnsupported, "complex vectors cannot be written as %v; use %v or %v", f, MatrixMarket, NPY)
	}
	e.buf = fmt.Appendf(e.buf, "%%%%MatrixMarket matrix array complex general\n%d %d\n", len(columns[0]), len(columns))
	for _, column := range columns {
		for _, v := range column {
			e.marketComplex(v)
		}
	}
	return e.flush()
}

func (e *encoder) marketComplex(v complex128) {
	e.buf = append(strconv.AppendFloat(e.buf, real(v), 'g', -1, 64), ' ')
	e.marketValue(imag(v))
}
