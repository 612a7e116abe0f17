package cli

import (
	"fmt"
	"io"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

type directReport struct {
	Ordering    string `json:"ordering"`
	Operations  number `json:"operations"`
	Bytes       int64  `json:"bytes"`
	Matched     bool   `json:"matched"`
	Substituted int    `json:"substituted"`
	Delayed     int    `json:"delayed"`
	Perturbed   int    `json:"perturbed"`
	Nullity     int    `json:"nullity"`
	Refinements int    `json:"refinements"`
	Condition   number `json:"condition"`
}

// newDirectReport returns nil unless p is a direct solver that has been set up.
func newDirectReport(p pc.Preconditioner) *directReport {
	solver, ok := pc.As[*direct.Solver](p)
	if !ok || solver.Stats().Ordering == "" {
		return nil
	}
	s := solver.Stats()
	return &directReport{
		s.Ordering, number(s.Operations), s.Bytes, s.Matched, s.Substituted,
		s.Delayed, s.Perturbed, s.Nullity, s.Refinements, number(s.Condition),
	}
}

func (r *directReport) print(w io.Writer) {
	text := fmt.Sprintf("%s ordering, %.2g operations", r.Ordering, float64(r.Operations))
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
