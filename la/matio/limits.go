package matio

import (
	"fmt"
	"math"
	"reflect"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
)

// The limits are listed in docs/formats.md.
const (
	maxEntries    = min(1<<34, math.MaxInt/32)
	maxLineLength = 64 << 20

	// Rows and zeros that a sparse file only declares cost memory but no
	// input, so their number is tied to the entries that it does hold.
	freeRows         = 1 << 22
	freeVectorValues = 1 << 25
	declaredPerEntry = 8

	// A slice costs its header even if it is empty.
	maxVectors = 1 << 20

	freeExpansion = 128 << 20
	maxExpansion  = 200
	// maxDeflation is what one layer of deflate can reach. It limits data that is passed over, which costs only time.
	maxDeflation = 1032
	maxNesting   = 4
)

// checkSize refuses a header whose sizes no file could justify.
func checkSize(rows, cols, entries int64) error {
	switch {
	case rows < 0 || cols < 0 || entries < 0:
		return faultf(ErrMalformed, "the header has a negative size: %d×%d with %d entries", rows, cols, entries)
	case max(rows, cols) > la.MaxDim:
		return faultf(ErrLimit, "the header says %d×%d; the limit is %d rows or columns", rows, cols, la.MaxDim)
	case entries > maxEntries:
		return faultf(ErrLimit, "the header promises %d entries; the limit is %d", entries, int64(maxEntries))
	}
	return nil
}

// checkMatrixSize also refuses a huge matrix that is almost empty.
func checkMatrixSize(rows, cols, entries int64) error {
	if err := checkSize(rows, cols, entries); err != nil {
		return err
	}
	if most := freeRows + declaredPerEntry*entries; max(rows, cols) > most {
		return faultf(ErrLimit, "the header says %d×%d with only %d entries; the limit for so few is %d rows or columns",
			rows, cols, entries, most)
	}
	return nil
}

// checkVectorsSize does the same for columns that will be stored in full.
func checkVectorsSize(rows, cols, entries int64) error {
	if err := checkSize(rows, cols, entries); err != nil {
		return err
	}
	if cols > maxVectors {
		return faultf(ErrLimit, "the file has %d vectors; the limit is %d", cols, maxVectors)
	}
	if most := freeVectorValues + declaredPerEntry*entries; rows*cols > most {
		return faultf(ErrLimit, "%d vectors of length %d have only %d entries; the limit for so few is %d values",
			cols, rows, entries, most)
	}
	return nil
}

// checkSize applies the limits that suit what the caller wants.
func (g goal) checkSize(rows, cols, entries int64) error {
	if g == wantVectors {
		return checkVectorsSize(rows, cols, entries)
	}
	return checkMatrixSize(rows, cols, entries)
}

// checkDenseSize is checkSize for a full array.
func (g goal) checkDenseSize(rows, cols int64) error {
	if err := checkSize(rows, cols, 0); err != nil {
		return err
	}
	return g.checkSize(rows, cols, rows*cols)
}

// reserve makes room in s for extra elements, on the way to promised ones. It
// believes the promise only up to eight times what has arrived, so a header
// that lies costs little, and one that is true ends in an exact fit.
func reserve[T any](s *[]T, extra, promised int) error {
	need := len(*s) + extra
	if need <= cap(*s) {
		return nil
	}
	size := max(promised, need)
	for size/8 >= max(need, 512) {
		size /= 8
	}
	if err := checkMemory(size, int(reflect.TypeFor[T]().Size())); err != nil {
		return err
	}
	*s = append(make([]T, 0, size), *s...)
	return nil
}

// push appends items to s, which grows as [reserve] says.
func push[T any](s *[]T, promised int, items ...T) error {
	if err := reserve(s, len(items), promised); err != nil {
		return err
	}
	*s = append(*s, items...)
	return nil
}

func checkMemory(count, bytesEach int) error {
	if err := mem.Check("the next array of the file's entries", int64(count)*int64(bytesEach)); err != nil {
		return fmt.Errorf("%w: %w", ErrLimit, err)
	}
	return nil
}

// grow is push for a file that promises no number of items.
func grow[T any](s *[]T, items ...T) error { return push(s, 2*(len(*s)+len(items)), items...) }

// checkGrowth asks now and then for the memory of entries that are appended one at a time.
func (e *entries) checkGrowth() error {
	const every, bytesEach = 1 << 20, 24
	if len(e.v)%every != every-1 {
		return nil
	}
	return checkMemory(len(e.v)+every, bytesEach)
}
