package direct_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

// One analysis serves every matrix with the same pattern.
func Example() {
	ctx := context.Background()
	solver, err := direct.NewLU(direct.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	for _, peclet := range []float64{10, 100} {
		a, err := gallery.Assemble(gallery.ConvDiff2D(30, peclet))
		if err != nil {
			log.Fatal(err)
		}
		if err := solver.Setup(ctx, a, pc.Env{}); err != nil {
			log.Fatal(err)
		}
		x, b := make([]float64, 900), make([]float64, 900)
		x[0] = 1
		a.Apply(b, x)
		if err := solver.Apply(ctx, x, b); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("x[0] = %.6f, analysis reused: %v\n", x[0], solver.Stats().Reused)
	}
	// Output:
	// x[0] = 1.000000, analysis reused: false
	// x[0] = 1.000000, analysis reused: true
}

// The minimum of x² + y² on the line x + y = 2 is a saddle point of its Lagrangian.
func ExampleNewLDL() {
	ctx, entries := context.Background(), la.NewTriplets(3, 3)
	for i := range 2 {
		entries.Add(i, i, 2)
		entries.Add(i, 2, 1)
		entries.Add(2, i, 1)
	}
	a, err := entries.CSR()
	if err != nil {
		log.Fatal(err)
	}
	solver, err := direct.NewLDL(direct.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	if err := solver.Setup(ctx, a, pc.Env{}); err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	if err := solver.Apply(ctx, x, []float64{0, 0, 2}); err != nil {
		log.Fatal(err)
	}
	stats := solver.Stats()
	fmt.Printf("x = %.1f, inertia %+v, determinant %.1f\n", x, stats.Inertia, float64(stats.DeterminantSign)*math.Exp(stats.LogDeterminant))
	// Output: x = [1.0 1.0 -2.0], inertia {Positive:2 Negative:1 Zero:0}, determinant -4.0
}
