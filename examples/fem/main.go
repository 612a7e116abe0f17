// Command fem finds the temperature in a pipe's wall whose conductivity, 1 + u,
// grows with the temperature u. Each pass of its Picard iteration assembles the
// matrix again on the same pattern, and imposes the temperatures of the two arcs.
//
//	go run ./examples/fem [solver options]
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
)

func main() {
	m := newMesh(100)
	u, err := solve(context.Background(), m, strings.Join(os.Args[1:], " "))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d nodes, largest error %.1e\n", len(u), largestError(m, u))
}

// solve holds u at 1 on the inner arc and at 0 on the outer one.
func solve(ctx context.Context, m *mesh, opts string) ([]float64, error) {
	n := len(m.x)
	pattern := la.NewTriplets(n, n)
	for _, nodes := range m.triangles {
		pattern.AddElement(nodes[:], nodes[:], make([]float64, 9))
	}
	a, err := pattern.CSR()
	if err != nil {
		return nil, err
	}
	solver, err := precon.New("-ksp_initial_guess_nonzero -ksp_rtol 1e-10 " + opts)
	if err != nil {
		return nil, err
	}
	u, previous, b := make([]float64, n), make([]float64, n), make([]float64, n)
	for _, node := range m.inner {
		u[node] = 1
	}
	fixed := slices.Concat(m.inner, m.outer)
	for range 50 {
		clear(b)
		copy(previous, u)
		if err := errors.Join(assemble(a, m, u), a.ZeroRowsColumns(fixed, 1, u, b)); err != nil {
			return nil, err
		}
		if err := solver.Setup(ctx, a); err != nil {
			return nil, err
		}
		if _, err := solver.Solve(ctx, u, b); err != nil {
			return nil, err
		}
		if floats.Distance(u, previous, math.Inf(1)) < 1e-7 {
			return u, nil
		}
	}
	return nil, errors.New("the Picard iteration does not settle")
}

// assemble allocates nothing.
func assemble(a *la.CSR, m *mesh, u []float64) error {
	a.Zero()
	for _, nodes := range m.triangles {
		element := m.stiffness(nodes, 1+(u[nodes[0]]+u[nodes[1]]+u[nodes[2]])/3)
		if err := a.AddElement(nodes[:], nodes[:], element[:]); err != nil {
			return err
		}
	}
	return nil
}

// largestError compares with the exact solution, for which u + u²/2 is linear in log r.
func largestError(m *mesh, u []float64) (largest float64) {
	for node, got := range u {
		depth := math.Log(outerRadius/math.Hypot(m.x[node], m.y[node])) / math.Log(outerRadius/innerRadius)
		largest = max(largest, math.Abs(got-(math.Sqrt(1+3*depth)-1)))
	}
	return largest
}
