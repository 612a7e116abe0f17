package direct_test

import (
	"context"
	"fmt"
	"log"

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
