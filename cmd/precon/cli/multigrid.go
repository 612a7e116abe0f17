package cli

import (
	"fmt"
	"strings"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
)

type multigridReport struct {
	Coarsening         string        `json:"coarsening"`
	Reordered          bool          `json:"reordered"`
	OperatorComplexity number        `json:"operator_complexity"`
	GridComplexity     number        `json:"grid_complexity"`
	Levels             []levelReport `json:"levels"`
}

type levelReport struct {
	N     int `json:"n"`
	NNZ   int `json:"nnz"`
	Ranks int `json:"ranks"`
}

// newMultigridReport returns nil unless p is multigrid that has been set up.
func newMultigridReport(p pc.Preconditioner) *multigridReport {
	multigrid, ok := pc.As[*amg.Preconditioner](p)
	if !ok || len(multigrid.Stats().Levels) == 0 {
		return nil
	}
	s := multigrid.Stats()
	r := &multigridReport{strings.Join(s.Methods, ", then "), s.Reordered, number(s.OperatorComplexity()), number(s.GridComplexity()), nil}
	for _, l := range s.Levels {
		r.Levels = append(r.Levels, levelReport{l.Unknowns, l.Entries, l.Processes})
	}
	return r
}

func (r *multigridReport) String() string {
	var sizes []string
	for _, l := range r.Levels {
		sizes = append(sizes, fmt.Sprint(l.N))
	}
	text := fmt.Sprintf("%s unknowns; operator complexity %.2f", strings.Join(sizes, ", "), float64(r.OperatorComplexity))
	if r.Coarsening != "" {
		text += "; " + r.Coarsening
	}
	return text
}
