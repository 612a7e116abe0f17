// Command stokes solves a Stokes problem with a block preconditioner and multigrid: once from an
// option string, and once with the same stack built from typed parts.
//
//	go run ./examples/stokes [CELLS]
//
// The velocity block is a Laplacian, which one multigrid cycle inverts well enough. The Schur
// complement is near a diagonal matrix, and the diagonal of its approximation selfp is that matrix.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/pc/fieldsplit"
)

const options = `-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_type schur
	-pc_fieldsplit_schur_fact_type upper -pc_fieldsplit_schur_precondition selfp -fieldsplit_ksp_type preonly
	-fieldsplit_velocity_pc_type amg -fieldsplit_velocity_pc_amg_type classical
	-fieldsplit_pressure_pc_type jacobi`

// flow is a system whose description has the fields "velocity" and "pressure".
type flow struct {
	a         *la.CSR
	described la.Description
	b         []float64
}

func newFlow(cells int) (flow, error) {
	problem := gallery.Stokes2D(cells, 1).(gallery.Described)
	a, err := gallery.Assemble(problem)
	if err != nil {
		return flow{}, err
	}
	n, _ := a.Dims()
	f := flow{a, problem.Describe(0, n), make([]float64, n)}
	for _, i := range f.described.Fields[0].Indices {
		f.b[i] = math.Sin(2 * math.Pi * float64(i) / float64(n)) // a force that varies with height
	}
	return f, nil
}

func (f flow) fromOptions(ctx context.Context, x []float64) (ksp.Result, error) {
	s, err := precon.New(options)
	if err == nil {
		err = s.SetupDescribed(ctx, f.a, f.a, f.described)
	}
	if err != nil {
		return ksp.Result{}, err
	}
	result, err := s.Solve(ctx, x, f.b)
	return result.Result, err
}

func (f flow) fromParts(ctx context.Context, x []float64) (ksp.Result, error) {
	levels := amg.DefaultConfig()
	levels.Coarsener = coarsen.DefaultClassical()
	multigrid, err := amg.New(levels)
	if err != nil {
		return ksp.Result{}, err
	}
	config := fieldsplit.DefaultConfig()
	config.Type, config.Factors, config.Approximation = fieldsplit.Schur, fieldsplit.Upper, fieldsplit.SelfP
	config.Solvers = map[string]pc.Preconditioner{"velocity": multigrid, "pressure": new(pc.Jacobi)}
	split, err := fieldsplit.New(config)
	if err != nil {
		return ksp.Result{}, err
	}
	s, err := ksp.New(ksp.FGMRES{}, split, ksp.DefaultSettings())
	if err == nil {
		err = s.SetupDescribed(ctx, f.a, f.a, f.described)
	}
	if err != nil {
		return ksp.Result{}, err
	}
	return s.Solve(ctx, x, f.b)
}

func main() {
	cells, err := 200, error(nil)
	if len(os.Args) > 1 {
		if cells, err = strconv.Atoi(os.Args[1]); err != nil {
			log.Fatal("usage: stokes [CELLS]")
		}
	}
	f, err := newFlow(cells)
	if err != nil {
		log.Fatal(err)
	}
	for i, solve := range []func(context.Context, []float64) (ksp.Result, error){f.fromOptions, f.fromParts} {
		result, err := solve(context.Background(), make([]float64, len(f.b)))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d unknowns, %d iterations, relative residual %.1e\n",
			[]string{"from options", "from parts"}[i], len(f.b), result.Iterations, result.RelativeResidual)
	}
}
