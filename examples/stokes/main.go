// Command stokes is a model of a nested stack. It takes one implicit time step of slow flow in a closed
// box: once from an option string, and once with the same stack built from typed parts.
//
//	go run ./examples/stokes [CELLS]
//
// The problem names its fields ux, uy and p, and the stack is:
//
//	fgmres
//	└ a Schur split of the groups
//	  ├ velocity, which is ux and uy: an additive split
//	  │ ├ ux: multigrid
//	  │ └ uy: multigrid
//	  └ p: multigrid on the approximation selfp, told that a constant is a null vector
//
// The time step is short, so selfp is close to the Schur complement. For steady flow, use Jacobi on the pressure.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/pc/fieldsplit"
)

const options = `-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_type schur
	-pc_fieldsplit_0_fields ux,uy -pc_fieldsplit_0_name velocity -pc_fieldsplit_1_fields p
	-pc_fieldsplit_schur_fact_type upper -pc_fieldsplit_schur_precondition selfp -fieldsplit_ksp_type preonly

	-fieldsplit_velocity_pc_type fieldsplit -fieldsplit_velocity_pc_fieldsplit_type additive
	-fieldsplit_velocity_fieldsplit_pc_type amg -fieldsplit_velocity_fieldsplit_pc_amg_type classical

	-fieldsplit_p_pc_type amg -fieldsplit_p_pc_amg_type classical`

func (f flow) fromOptions(ctx context.Context, x []float64) (ksp.Result, error) {
	s, err := precon.New(options, precon.WithDescription("fieldsplit_p_", f.pressure))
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
	split, err := f.newSplit()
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

func (f flow) newSplit() (pc.Preconditioner, error) {
	// The inner split needs no fields of its own: it finds ux and uy in the description of its group.
	inner := fieldsplit.DefaultConfig()
	inner.Type, inner.NewSolver = fieldsplit.Additive, newMultigrid
	velocity, err := fieldsplit.New(inner)
	if err != nil {
		return nil, err
	}
	outer := fieldsplit.DefaultConfig()
	outer.Type, outer.Factors, outer.Approximation = fieldsplit.Schur, fieldsplit.Upper, fieldsplit.SelfP
	outer.Groups = []fieldsplit.Group{{Name: "velocity", Members: []string{"ux", "uy"}}, {Members: []string{"p"}}}
	outer.Solvers, outer.NewSolver = map[string]pc.Preconditioner{"velocity": velocity}, newMultigrid
	outer.Descriptions = map[string]la.Description{"p": f.pressure}
	return fieldsplit.New(outer)
}

func newMultigrid(int) (pc.Preconditioner, error) {
	config := amg.DefaultConfig()
	config.Coarsener = coarsen.DefaultClassical()
	return amg.New(config)
}

func main() {
	cells, err := 200, error(nil)
	if len(os.Args) > 1 {
		if cells, err = strconv.Atoi(os.Args[1]); err != nil || cells < 2 {
			log.Fatal("usage: stokes [CELLS], with at least 2 cells along a side")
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
		for _, warning := range result.Warnings {
			fmt.Println("warning:", warning)
		}
	}
}
