package coarsen_test

import (
	"cmp"
	"context"
	"fmt"
	"log"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
)

// runs gives each four consecutive unknowns of a process one coarse unknown.
type runs struct{}

func (runs) Coarsen(ctx context.Context, l *coarsen.Level) (coarsen.Coarsening, error) {
	own := l.Hi - l.Lo
	size := (own + 3) / 4
	first, total := l.Number(size)
	entries := la.NewTriplets(own, total)
	for i := range own {
		entries.Add(i, first+i/4, 1)
	}
	p, err := entries.CSR()
	return coarsen.Coarsening{P: p, Size: size, Method: "runs"}, cmp.Or(err, ctx.Err())
}

func ExampleCoarsener() {
	a, err := gallery.Assemble(gallery.Poisson2D(32))
	if err != nil {
		log.Fatal(err)
	}
	config := amg.DefaultConfig()
	config.Coarsener = runs{}
	p, err := amg.New(config)
	if err == nil {
		err = p.Setup(context.Background(), a, pc.Env{})
	}
	if err != nil {
		log.Fatal(err)
	}
	for _, level := range p.Stats().Levels {
		fmt.Println(level.Unknowns)
	}
	// Output:
	// 1024
	// 256
	// 64
}
