package main

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// elliptic is a family of problems for multigrid.
type elliptic struct {
	name           string
	dims, nodeSize int
	generate       func(side int) gallery.Problem
}

// ellipticSeed is not the gallery's default, which the defaults of multigrid were tuned on.
const ellipticSeed = 7

var ellipticProblems = []elliptic{
	{"poisson2d", 2, 1, gallery.Poisson2D},
	{"poisson3d", 3, 1, gallery.Poisson3D},
	{"convdiff2d", 2, 1, func(n int) gallery.Problem { return gallery.ConvDiff2D(n, 100) }},
	{"convdiff2d, Péclet 5000", 2, 1, func(n int) gallery.Problem { return gallery.ConvDiff2D(n, 5000) }},
	{"convdiff3d", 3, 1, func(n int) gallery.Problem { return gallery.ConvDiff3D(n, 100) }},
	{"mesh2d", 2, 1, func(n int) gallery.Problem { return gallery.Mesh2D(n, ellipticSeed) }},
	{"mesh3d", 3, 1, func(n int) gallery.Problem { return gallery.Mesh3D(n, ellipticSeed) }},
	{"reservoir", 3, 1, func(n int) gallery.Problem { return gallery.Reservoir(n, 7, ellipticSeed) }},
	{"rotated2d", 2, 1, func(n int) gallery.Problem { return gallery.Rotated2D(n, 1e-3, ellipticSeed) }},
	{"neumann2d", 2, 1, func(n int) gallery.Problem { return gallery.Neumann2D(n, 1e4, ellipticSeed) }},
	{"elasticity2d", 2, 2, func(n int) gallery.Problem { return gallery.Elasticity2D(n, ellipticSeed) }},
	{"elasticity3d", 3, 3, func(n int) gallery.Problem { return gallery.Elasticity3D(n, ellipticSeed) }},
	{"graph", 2, 1, func(n int) gallery.Problem { return gallery.Graph(n, ellipticSeed) }},
}

// instance is a problem in a file that both sides read.
type instance struct {
	elliptic
	file                string
	unknowns            int
	symmetric, singular bool
}

// system returns the problem with about so many unknowns. Its b is random, which is
// harder than A·1, and is in the range of a singular A.
func (e elliptic) system(unknowns int) (*la.CSR, []float64, error) {
	a, err := gallery.Assemble(e.generate(int(math.Round(math.Pow(float64(unknowns/e.nodeSize), 1/float64(e.dims))))))
	if err != nil {
		return nil, nil, err
	}
	rhs, rng := a.Diagonal(), rand.New(rand.NewPCG(ellipticSeed, 0))
	for i, d := range rhs {
		rhs[i] = math.Sqrt(math.Abs(d)) * rng.NormFloat64()
	}
	if allRowsSumToZero(a) {
		floats.AddConst(-floats.Sum(rhs)/float64(len(rhs)), rhs)
	}
	return a, rhs, nil
}

// withInstance writes a system for the time of a call.
func (b *bench) withInstance(e elliptic, unknowns int, use func(instance) error) error {
	a, rhs, err := e.system(unknowns)
	if err != nil {
		return err
	}
	in := instance{e, filepath.Join(b.dir, "elliptic.petsc"), len(rhs), a.IsNearlySymmetric(), allRowsSumToZero(a)}
	if err := petsc.WriteSystem(in.file, a, rhs); err != nil {
		return err
	}
	defer func() { _ = os.Remove(in.file) }()
	return use(in)
}

func allRowsSumToZero(a *la.CSR) bool {
	n, _ := a.Dims()
	for i := range n {
		if !a.SumsToZero(i) {
			return false
		}
	}
	return true
}

func (in instance) method() string {
	if in.symmetric {
		return " -ksp_type cg"
	}
	return " -ksp_type bcgs"
}
