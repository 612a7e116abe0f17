package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
)

// structureReport is the survey of a square matrix.
type structureReport struct {
	SymmetricAfterElimination bool `json:"symmetric_after_elimination"`
	// NodeSize is that of the commonest nodes, and Nodes counts them by their sizes.
	NodeSize         int         `json:"node_size"`
	Nodes            map[int]int `json:"nodes"`
	ConsecutiveNodes bool        `json:"consecutive_nodes"`
	VectorNodes      bool        `json:"vector_nodes"`
	// SecondField counts its unknowns.
	SecondField  int  `json:"second_field"`
	IdentityRows int  `json:"identity_rows"`
	Scattered    bool `json:"scattered"`

	symmetry survey.Symmetry
}

func describeStructure(a *la.CSR) (*structureReport, error) {
	s, err := survey.New(a, 0)
	if err != nil {
		return nil, err
	}
	nodes := s.Nodes(la.Description{})
	r := &structureReport{
		NodeSize: nodes.Size, Nodes: map[int]int{}, ConsecutiveNodes: nodes.Consecutive, VectorNodes: nodes.Vector,
		IdentityRows: len(s.IdentityRows()), Scattered: s.IsScattered(), symmetry: s.Symmetry(),
	}
	r.SymmetricAfterElimination = r.symmetry == survey.Symmetric || r.symmetry == survey.SymmetricAfterElimination
	for k := range nodes.Len() {
		r.Nodes[len(nodes.At(k))]++
	}
	if unknowns, found := s.SecondField(); found {
		r.SecondField = len(unknowns)
	}
	return r, nil
}

func (r *structureReport) print(w io.Writer) {
	field(w, "nodes", "%s", r.describeNodes())
	if r.SecondField > 0 {
		field(w, "fields", "a second field of %s, whose diagonal is zero or has the other sign", count(r.SecondField, "unknown"))
	}
	field(w, "boundary", "%s", count(r.IdentityRows, "identity row"))
	if r.Scattered {
		field(w, "numbering", "scattered: many entries are far from the diagonal")
	} else {
		field(w, "numbering", "orderly")
	}
}

func (r *structureReport) describeNodes() string {
	if r.NodeSize == 1 {
		return "none found"
	}
	var kinds []string
	for _, size := range slices.Sorted(maps.Keys(r.Nodes)) {
		kinds = append(kinds, fmt.Sprintf("%d of %s", r.Nodes[size], count(size, "unknown")))
	}
	text := strings.Join(kinds, ", ") + "; consecutive"
	if !r.ConsecutiveNodes {
		text = strings.Join(kinds, ", ") + "; not consecutive"
	}
	if r.VectorNodes {
		text += ", and the components of a vector"
	}
	return text
}
