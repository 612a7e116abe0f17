package direct

import (
	"math"

	"github.com/precon-go/precon/internal/sparse"
)

// rowsPerTask is the grain of loops over rows.
const rowsPerTask = 4096

// scales are powers of two, which add no rounding, by the rows and columns of the system.
type scales struct{ row, col []float64 }

// system is the matrix B = Dr·P·A·Dc that is factorised in place of A. Its entries are at most 1.
type system struct {
	// Row k is row rowOf[k] of A. With nil, no row moves.
	rowOf  []int32
	scales scales
	// A symmetric system has the values of A, which the factorisation scales as it reads them.
	// Its transposed is matrix unless their patterns differ.
	matrix, transposed *sparse.Rows
	// Once the system is split, those two are its core, and triangular is the rest if there is any.
	triangular *triangular
	// quasiDefinite says that LDLᵀ may need no pivoting.
	quasiDefinite bool
	// weak is nil, or marks the rows whose diagonal makes no pivot until a neighbour has been eliminated.
	weak []bool
	// fingerprint is that of A, if the system is kept.
	fingerprint uint64
}

// magnitude orders numbers as their sizes do, and its maximum takes no branch.
func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }
