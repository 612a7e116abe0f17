package order

import (
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// none stands for no vertex.
const none = -1

// graph is the pattern of A+Aᵀ without its diagonal.
type graph struct {
	ptr []int
	adj []int32
}

func (g graph) len() int                   { return len(g.ptr) - 1 }
func (g graph) degree(v int32) int         { return g.ptr[v+1] - g.ptr[v] }
func (g graph) neighbours(v int32) []int32 { return g.adj[g.ptr[v]:g.ptr[v+1]:g.ptr[v+1]] }

func newGraph(meter *pc.Meter, a *la.CSR) (graph, error) {
	n, _ := a.Dims()
	transposed := a.Transpose()
	g := graph{make([]int, 1, n+1), make([]int32, 0, a.Stored())}
	for i := range n {
		row, _ := a.Row(i)
		col, _ := transposed.Row(i)
		if err := meter.Spend(len(row) + len(col)); err != nil {
			return graph{}, err
		}
		for len(row)+len(col) > 0 {
			if len(row) == 0 || len(col) > 0 && col[0] < row[0] {
				row, col = col, row
			}
			if int(row[0]) != i {
				g.adj = append(g.adj, row[0])
			}
			if len(col) > 0 && col[0] == row[0] {
				col = col[1:]
			}
			row = row[1:]
		}
		g.ptr = append(g.ptr, len(g.adj))
	}
	return g, nil
}
