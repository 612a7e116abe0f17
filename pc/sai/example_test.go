package sai_test

import (
	"context"
	"fmt"
	"log"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/psai"
	"github.com/precon-go/precon/pc/sai"
)

func exampleMatrix() *la.CSR {
	a, err := gallery.Assemble(gallery.ConvDiff2D(20, 50))
	exitOn(err)
	return a
}

func exitOn(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A new approximate inverse says only how a column's pattern is chosen. This
// one adds the single best index until the residual is small enough.
func ExampleNew() {
	p, err := sai.New(sai.DefaultConfig(), func(c *sai.Column) {
		c.Add(c.Index())
		for c.Solve() > c.Epsilon() && !c.Done() {
			best := sai.Best(c.Candidates(), 1)
			if len(best) == 0 || !c.Add(best[0].Index) {
				return
			}
		}
	})
	exitOn(err)
	exitOn(p.Setup(context.Background(), exampleMatrix(), pc.Env{}))
	fmt.Printf("columns short of ε: %d, r_max: %.2f\n", p.Stats().ColN, p.Stats().RMax)
	// Output: columns short of ε: 0, r_max: 0.30
}

// The statistics and M of a solver that was built from options.
func ExampleInverse_Stats() {
	s, err := precon.New("-pc_type psai -pc_psai_epsilon 0.3")
	exitOn(err)
	exitOn(s.Setup(context.Background(), exampleMatrix()))

	if inverse, ok := pc.As[*sai.Inverse](s.Preconditioner()); ok {
		stats := inverse.Stats()
		fmt.Printf("nnz(M)/nnz(A): %.1f, r_max: %.2f, columns short of ε: %d\n", stats.Spar, stats.RMax, stats.ColN)
	}
	m, err := pc.Matrix(s.Preconditioner())
	exitOn(err)
	fmt.Printf("M[0][0]: %.3f\n", m.At(0, 0))
	// Output:
	// nnz(M)/nnz(A): 2.0, r_max: 0.30, columns short of ε: 0
	// M[0][0]: 0.185
}

// Dropping can follow the set-up, for an M from any source.
func ExampleSparsify() {
	ctx, a := context.Background(), exampleMatrix()
	config := psai.DefaultConfig()
	config.Drop = drop.None{}
	p, err := psai.New(config)
	exitOn(err)
	exitOn(p.Setup(ctx, a, pc.Env{}))
	m, err := p.Matrix()
	exitOn(err)

	// The default is adaptive dropping, which at most doubles ε.
	sparser, stats, err := sai.Sparsify(ctx, a, m, sai.DefaultConfig(), pc.Env{})
	exitOn(err)
	fmt.Printf("kept %.0f%% of the entries; r_max %.2f, was %.2f\n",
		100*float64(sparser.NNZ())/float64(m.NNZ()), stats.RMax, p.Stats().RMax)
	// Output: kept 83% of the entries; r_max 0.30, was 0.30
}
