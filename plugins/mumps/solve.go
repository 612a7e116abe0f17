//go:build mpi

package mumps

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// factors is the outcome of a set-up. It is zero for a matrix without rows.
type factors struct {
	analysis *analysis
	// sign·A was factorised.
	sign float64
	// A solve leaves the elements of x that this rank has eliminated in solution, and their indices, from 1, in unknowns.
	unknowns []int32
	solution []float64
	// routes has one for each form, since pivoting moves rows and columns apart.
	routes [2]*route

	stats         Stats
	entriesHere   int
	backwardError float64
	// unexpected says that the matrix is singular, and the caller has not described its null space.
	unexpected bool
}

func checkLengths(rows int, dst, x []float64) error {
	if len(dst) != rows || len(x) != rows {
		return fmt.Errorf("%w: the vectors have %d and %d elements, and there are %d rows here", la.ErrShape, len(dst), len(x), rows)
	}
	return nil
}

// solve is collective. The vectors may be the same.
func (f *factors) solve(form pc.Form, dst, x []float64) error {
	a := f.analysis
	if err := a.group.agree(checkLengths(len(a.rhs), dst, x)); err != nil {
		return err
	}
	for i, v := range x {
		a.rhs[i] = f.sign * v
	}
	a.turn(solvePlain, form == pc.Plain)
	if err := a.run(jobSolve); err != nil {
		return err
	}
	if f.routes[form] == nil {
		f.routes[form] = newRoute(a.group, f.unknowns)
	}
	f.routes[form].deliver(dst, f.solution)
	return nil
}

// route takes the elements of a solution from the ranks that have eliminated them to those that own their rows.
type route struct {
	// Element k of the solution is that of the own row to[k], or if that is negative, the halo's ghost ^to[k].
	to []int32
	// halo is nil on one rank.
	halo *dist.Halo
}

func newRoute(g group, unknowns []int32) *route {
	r := &route{to: make([]int32, len(unknowns))}
	var leaving []int
	for k, i := range unknowns {
		if r.to[k] = i - 1 - int32(g.lo); int(i) <= g.lo || int(i) > g.hi {
			leaving = append(leaving, k)
		}
	}
	slices.SortFunc(leaving, func(a, b int) int { return cmp.Compare(unknowns[a], unknowns[b]) })
	ghosts := make([]int32, len(leaving))
	for ghost, k := range leaving {
		ghosts[ghost], r.to[k] = unknowns[k]-1, ^int32(ghost)
	}
	if g.comm.Size() > 1 {
		r.halo = dist.NewHalo(g.comm, g.hi-g.lo, ghosts)
	}
	return r
}

func (r *route) deliver(dst, solution []float64) {
	var leaving []float64
	if r.halo != nil {
		leaving = r.halo.Contributions()
	}
	clear(dst)
	for k, to := range r.to {
		if to >= 0 {
			dst[to] = solution[k]
		} else {
			leaving[^to] = solution[k]
		}
	}
	if r.halo != nil {
		r.halo.AddToOwners(dst)
	}
}
