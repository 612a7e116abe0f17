package precon_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"regexp"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
)

// exampleSystem returns a convection-diffusion matrix with 400 unknowns and the
// right-hand side whose solution is all ones.
func exampleSystem() (a *la.CSR, b []float64) {
	a, err := gallery.Assemble(gallery.ConvDiff2D(20, 50))
	exitOn(err)
	b = make([]float64, 400)
	a.Apply(b, slices.Repeat([]float64{1}, len(b)))
	return a, b
}

func exitOn(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	ctx := context.Background()
	a, b := exampleSystem()

	s, err := precon.New("-ksp_type bcgs -pc_type psai -drop adaptive")
	exitOn(err)
	exitOn(s.Setup(ctx, a))
	x := make([]float64, len(b))
	result, err := s.Solve(ctx, x, b)
	exitOn(err)

	fmt.Printf("%v, x starts with %.4f\n", result.Reason, x[:3])
	// Output: CONVERGED_RTOL, x starts with [1.0000 1.0000 1.0000]
}

// Any gonum matrix can be the operator, and gonum vectors are used in place.
func Example_gonum() {
	ctx := context.Background()
	dense := mat.NewDense(3, 3, []float64{
		4, -1, 0,
		-2, 4, -1,
		0, -2, 4,
	})
	x, b := mat.NewVecDense(3, nil), mat.NewVecDense(3, []float64{2, 3, 8})

	a, err := la.FromMatrix(dense)
	exitOn(err)
	xData, err := la.VecData(x)
	exitOn(err)
	bData, err := la.VecData(b)
	exitOn(err)

	s, err := precon.New("")
	exitOn(err)
	exitOn(s.Setup(ctx, a))
	_, err = s.Solve(ctx, xData, bData)
	exitOn(err)

	fmt.Printf("%.4f\n", mat.Formatted(x.T()))
	// Output: [1.0000  2.0000  3.0000]
}

// A mistyped option is an error, never a silent default.
func ExampleNew_mistake() {
	_, err := precon.New("-pc_type psai -pc_psai_epsilno 0.2")
	fmt.Println(err)
	// Output: unused option -pc_psai_epsilno; the nearest known option is -pc_psai_epsilon
}

// The operator here is a sparse matrix plus a dense term of rank one, which is
// never stored. The preconditioner comes from the sparse part.
func ExampleSolver_SetupFrom() {
	ctx := context.Background()
	sparse, b := exampleSystem()
	a := la.Func(len(b), func(dst, x []float64) {
		sparse.Apply(dst, x)
		mean := 0.0
		for _, v := range x {
			mean += v / float64(len(x))
		}
		for i := range dst {
			dst[i] += mean
		}
	})
	a.Apply(b, slices.Repeat([]float64{2}, len(b)))

	s, err := precon.New("-pc_type psai")
	exitOn(err)
	fmt.Println("needs entries:", errors.Is(s.Setup(ctx, a), la.ErrNoEntries))

	exitOn(s.SetupFrom(ctx, a, sparse))
	x := make([]float64, len(b))
	_, err = s.Solve(ctx, x, b)
	exitOn(err)
	fmt.Printf("%.4f\n", x[:3])
	// Output:
	// needs entries: true
	// [2.0000 2.0000 2.0000]
}

// Prefixes nest solvers to any depth: here a few steps of BiCGStab precondition
// flexible GMRES, and are themselves preconditioned by Jacobi.
func ExampleSolver_View() {
	s, err := precon.New("-ksp_type fgmres -pc_type ksp -ksp_ksp_type bcgs -ksp_ksp_max_it 3 -ksp_pc_type jacobi")
	exitOn(err)

	// The view has every option. This prints the outline.
	outline := regexp.MustCompile(`(?m)^ *-\w*(ksp_type|pc_type|max_it) .*$`)
	for _, line := range outline.FindAllString(s.View(), -1) {
		fmt.Println(line)
	}
	// Output:
	// -ksp_max_it 10000
	// -ksp_type fgmres
	// -pc_type ksp
	//     -ksp_ksp_max_it 3
	//     -ksp_ksp_type bcgs
	//     -ksp_pc_type jacobi
}

func ExampleSolver_SolveMany() {
	ctx := context.Background()
	a, b := exampleSystem()
	s, err := precon.New("-pc_type ilu")
	exitOn(err)
	exitOn(s.Setup(ctx, a))

	bs := [][]float64{b, make([]float64, len(b))}
	xs := [][]float64{make([]float64, len(b)), make([]float64, len(b))}
	results, err := s.SolveMany(ctx, xs, bs)
	exitOn(err)
	for i, result := range results {
		fmt.Printf("%v %.4f\n", result.Reason, xs[i][0])
	}
	// Output:
	// CONVERGED_RTOL 1.0000
	// CONVERGED_ATOL 0.0000
}

// After Setup, goroutines share the solver. Each solve has its own workspace.
func ExampleSolver_Solve_concurrent() {
	ctx := context.Background()
	a, b := exampleSystem()
	// The goroutines fill the processors, so each solve keeps to one thread.
	s, err := precon.New("-pc_type psai -threads 1")
	exitOn(err)
	exitOn(s.Setup(ctx, a))

	firsts, errs := make([]float64, 4), make([]error, 4)
	var all sync.WaitGroup
	for k := range firsts {
		all.Go(func() {
			x, multiple := make([]float64, len(b)), make([]float64, len(b))
			for i, v := range b {
				multiple[i] = float64(k+1) * v
			}
			_, errs[k] = s.Solve(ctx, x, multiple)
			firsts[k] = x[0]
		})
	}
	all.Wait()
	exitOn(errors.Join(errs...))
	fmt.Printf("%.4f\n", firsts)
	// Output: [1.0000 2.0000 3.0000 4.0000]
}

// A solve that does not converge leaves its best iterate in x, from which
// another solver can go on.
func ExampleSolver_Solve_failure() {
	ctx := context.Background()
	a, b := exampleSystem()
	x := make([]float64, len(b))
	for _, opts := range []string{"-pc_type none -ksp_max_it 5", "-pc_type ilu -ksp_initial_guess_nonzero"} {
		s, err := precon.New(opts)
		exitOn(err)
		exitOn(s.Setup(ctx, a))
		result, err := s.Solve(ctx, x, b)

		var failure *ksp.Failure
		if errors.As(err, &failure) {
			// failure.Observed and failure.Advice say what happened and what to try.
			fmt.Printf("%v after %d iterations, at %.2f\n",
				failure.Result.Reason, failure.Result.Iterations, failure.Result.RelativeResidual)
			continue
		}
		exitOn(err) // bad input, not a failure to converge
		fmt.Println(result.Reason)
	}
	// Output:
	// DIVERGED_ITS after 5 iterations, at 0.25
	// CONVERGED_RTOL
}

// Solver options become flags beside the program's own.
func ExampleRegistry_AddFlags() {
	fs := flag.NewFlagSet("simulate", flag.ExitOnError)
	steps := fs.Int("steps", 10, "time steps")
	db := precon.Default().AddFlags(fs)
	exitOn(fs.Parse([]string{"-steps", "3", "-ksp_type", "cg", "-pc_type", "icc", "-pc_factor_levels", "1"}))

	s, err := precon.Default().Build(db.Scope(""))
	exitOn(err)
	exitOn(db.CheckUnused(precon.Default().KnownOptions()))
	fmt.Println(*steps, "steps with", s.Options())
	// Output: 3 steps with -ksp_type cg -pc_type icc -pc_factor_levels 1
}

// One command line configures two solvers, each under its own prefix.
func ExampleRegistry_Build() {
	// A program passes os.Args[1:].
	args := []string{"-pressure_ksp_type", "cg", "-pressure_pc_type", "fsai", "-velocity_pc_type", "ilu"}
	db, err := options.ParseArgs(args, nil)
	exitOn(err)

	for _, prefix := range []string{"pressure_", "velocity_"} {
		s, err := precon.Default().Build(db.Scope(prefix))
		exitOn(err)
		fmt.Println(s.Options())
	}
	exitOn(db.CheckUnused(precon.Default().KnownOptions()))
	// Output:
	// -pressure_ksp_type cg -pressure_pc_type fsai
	// -velocity_ksp_type gmres -velocity_pc_type ilu
}

// A Go function is the preconditioner: here, a forward Gauss-Seidel sweep.
func ExampleWithShell() {
	ctx := context.Background()
	a, b := exampleSystem()
	sweep := func(dst, x []float64) error {
		for i := range dst {
			sum := x[i]
			cols, values := a.Row(i)
			e := 0
			for ; int(cols[e]) < i; e++ {
				sum -= values[e] * dst[cols[e]]
			}
			dst[i] = sum / values[e]
		}
		return nil
	}

	s, err := precon.New("-pc_type shell", precon.WithShell(pc.Shell{ApplyFunc: sweep}))
	exitOn(err)
	exitOn(s.Setup(ctx, a))
	result, err := s.Solve(ctx, make([]float64, len(b)), b)
	exitOn(err)
	fmt.Println(result.Reason)
	// Output: CONVERGED_RTOL
}

// relativeDrop drops what is small beside the largest entry of its column.
type relativeDrop struct{ fraction float64 }

func (p relativeDrop) Threshold(c drop.Column) float64 {
	return p.fraction * max(slices.Max(c.Values), -slices.Min(c.Values))
}

// Reading an option in the factory also declares it for help, for the view and
// for the check of unused options.
func ExampleRegistry_RegisterDropPolicy() {
	r := precon.NewRegistry()
	exitOn(r.RegisterDropPolicy("relative", "drops relative to the largest entry", func(b *precon.Builder) (precon.DropPolicy, error) {
		fraction := b.Float("drop_fraction", 0.01, "drop entries up to this fraction of the largest")
		if fraction < 0 || fraction >= 1 {
			return nil, fmt.Errorf("%w: -drop_fraction must lie in [0, 1)", pc.ErrConfig)
		}
		return relativeDrop{fraction}, nil
	}))

	ctx := context.Background()
	a, b := exampleSystem()
	s, err := r.New("-pc_type spai -drop relative -drop_fraction 0.05")
	exitOn(err)
	exitOn(s.Setup(ctx, a))
	result, err := s.Solve(ctx, make([]float64, len(b)), b)
	exitOn(err)
	fmt.Println(result.Reason)

	_, err = r.New("-pc_type spai -drop_fraction 0.05")
	fmt.Println(err)
	// Output:
	// CONVERGED_RTOL
	// unused option -drop_fraction: it applies only with -drop relative
}
