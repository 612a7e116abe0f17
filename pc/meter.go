package pc

import "context"

// meterInterval is the work between two looks, in matrix entries touched.
const meterInterval = 1 << 16

// Meter lets a loop whose steps differ widely in cost notice cancellation promptly
// without asking its context at every step. It is not safe for concurrent use.
type Meter struct {
	ctx    context.Context
	credit int
}

// NewMeter returns a Meter that looks at ctx on its first use.
func NewMeter(ctx context.Context) *Meter { return &Meter{ctx: ctx} }

// Spend records a step that touches the given number of entries, and now and
// then returns the context's error.
func (m *Meter) Spend(entries int) error {
	m.credit -= entries + 1
	if m.credit >= 0 {
		return nil
	}
	m.credit = meterInterval
	return m.ctx.Err()
}
