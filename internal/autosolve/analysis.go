package autosolve

import (
	"math"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// analysis is what the plan depends on. It is the same on all processes.
type analysis struct {
	kind       auto.Kind
	properties auto.Property
	// hasEmptyRows says that some unknowns may be isolated.
	hasEmptyRows bool
}

// analyse looks mainly at from, which the preconditioner is built from.
func analyse(a, from la.Operator, nodeSize int, method ksp.Traits) analysis {
	if _, ok := from.(la.Distributed); ok {
		symmetric := method.Symmetric || isSymmetric(a)
		result := analysis{auto.Distributed, forecast(from, nodeSize, symmetric), hasEmptyDistributedRow(from)}
		if assembled, ok := from.(dist.Assembled); ok && assembled.DistributedEntries().IsRealForm() {
			result.properties |= auto.Complex
		}
		return result
	}
	entries, err := la.SquareEntries(from)
	if err != nil {
		return analysis{kind: auto.MatrixFree}
	}
	d := surveyDiagonal(entries)
	result := analysis{kind: auto.FullDiagonal, hasEmptyRows: d.emptyRows > 0}
	switch {
	case method.Symmetric:
		result.kind = auto.SymmetricMethod
	case d.zero > 0:
		result.kind = auto.ZeroDiagonal
	case (d.positive > 0) != (d.negative > 0) && isSymmetric(a):
		result.kind = auto.MaybeDefinite
		if sampleRows(entries, 0, true).wavelike >= 0.75 {
			result.properties = auto.Indefinite
		}
	}
	if entries.IsRealForm() {
		result.properties |= auto.Complex
	}
	if d.zero == 0 {
		result.properties |= forecast(from, nodeSize, result.kind != auto.FullDiagonal)
	}
	return result
}

func (a analysis) suits(s auto.Step) bool {
	return s.Suits&a.kind != 0 && s.Needs&^a.properties == 0 && s.Unless&a.properties == 0
}

// diagonalSurvey counts diagonal entries by sign, apart from those of empty rows.
type diagonalSurvey struct{ positive, negative, zero, emptyRows int }

func surveyDiagonal(a *la.CSR) (s diagonalSurvey) {
	for i, d := range a.Diagonal() {
		switch {
		case d > 0:
			s.positive++
		case d < 0:
			s.negative++
		case isEmptyRow(a, i):
			s.emptyRows++
		default:
			s.zero++
		}
	}
	return s
}

func isEmptyRow(a *la.CSR, i int) bool {
	_, values := a.Row(i)
	return sparse.MaxAbs(values) == 0
}

// isSymmetric compares A·x with Aᵀ·x, each element on the scale of its row. On a scattered
// numbering that is far faster than finding each entry's mirror image.
func isSymmetric(a la.Operator) bool {
	const rounding = 1e-12
	var m la.Transposable
	block, err := la.SquareEntries(a)
	first := 0
	spread, isSpread := a.(dist.Assembled)
	switch {
	case isSpread:
		m, block = spread.DistributedEntries(), spread.LocalBlock()
		first, _ = spread.Extent()
	case err != nil:
		return false
	default:
		m = block
	}
	n, _ := block.Dims()
	x, plain, transposed := mem.Make[float64](n), mem.Make[float64](n), mem.Make[float64](n)
	for i := range x {
		x[i] = sparse.Noise(first + i)
	}
	la.Apply(plain, m, x, 1)
	m.ApplyTranspose(transposed, x)
	differing := []float64{0}
	for i := range x {
		if gap := math.Abs(plain[i] - transposed[i]); !(gap <= rounding*math.Abs(plain[i])) {
			if _, values := block.Row(i); !(gap <= rounding*float64(len(values))*sparse.MaxAbs(values)) {
				differing[0]++
				break
			}
		}
	}
	if isSpread {
		spread.Sum(differing)
	}
	return differing[0] == 0
}

func hasEmptyDistributedRow(a la.Operator) bool {
	assembled, ok := a.(dist.Assembled)
	if !ok {
		return false
	}
	m := assembled.DistributedEntries()
	block, coupling := m.LocalBlock(), m.Coupling()
	empty := surveyDiagonal(block).emptyRows
	for at, i := range coupling.Rows {
		if isEmptyRow(block, int(i)) && !isEmptyRow(coupling.Entries, at) {
			empty--
		}
	}
	total := []float64{float64(empty)}
	m.Sum(total)
	return total[0] > 0
}
