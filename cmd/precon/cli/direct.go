package cli

import (
	"fmt"
	"io"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/balance"
	"github.com/precon-go/precon/pc/direct"
)

type directReport struct {
	Ordering    string `json:"ordering"`
	Operations  number `json:"operations"`
	Bytes       int64  `json:"bytes"`
	Precision   string `json:"precision"`
	Matched     bool   `json:"matched"`
	Substituted int    `json:"substituted"`
	Delayed     int    `json:"delayed"`
	Perturbed   int    `json:"perturbed"`
	Nullity     int    `json:"nullity"`
	Refinements int    `json:"refinements"`
	Condition   number `json:"condition"`
}

// determinantReport is about A. The logarithm is null if A is singular.
type determinantReport struct {
	Inertia *inertiaReport `json:"inertia,omitempty"`
	Log     number         `json:"log_determinant"`
	Sign    int            `json:"determinant_sign"`
}

type inertiaReport struct {
	Positive int `json:"positive"`
	Negative int `json:"negative"`
	Zero     int `json:"zero"`
}

// directStats returns false unless p is a direct solver that has been set up.
func directStats(p pc.Preconditioner) (direct.Stats, bool) {
	solver, ok := pc.As[*direct.Solver](p)
	if !ok {
		return direct.Stats{}, false
	}
	return solver.Stats(), solver.Stats().Ordering != ""
}

// newDeterminantReport returns nil unless p has found the determinant, and of the user's own matrix.
func newDeterminantReport(p pc.Preconditioner, sys *system) *determinantReport {
	s, ok := directStats(p)
	_, balanced := pc.As[*balance.Preconditioner](p)
	if !ok || balanced || sys.complex || s.DeterminantSign == 0 && s.Nullity == 0 {
		return nil
	}
	r := &determinantReport{Log: number(s.LogDeterminant), Sign: s.DeterminantSign}
	if s.Inertia != (direct.Inertia{}) {
		r.Inertia = new(inertiaReport(s.Inertia))
	}
	return r
}

func (r *determinantReport) print(w io.Writer) {
	if n := r.Inertia; n != nil {
		field(w, "inertia", "%d positive, %d negative and %d zero eigenvalues", n.Positive, n.Negative, n.Zero)
	}
	if r.Sign != 0 {
		field(w, "determinant", "%s, with log|det A| = %.10g", map[int]string{1: "positive", -1: "negative"}[r.Sign], float64(r.Log))
	}
}

func newDirectReport(p pc.Preconditioner) *directReport {
	s, ok := directStats(p)
	if !ok {
		return nil
	}
	return &directReport{
		s.Ordering, number(s.Operations), s.Bytes, s.Precision.String(), s.Matched, s.Substituted,
		s.Delayed, s.Perturbed, s.Nullity, s.Refinements, number(s.Condition),
	}
}

func (r *directReport) print(w io.Writer) {
	text := fmt.Sprintf("%s ordering, %.2g operations", r.Ordering, float64(r.Operations))
	if r.Precision == direct.Single.String() {
		text += " in single precision"
	}
	if r.Matched {
		text += ", rows matched"
	}
	for _, c := range []struct {
		count int
		noun  string
	}{{r.Delayed, "delayed pivot"}, {r.Perturbed, "perturbed pivot"}, {r.Nullity, "vanished pivot"}, {r.Refinements, "refinement"}} {
		if c.count > 0 {
			text += ", " + count(c.count, c.noun)
		}
	}
	field(w, "factors", "%s", text)
	field(w, "condition", "about %.1e", float64(r.Condition))
}
