package matio

import (
	"iter"
	"math/cmplx"
	"slices"

	"github.com/precon-go/precon/la"
)

const (
	halfWarning = "all entries lie in one triangle, or in the upper one and in symmetric blocks on the diagonal, so this may be half " +
		"of a symmetric matrix, as in PETSc's SBAIJ files; if it is, use -mat_type sbaij, or in Go System.Mirror"
	hermitianWarning = "the triangle was mirrored without conjugation, as PETSc loads it; if the matrix is Hermitian, " +
		"convert the triangle alone to Matrix Market and change general to hermitian in the first line"
)

// position is a row and a column in the user's numbering, in which a complex value is one entry.
type position struct{ i, j int }

func (p position) isBelow() bool { return p.j < p.i }
func (p position) isAbove() bool { return p.j > p.i }

func (s *System) at(i, j int) complex128 {
	if s.Complex {
		return complex(s.A.At(2*i, 2*j), s.A.At(2*i+1, 2*j))
	}
	return complex(s.A.At(i, j), 0)
}

// nonzeros yields those of A by rows.
func (s *System) nonzeros() iter.Seq2[position, complex128] {
	return func(yield func(position, complex128) bool) {
		rows, _ := s.A.Dims()
		for i, width := 0, s.width(); i < rows/width; i++ {
			cols, _ := s.A.Row(i * width)
			for k, col := range cols {
				j := int(col) / width
				if k > 0 && int(cols[k-1])/width == j {
					continue
				}
				if v := s.at(i, j); v != 0 && !yield(position{i, j}, v) {
					return
				}
			}
		}
	}
}

// matchesMirror allows for the six digits of PETSc's text view, and for entries that are only the rounding of their row.
func (s *System) matchesMirror(p position, v complex128, sym symmetry) bool {
	const digits, rounding = 2e-5, 1e-12
	mirror := s.at(p.j, p.i)
	if sym == hermitian {
		mirror = cmplx.Conj(mirror)
	}
	difference := cmplx.Abs(v - mirror)
	return difference <= digits*cmplx.Abs(v) || difference <= rounding*min(cmplx.Abs(s.at(p.i, p.i)), cmplx.Abs(s.at(p.j, p.j)))
}

// repeatsMirror reports whether each nonzero on one side of the diagonal has its mirror image on the other.
func (s *System) repeatsMirror(isOnSide func(position) bool, sym symmetry) bool {
	for p, v := range s.nonzeros() {
		if isOnSide(p) && !s.matchesMirror(p, v, sym) {
			return false
		}
	}
	return true
}

// symmetryOfLower returns the one under which the entries below the diagonal only repeat
// others, or else general, and says whether they repeat all of them.
func (s *System) symmetryOfLower() (sym symmetry, isWhole bool) {
	for _, sym := range []symmetry{symmetric, hermitian}[:s.width()] {
		if s.repeatsMirror(position.isBelow, sym) {
			return sym, s.repeatsMirror(position.isAbove, sym)
		}
	}
	return general, false
}

// hasUpperBlocks reports whether A is stored as a blocked SBAIJ matrix is: in whole
// blocks of one size, none of them below the diagonal.
func (s *System) hasUpperBlocks() bool {
	n, _ := s.A.Dims()
	start := func(i int) int {
		if cols, _ := s.A.Row(i); len(cols) > 0 {
			return int(cols[0])
		}
		return n
	}
	// The last row of a diagonal block reaches furthest to the left.
	size := 1
	for i := range n {
		size = max(size, i-start(i)+1)
	}
	for i := range n {
		if start(i)%size != 0 || start(i) != start(i-i%size) {
			return false
		}
	}
	return n%size == 0
}

// doubtHalf warns of a triangle from a format that cannot say that it is symmetric. PETSc writes only the upper one.
func (s *System) doubtHalf(lowerToo bool) {
	if rows, cols := s.A.Dims(); rows != cols {
		return
	}
	if below, above := s.sides(); above && !below || lowerToo && below && !above {
		s.Warnings = append(s.Warnings, halfWarning)
	} else if above && s.hasUpperBlocks() {
		if sym, isWhole := s.symmetryOfLower(); sym != general && !isWhole {
			s.Warnings = append(s.Warnings, halfWarning)
		}
	}
}

// sides reports whether A has nonzeros below, and above, its diagonal.
func (s *System) sides() (below, above bool) {
	for p := range s.nonzeros() {
		if below, above = below || p.isBelow(), above || p.isAbove(); below && above {
			break
		}
	}
	return below, above
}

// Mirror makes A the symmetric matrix of which it holds one triangle. The upper triangle may come with
// some of its mirror images, as in the diagonal blocks of PETSc's SBAIJ files. A matrix that is symmetric
// already stays as it is, and any other with two triangles is an error. Complex values are conjugated
// only if those mirror images are.
func (s *System) Mirror() error {
	rows, cols := s.A.Dims()
	if rows != cols {
		return faultf(la.ErrShape, "a %d×%d matrix cannot be symmetric", rows/s.width(), cols/s.width())
	}
	below, above := s.sides()
	if below == above && s.A.IsNearlySymmetric() || !below && !above {
		return nil
	}
	sym, isWhole := symmetric, false
	if below && above {
		sym, isWhole = s.symmetryOfLower()
	}
	switch {
	case isWhole:
		return nil
	case sym == general:
		return faultf(ErrAmbiguous, "the matrix has two triangles that differ, so it is no half of a symmetric one")
	}
	if err := checkMemory(s.A.Stored(), 16); err != nil {
		return err
	}
	var half entries
	for p, v := range s.nonzeros() {
		if above && p.isBelow() {
			continue
		}
		if half.add(int32(p.i), int32(p.j), real(v)); s.Complex {
			half.im = append(half.im, imag(v))
		}
	}
	full := System{Complex: s.Complex}
	if err := full.assemble(&half, rows/s.width(), cols/s.width(), sym); err != nil {
		return err
	}
	s.Warnings = slices.DeleteFunc(s.Warnings, func(warning string) bool { return warning == halfWarning })
	if sym == hermitian {
		s.notef("the entries below the diagonal are conjugates of those above, so the matrix was completed as Hermitian")
	} else if s.Complex && below != above && s.mayBeHermitian() {
		s.Warnings = append(s.Warnings, hermitianWarning)
	}
	s.A = full.A
	return nil
}

// mayBeHermitian reports whether there are imaginary parts, and none of them on the diagonal.
func (s *System) mayBeHermitian() (found bool) {
	for p, v := range s.nonzeros() {
		if imag(v) != 0 && p.i == p.j {
			return false
		}
		found = found || imag(v) != 0
	}
	return found
}
