package autosolve

import (
	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
)

// analysis is what the plan depends on. It is the same on all processes.
type analysis struct {
	kind       auto.Kind
	properties auto.Property
	// hasEmptyRows says that some unknowns may be isolated.
	hasEmptyRows bool
}

// analyse looks mainly at from, which the preconditioner is built from. Its survey is nil if it has no entries.
func analyse(a, from la.Operator, surveyed *survey.Survey, nodeSize int, method ksp.Traits) analysis {
	result, d := analysis{kind: auto.FullDiagonal}, survey.Signs{}
	if surveyed != nil {
		d = surveyed.Diagonal()
		if result.hasEmptyRows = d.EmptyRows > 0; surveyed.IsComplex() {
			result.properties = auto.Complex
		}
	}
	if _, ok := from.(la.Distributed); ok {
		result.kind = auto.Distributed
		result.properties |= forecast(from, surveyed, nodeSize, method.Symmetric || symmetryOf(a, surveyed) == survey.Symmetric)
		return result
	}
	entries, err := la.SquareEntries(from)
	switch {
	case err != nil:
		return analysis{kind: auto.MatrixFree}
	case method.Symmetric:
		result.kind = auto.SymmetricMethod
	case d.Zero > 0:
		result.kind = auto.ZeroDiagonal
	case (d.Positive > 0) != (d.Negative > 0) && symmetryOf(a, surveyed) == survey.Symmetric:
		result.kind = auto.MaybeDefinite
		if sampleRows(entries, 0, true).wavelike >= 0.75 {
			result.properties |= auto.Indefinite
		}
	}
	if d.Zero == 0 {
		result.properties |= forecast(from, surveyed, nodeSize, result.kind != auto.FullDiagonal)
	}
	return result
}

// symmetryOf uses the survey if that is of a.
func symmetryOf(a la.Operator, surveyed *survey.Survey) survey.Symmetry {
	own, err := pc.Env{Threads: 1}.WithSurvey(surveyed).Survey(a)
	if err != nil {
		return survey.Nonsymmetric
	}
	return own.Symmetry()
}

func (a analysis) suits(s auto.Step) bool {
	return s.Suits&a.kind != 0 && s.Needs&^a.properties == 0 && s.Unless&a.properties == 0
}
