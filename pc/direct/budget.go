package direct

import (
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

const mebibyte = 1 << 20

// checkMemory refuses factors that do not fit, and returns what delayed pivots may add to them.
func (s *Solver) checkMemory(try attempt, stats Stats, threads int) (spare int64, err error) {
	// Delays that add more than this are running wild.
	const timesPredicted, anyway = 3, 64 * mebibyte
	limit := s.config.MaxBytes
	remedy := "use an iterative method, with {pc_type amg} or ilut"
	if stats.Ordering != "nd" && s.config.Ordering != order.Auto || stats.Ordering == "given" {
		remedy = "try {pc_factor_mat_ordering_type auto}, or " + remedy
	}
	spare = timesPredicted*stats.Bytes + anyway
	if limit > 0 {
		spare = min(spare, limit-stats.Bytes)
		if spare < 0 {
			return 0, setting.Errorf("%w: the factors would have %d entries and take %.4g MiB, and the limit is %.4g MiB; "+
				"raise {pc_factor_max_memory}, or "+remedy, pc.ErrTooLarge, stats.Entries,
				float64(stats.Bytes)/mebibyte, float64(limit)/mebibyte)
		}
	}
	if stats.Bytes < mem.Unchecked {
		return spare, nil
	}
	if try.old != nil {
		return min(spare, mem.Free()/2), nil
	}
	needed := stats.Bytes
	if !try.plan.isSimplicial() {
		needed += try.plan.structure.BytesForThreads(threads, try.precision.valueBytes())
	}
	if err := mem.Check(fmt.Sprintf("factors with %d entries", stats.Entries), needed); err != nil {
		return 0, setting.Errorf("%w: %w; "+remedy, pc.ErrTooLarge, err)
	}
	return min(spare, (mem.Free()-needed)/2), nil
}
