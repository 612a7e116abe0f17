package factor

// In a real form, row 2k holds complex row k as pairs (re, −im), and row 2k+1 holds those pairs times i. So
// only the even rows are eliminated. Each is then turned, by a factor of modulus one that makes its pivot real,
// and copied to its twin. The factors are those of complex arithmetic, and the turns are the R of Scaled.

import (
	"context"
	"math/cmplx"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/order"
)

// IsComplex reports whether a is the real form of a matrix with an imaginary part. Without one, real arithmetic does as well.
func IsComplex(a *la.CSR, env pc.Env) bool {
	if s, err := env.Survey(a); err != nil || !s.IsComplex() {
		return false
	}
	n, _ := a.Dims()
	for i := 0; i < n; i += 2 {
		idx, val := a.Row(i)
		for e, j := range idx {
			if j%2 == 1 && val[e] != 0 {
				return true
			}
		}
	}
	return false
}

// wholePairs returns the real form a with all four entries of each block stored, and with every diagonal block.
func wholePairs(a *la.CSR) (*la.CSR, error) {
	n, _ := a.Dims()
	if hasWholePairs(a) {
		return a, nil
	}
	entries := la.NewComplexTriplets(n/2, n/2)
	for i := 0; i < n; i += 2 {
		entries.Add(i/2, i/2, 0)
		idx, val := a.Row(i)
		for e, j := range idx {
			entries.Add(i/2, int(j/2), [2]complex128{complex(val[e], 0), complex(0, -val[e])}[j%2])
		}
	}
	return entries.RealForm()
}

func hasWholePairs(a *la.CSR) bool {
	n, _ := a.Dims()
	for i := 0; i < n; i += 2 {
		idx, _ := a.Row(i)
		twin, _ := a.Row(i + 1)
		if below, above := aroundDiagonal(idx, i); below == above || len(idx)%2 != 0 || !slices.Equal(idx, twin) {
			return false
		}
		for e := 0; e < len(idx); e += 2 {
			if idx[e]^1 != idx[e+1] {
				return false
			}
		}
	}
	return true
}

// orderPairs orders the complex unknowns of a, whose pairs are whole, and keeps each pair together.
func orderPairs(ctx context.Context, a *la.CSR, ordering order.Ordering) ([]int32, error) {
	n, _ := a.Dims()
	moduli := sparse.Empty(n/2, a.Stored()/4)
	for i := 0; i < n; i += 2 {
		idx, val := a.Row(i)
		for k, z := range la.AsComplex(val) {
			moduli.Add(idx[2*k]/2, cmplx.Abs(z))
		}
		moduli.EndRow()
	}
	graph, err := la.NewCSR(n/2, n/2, moduli.Ptr, moduli.Idx, moduli.Val)
	if err != nil {
		return nil, err
	}
	pairs, err := ordering.Permutation(ctx, graph)
	perm := make([]int32, 0, n)
	for _, k := range pairs {
		perm = append(perm, 2*k, 2*k+1)
	}
	return perm, err
}

// turnOf returns the factor of modulus one that makes a pivot, which is not zero, real and positive.
func turnOf(pivot complex128) complex128 {
	modulus := cmplx.Abs(pivot)
	return complex(real(pivot)/modulus, -imag(pivot)/modulus)
}

// turned returns the preconditioner whose factors f have had row 2k and its twin turned by turns[k]. With no turns, that is f alone.
func (f *LU) turned(turns []complex128) (Scaled, error) {
	if turns == nil {
		return Scaled{LU: f}, nil
	}
	n := 2 * len(turns)
	ptr, idx, val := mem.Make[int](n+1), mem.Make[int32](2*n), mem.Make[float64](2*n)
	for k, turn := range turns {
		i := f.userRow(2 * k)
		ptr[i+1], ptr[i+2] = 2*i+2, 2*i+4
		copy(idx[2*i:], []int32{int32(i), int32(i + 1), int32(i), int32(i + 1)})
		copy(val[2*i:], []float64{real(turn), imag(turn), -imag(turn), real(turn)})
	}
	rows, err := la.NewCSR(n, n, ptr, idx, val)
	if err != nil {
		return Scaled{}, err
	}
	return f.Scaled(rows), nil
}

// finishPair is finishRow for the even row i, and fills in its twin.
func (e *elimination) finishPair(i int, right []int32, probe float64) error {
	idx, val := e.a.Row(i)
	at, _ := aroundDiagonal(idx, i)
	diagonal, pivot := complex(val[at], val[at+1]), complex(e.work[i], e.work[i+1])
	e.work[i+1] = 0
	judged := cmplx.Abs(pivot)
	if e.shift == ShiftPositiveDefinite {
		judged = real(pivot)
	}
	if endsSingularPart(e.env, len(right)-1, cmplx.Abs(pivot), cmplx.Abs(diagonal)) {
		pivot = diagonal
	} else if e.unusable(judged, cmplx.Abs(diagonal), right) {
		standIn, err := e.replace(i, judged)
		if err != nil {
			return err
		}
		pivot = complex(standIn, 0)
	}
	if err := e.store(i, cmplx.Abs(pivot), right, probe); err != nil {
		return err
	}
	e.turns[i/2], e.inverse[i+1] = turnOf(pivot), e.inverse[i]
	_, lower := e.lower.Row(i)
	_, lowerTwin := e.lower.Row(i + 1)
	_, upper := e.upper.Row(i)
	_, upperTwin := e.upper.Row(i + 1)
	// Inside the diagonal block, U's first entry and the last of L's twin stay zero.
	turnAndCopy(lower, lowerTwin[:len(lower)], e.turns[i/2])
	turnAndCopy(upper[1:], upperTwin, e.turns[i/2])
	return nil
}

func turnAndCopy(row, twin []float64, turn complex128) {
	pairs, twinPairs := la.AsComplex(row), la.AsComplex(twin)
	for k := range pairs {
		pairs[k] *= turn
		twinPairs[k] = pairs[k] * 1i
	}
}

// turnEntries multiplies a row of ILUT, whose entries come in pairs.
func turnEntries(row []entry, turn complex128) {
	for at := 0; at < len(row); at += 2 {
		z := complex(row[at].value, row[at+1].value) * turn
		row[at].value, row[at+1].value = real(z), imag(z)
	}
}
