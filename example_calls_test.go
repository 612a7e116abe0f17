package precon_test

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
)

// smallSolver returns a solver that is set up for the matrix [4 −1; −2 4], and that matrix.
func smallSolver(opts string) (*precon.Solver, *la.CSR) {
	a, err := la.FromMatrix(mat.NewDense(2, 2, []float64{4, -1, -2, 4}))
	exitOn(err)
	s, err := precon.New(opts)
	exitOn(err)
	exitOn(s.Setup(context.Background(), a))
	return s, a
}

// One adjoint solve gives the sensitivity of an output cᵀx to every element of b.
func ExampleSolver_SolveTranspose() {
	s, _ := smallSolver("")
	gradient, c := make([]float64, 2), []float64{14, 0}
	_, err := s.SolveTranspose(context.Background(), gradient, c)
	exitOn(err)
	fmt.Printf("%.3f\n", gradient)
	// Output: [4.000 1.000]
}

// An inexact Newton method for A·u + u³ = f solves roughly while it is far from the solution.
func ExampleSolver_SolveWith() {
	ctx := context.Background()
	a, f := exampleSystem()
	floats.AddConst(1, f) // so that u is all ones
	s, err := precon.New("-ksp_type bcgs -pc_type ilu")
	exitOn(err)

	u, step, residual := make([]float64, len(f)), make([]float64, len(f)), make([]float64, len(f))
	for {
		jacobian := a.Clone()
		a.Apply(residual, u)
		for i, v := range u {
			residual[i] += v*v*v - f[i]
			exitOn(jacobian.AddElement([]int{i}, []int{i}, []float64{3 * v * v}))
		}
		left := floats.Norm(residual, 2) / floats.Norm(f, 2)
		if left < 1e-10 {
			break
		}
		exitOn(s.Setup(ctx, jacobian))
		_, err := s.SolveWith(ctx, step, residual, precon.Call{RTol: min(0.1, math.Sqrt(left)), MaxIterations: 50})
		exitOn(err)
		floats.Sub(u, step)
	}
	fmt.Printf("%.4f\n", u[:3])
	// Output: [1.0000 1.0000 1.0000]
}

// A time stepper keeps its preconditioner until the solves get slow.
func ExampleSolver_Rebuild() {
	ctx := context.Background()
	s, a := smallSolver("-ksp_type gmres -pc_type lu -ksp_reuse_preconditioner")
	x, b := make([]float64, 2), []float64{1, 1}

	exitOn(a.AddElement([]int{0}, []int{0}, []float64{10}))
	exitOn(s.Setup(ctx, a)) // keeps the old factors
	stale, err := s.Solve(ctx, x, b)
	exitOn(err)

	exitOn(s.Rebuild(ctx))
	fresh, err := s.Solve(ctx, x, b)
	exitOn(err)
	fmt.Println(stale.Iterations, fresh.Iterations)
	// Output: 2 1
}

func ExampleSolver_SolveDense() {
	s, _ := smallSolver("")
	var x mat.Dense
	_, err := s.SolveDense(context.Background(), &x, mat.NewDiagDense(2, slices.Repeat([]float64{14}, 2)))
	exitOn(err)
	fmt.Printf("%.1f\n", mat.Formatted(&x))
	// Output:
	// ⎡4.0  1.0⎤
	// ⎣2.0  4.0⎦
}

// A real matrix takes complex vectors as it is.
func ExampleSolver_SolveComplex() {
	s, _ := smallSolver("")
	x := make([]complex128, 2)
	_, err := s.SolveComplex(context.Background(), x, []complex128{14, 14i})
	exitOn(err)
	fmt.Printf("%.1f\n", x)
	// Output: [(4.0+1.0i) (2.0+4.0i)]
}

// A complex matrix has a transpose and a conjugate transpose.
func ExampleSolver_SolveComplexWith() {
	ctx := context.Background()
	entries := la.NewComplexTriplets(2, 2)
	entries.Add(0, 0, 1)
	entries.Add(0, 1, 1i)
	entries.Add(1, 1, 1)
	a, err := entries.RealForm()
	exitOn(err)
	s, err := precon.New("")
	exitOn(err)
	exitOn(s.Setup(ctx, a))

	x, b := make([]complex128, 2), []complex128{1, 1 + 3i}
	for _, call := range []precon.Call{{Transpose: true}, {Transpose: true, Conjugate: true}} {
		_, err := s.SolveComplexWith(ctx, x, b, call)
		exitOn(err)
		fmt.Printf("%.1f\n", x[1])
	}
	// Output:
	// (1.0+2.0i)
	// (1.0+4.0i)
}
