package cli

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/matio"
)

// vectorFiles are the options that name a system's vectors, and say which form of the matrix they go with.
type vectorFiles struct {
	rhs, guess                    string
	transpose, conjugateTranspose bool
}

func (s *session) readVectorOptions() vectorFiles {
	s.readMatrixType()
	return vectorFiles{
		s.scope.Text("rhs", "", "file with one or more right-hand sides; otherwise those in the matrix file, or b = A·1"),
		s.scope.Text("x0", "", "file with an initial guess, or one for each right-hand side"),
		s.scope.Bool("transpose", false, "solve Aᵀx = b, with the preconditioner of A; a complex A is not conjugated"),
		s.scope.Bool("conjugate_transpose", false, "solve Aᴴx = b, which for a real A is Aᵀx = b"),
	}
}

// loadSystem is loadMatrix with the right-hand sides and guesses settled.
func (s *session) loadSystem(from source, files vectorFiles) (*system, error) {
	sys, err := s.loadMatrix(from)
	if err != nil {
		return nil, err
	}
	// A large system's heap is a few arrays without pointers, so collecting often costs little
	// and keeps the peak near what is in use. A small one is solved sooner than it is collected.
	// The slack stays at some tens of megabytes, below which it would only cost page faults.
	if s.tunesGC {
		debug.SetGCPercent(min(max(10, 10_000_000/max(1, sys.n)), 400))
	}
	rows, cols := sys.a.Dims()
	if rows != cols {
		return nil, fmt.Errorf("%w: %s is %d×%d, not square", la.ErrShape, sys.name, rows/sys.width(), cols/sys.width())
	}
	if files.transpose || files.conjugateTranspose {
		sys.call = precon.Call{Transpose: true, Conjugate: files.conjugateTranspose, Complex: sys.complex}
	}
	switch {
	case files.rhs != "":
		sys.origin, sys.b, sys.guesses = "from "+files.rhs, nil, nil
		if sys.b, err = s.readVectors("-rhs", files.rhs, sys); err != nil {
			return nil, err
		}
	case len(sys.b) > 0:
		sys.origin = "embedded in the matrix file"
	default:
		if err := sys.makeRHS(); err != nil {
			return nil, err
		}
	}
	if files.guess == "" {
		return sys, nil
	}
	if sys.guesses, err = s.readVectors("-x0", files.guess, sys); err != nil {
		return nil, err
	}
	if len(sys.guesses) != 1 && len(sys.guesses) != len(sys.b) {
		return nil, fmt.Errorf("%w: -x0 has %s for %s",
			la.ErrShape, count(len(sys.guesses), "column"), count(len(sys.b), "right-hand side"))
	}
	return sys, nil
}

// matrixName is that of the matrix in the system's equation.
func (sys *system) matrixName() string {
	switch {
	case !sys.call.Transpose:
		return "A"
	case sys.call.Conjugate && sys.complex:
		return "Aᴴ"
	}
	return "Aᵀ"
}

// product returns that with the matrix in the system's equation, for vectors without imaginary parts.
func (sys *system) product() (func(dst, x []float64), error) {
	if !sys.call.Transpose {
		return func(dst, x []float64) { la.Apply(dst, sys.a, x, 1) }, nil
	}
	a, ok := sys.a.(la.Transposable)
	if assembled, isAssembled := sys.a.(la.Assembled); isAssembled && !ok {
		a = assembled.Entries()
	} else if !ok {
		return nil, fmt.Errorf("%w: %s is matrix-free and has no ApplyTranspose", la.ErrNoTranspose, sys.name)
	}
	return func(dst, x []float64) {
		// The transpose of a real form is Aᴴ.
		a.ApplyTranspose(dst, x)
		for k := 1; k < len(dst) && sys.complex && !sys.call.Conjugate; k += 2 {
			dst[k] = -dst[k]
		}
	}, nil
}

// makeRHS sets b = A·1, or the same with the transpose.
func (sys *system) makeRHS() error {
	multiply, err := sys.product()
	if err != nil {
		return err
	}
	name := sys.matrixName()
	rows, _ := sys.a.Dims()
	b, x := mem.Make[float64](rows), sys.ones()
	multiply(b, x)
	sys.origin, sys.b, sys.solvedByOnes = "b = "+name+"·1, as no -rhs was given", [][]float64{b}, true

	// A rough vector shows what size a product has when nothing cancels.
	first, rough := 0, mem.Make[float64](rows)
	if spread, ok := sys.a.(la.Distributed); ok {
		first, _ = spread.Extent()
	}
	for i := range x {
		_, x[i] = math.Modf(float64(first+i) * math.Phi)
	}
	multiply(rough, x)
	if sys.norm(b) < la.RoundingOfSums*sys.norm(rough) {
		sys.origin, sys.b[0], sys.solvedByOnes = "b = "+name+"·x for a rough x, as no -rhs was given", rough, false
		sys.notes = append(sys.notes, name+"·1 is zero up to rounding, so A is singular")
	}
	return nil
}

// norm is collective.
func (sys *system) norm(v []float64) float64 {
	reducer, _ := sys.a.(la.Reducer)
	return la.NewSpace(1, reducer).Norm(v)
}

// readVectors returns the local parts of vectors, which are complex if the system is or becomes so.
func (s *session) readVectors(option, path string, sys *system) (_ [][]float64, err error) {
	file := new(matio.System)
	if s.leads() {
		file, err = sys.readVectors(path)
	}
	if err = s.agree(err); err == nil && s.anyRank(file.Complex) && !sys.vectors().complex {
		err = s.makeComplex(sys)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", option, err)
	}
	if a, ok := sys.a.(dist.Assembled); ok {
		first, _ := a.Extent()
		rows, _ := a.Dims()
		perRow := sys.vectors().width() / sys.width()
		return dist.ScatterRanges(s.world, file.B, perRow*first, perRow*(first+rows)), nil
	}
	return file.B, nil
}

// readVectors reads whole ones.
func (sys *system) readVectors(path string) (*matio.System, error) {
	file, err := matio.ReadRightHandSidesFile(path)
	if err != nil {
		return nil, err
	}
	for _, note := range file.Notes {
		sys.notes = append(sys.notes, path+": "+note)
	}
	for _, warning := range file.Warnings {
		sys.warnings = append(sys.warnings, path+": "+warning)
	}
	width := values{file.Complex}.width()
	// A row of values is one vector, except for a system of one equation.
	if len(file.B[0]) == width && len(file.B) == sys.n {
		file.B = [][]float64{slices.Concat(file.B...)}
	} else if sys.n == 1 && len(file.B) == 1 && file.Format == matio.NPY && len(file.B[0]) > 0 {
		file.B = slices.Collect(slices.Chunk(file.B[0], width))
	}
	switch rows := len(file.B[0]) / width; {
	case rows != sys.n:
		err = fmt.Errorf("%w: %s has %s and the matrix has %d", la.ErrShape, path, count(rows, "row"), sys.n)
		if len(file.Notes) > 0 {
			err = fmt.Errorf("%w; %s", err, strings.Join(file.Notes, "; "))
		}
	case sys.vectors().complex:
		err = file.MakeComplex()
	}
	return file, err
}
