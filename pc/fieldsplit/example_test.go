package fieldsplit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
	"github.com/precon-go/precon/pc/fieldsplit"
)

// The velocities ux and uy are grouped against the pressure, and then split again.
func Example() {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	const n = 3 * 16 * 16
	a, err := gallery.Assemble(gallery.Stokes2D(16, 1))
	must(err)
	fields, b := []la.Field{{Name: "ux"}, {Name: "uy"}, {Name: "p"}}, make([]float64, n)
	for i := range n {
		fields[i%3].Indices, b[i] = append(fields[i%3].Indices, i), float64(i%7)
	}

	inner := fieldsplit.DefaultConfig()
	inner.NewSolver = func(int) (pc.Preconditioner, error) { return direct.NewCholesky(direct.DefaultConfig()) }
	velocity, err := fieldsplit.New(inner)
	must(err)

	outer := fieldsplit.DefaultConfig()
	outer.Type, outer.Factors, outer.Approximation = fieldsplit.Schur, fieldsplit.Upper, fieldsplit.SelfP
	outer.Groups = []fieldsplit.Group{{Name: "velocity", Members: []string{"ux", "uy"}}, {Members: []string{"p"}}}
	outer.Solvers = map[string]pc.Preconditioner{"velocity": velocity, "p": new(pc.Jacobi)}
	split, err := fieldsplit.New(outer)
	must(err)

	solver, err := ksp.New(ksp.GMRES{}, split, ksp.DefaultSettings())
	must(err)
	must(solver.SetupDescribed(context.Background(), a, a, la.Description{Fields: fields}))
	result, err := solver.Solve(context.Background(), make([]float64, n), b)
	must(err)
	fmt.Println("solvers inside the velocity:", len(velocity.Solvers()))
	fmt.Println("converged within 25 iterations:", result.Converged() && result.Iterations <= 25)
	// Output:
	// solvers inside the velocity: 2
	// converged within 25 iterations: true
}
