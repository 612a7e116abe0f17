package auto

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// analysis is what the plan depends on. It is the same on all processes.
type analysis struct {
	kind Kind
	// hasEmptyRows says that some unknowns may be isolated.
	hasEmptyRows bool
}

// analyse looks mainly at from, which the preconditioner is built from.
func analyse(a, from la.Operator, method ksp.Traits) analysis {
	if _, ok := from.(la.Distributed); ok {
		return analysis{Distributed, hasEmptyDistributedRow(from)}
	}
	entries, err := la.SquareEntries(from)
	if err != nil {
		return analysis{kind: MatrixFree}
	}
	d := surveyDiagonal(entries)
	result := analysis{FullDiagonal, d.emptyRows > 0}
	switch {
	case method.Symmetric:
		result.kind = SymmetricMethod
	case d.zero > 0:
		result.kind = ZeroDiagonal
	case (d.positive > 0) != (d.negative > 0) && isSymmetric(a):
		result.kind = MaybeDefinite
	}
	return result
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

func isSymmetric(a la.Operator) bool {
	entries, err := la.SquareEntries(a)
	return err == nil && entries.IsNearlySymmetric()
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

// Suggest returns the options of the first of the steps that suits a, if any.
func Suggest(steps []Step, a la.Operator) string {
	found := analyse(a, a, ksp.Traits{})
	suitable := inOrder(steps, found.kind)
	switch {
	case len(suitable) == 0:
		return ""
	case found.hasEmptyRows:
		return suitable[0].Options + " -" + allowIsolated
	}
	return suitable[0].Options
}
