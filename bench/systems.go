package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// Sides of the 3D grids with about 10⁵ and 10⁶ unknowns.
const smallGrid, largeGrid = 46, 100

// system is a matrix and a right-hand side, with a file that holds both.
type system struct {
	name, file string
	a          *la.CSR
	b          []float64
	// family is empty for a public matrix.
	family elliptic
}

func (s *system) isGenerated() bool { return s.family.name != "" }

func (b *bench) newSystem(name string, a *la.CSR, rhs []float64) (*system, error) {
	file := filepath.Join(b.dir, strings.Map(func(r rune) rune { return min(max(r, '-'), 'z') }, name)+".petsc")
	return &system{name: name, file: file, a: a, b: rhs}, petsc.WriteSystem(file, a, rhs)
}

// withoutZeros returns s if it stores no zero, and otherwise a copy that does not.
func (b *bench) withoutZeros(s *system) (*system, error) {
	if s.a.NNZ() == s.a.Stored() {
		return s, nil
	}
	a, err := la.FromMatrix(s.a)
	if err != nil {
		return nil, err
	}
	pruned, err := b.newSystem(s.name+" without zeros", a, s.b)
	pruned.family = s.family
	return pruned, err
}

// readFolder adds its matrices, each with b = A·1.
func (b *bench) readFolder(folder string) error {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.mtx"))
	if len(paths) == 0 {
		return fmt.Errorf("%s holds no .mtx file", folder)
	}
	for _, path := range paths {
		a, err := matio.ReadFile(path)
		if err == nil {
			_, err = la.SquareEntries(a)
		}
		if err != nil {
			return err
		}
		n, _ := a.Dims()
		sums := make([]float64, n)
		a.Apply(sums, slices.Repeat([]float64{1}, n))
		s, err := b.newSystem(strings.TrimSuffix(filepath.Base(path), ".mtx"), a, sums)
		if err != nil {
			return err
		}
		b.public = append(b.public, s)
	}
	return nil
}

// sized names a family and about how many unknowns it is to have.
type sized struct {
	family   string
	unknowns int
}

var (
	largeBanded = sized{"convdiff3d", 1e6}
	// standard is one banded problem and four unstructured ones.
	standard = []sized{largeBanded, {"mesh2d", 2e5}, {"mesh3d", 2e5}, {"elasticity3d", 1e5}, {"graph", 2e5}}
)

func (b *bench) generate(p sized) (*system, error) {
	name := fmt.Sprintf("%s %dk", p.family, p.unknowns/1000)
	if s := b.generated[name]; s != nil {
		return s, nil
	}
	a, rhs, err := family(p.family).system(p.unknowns)
	if err != nil {
		return nil, err
	}
	s, err := b.newSystem(name, a, rhs)
	s.family, b.generated[name] = family(p.family), s
	return s, err
}

// eachCase calls measure for the public matrices on one core, and for the generated ones on one and on two.
// It goes on after a case that a side cannot run.
func (b *bench) eachCase(generated []sized, measure func(s *system, width int) error) error {
	systems := slices.Clone(b.public)
	for _, p := range generated {
		s, err := b.generate(p)
		if err != nil {
			return err
		}
		systems = append(systems, s)
	}
	for _, s := range systems {
		for _, width := range widths[:1+sparse.One(s.isGenerated())] {
			if err := measure(s, width); errors.Is(err, errNotRun) && s.isGenerated() {
				row("%s\t%d\t%v", s.name, width, err)
			} else if err != nil && !errors.Is(err, errNotRun) {
				return err
			}
		}
	}
	return nil
}

// eachGenerated is eachCase without the public matrices.
func (b *bench) eachGenerated(generated []sized, measure func(s *system, width int) error) error {
	return b.eachCase(generated, func(s *system, width int) error {
		if !s.isGenerated() {
			return nil
		}
		return measure(s, width)
	})
}
