package factor

import (
	"cmp"
	"fmt"
	"unsafe"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// DefaultMaxBytes is the memory limit that stands in for zero.
const DefaultMaxBytes = 4 << 30

const (
	bytesPerEntry = 4 + 8     // a column and a value
	bytesPerRow   = 8 + 8 + 8 // two row pointers and a pivot
	copyChunk     = 1 << 20
)

func validateMaxBytes(maxBytes int64) error {
	if maxBytes < 0 {
		return setting.Errorf("%w: the memory limit ({pc_factor_max_memory}) is %d bytes; it cannot be negative", pc.ErrConfig, maxBytes)
	}
	return nil
}

// budget is a limit on the size of the factors of an n×n matrix.
type budget struct {
	maxBytes int64
	n        int
	// remedy names the options that make the factors smaller.
	remedy string
}

func newBudget(maxBytes int64, n int, remedy string) budget {
	return budget{cmp.Or(maxBytes, DefaultMaxBytes), n, remedy}
}

// spare returns how many off-diagonal entries fit beside the given number.
func (b budget) spare(entries int) int64 {
	bytes := b.maxBytes - int64(b.n)*bytesPerRow - int64(entries)*bytesPerEntry
	if bytes < 0 {
		return -1
	}
	return bytes / bytesPerEntry
}

// check refuses that many off-diagonal entries in the first rows rows if they
// do not fit.
func (b budget) check(entries, rows int) error {
	if b.spare(entries) >= 0 {
		return nil
	}
	return setting.Errorf("%w: the factors pass the limit of %d bytes within %d of their %d rows; "+
		"raise {pc_factor_max_memory}, or try "+b.remedy,
		pc.ErrTooLarge, b.maxBytes, rows, b.n)
}

// checkMemory refuses an allocation that the system has no room for.
func checkMemory(bytes int64) error {
	if err := mem.Check("the factors", bytes); err != nil {
		return fmt.Errorf("%w: %w", pc.ErrTooLarge, err)
	}
	return nil
}

// grow returns s with room for need more elements, and for at most spare
// beyond those. Copying gigabytes takes long enough to need cancellation.
func grow[T int32 | float64](meter *pc.Meter, s []T, need int, spare int64) ([]T, error) {
	if len(s)+need <= cap(s) {
		return s, nil
	}
	room := len(s) + need + int(min(int64(len(s)), spare))
	if err := checkMemory(int64(room) * int64(unsafe.Sizeof(T(0)))); err != nil {
		return nil, err
	}
	grown := make([]T, 0, room)
	for len(grown) < len(s) {
		chunk := s[len(grown):min(len(s), len(grown)+copyChunk)]
		if err := meter.Spend(len(chunk)); err != nil {
			return nil, err
		}
		grown = append(grown, chunk...)
	}
	return grown, nil
}
