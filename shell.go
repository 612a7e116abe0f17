package precon

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/pc"
)

// shells supplies -pc_type shell.
type shells struct {
	// fresh makes a shell for each use. Without it, all uses share one.
	fresh func() pc.Shell
	one   pc.Shell

	selected atomic.Bool
	// repeated says that several blocks have the one shell, and take turns with it.
	repeated atomic.Bool
	turn     sync.Mutex
}

// WithShell makes shell the preconditioner that -pc_type shell selects, at any
// depth. If no option does, each result has a warning.
//
// Several blocks take turns with the one shell, and cannot share it at all if it
// has a SetupFunc. Give them [WithShellFactory], and likewise the fields of a split,
// each of which would set the one shell up anew.
func WithShell(shell pc.Shell) Hook { return func(h *hooks) { h.shells = &shells{one: shell} } }

// WithShellFactory is WithShell with a new shell for each use, such as each block
// of bjacobi.
func WithShellFactory(fresh func() pc.Shell) Hook {
	return func(h *hooks) { h.shells = &shells{fresh: fresh} }
}

func (s *shells) unused() bool { return s != nil && !s.selected.Load() }

func newShell(b *Builder) (Preconditioner, error) {
	s := b.hooks.shells
	if s == nil {
		return pc.Shell{}, nil // whose Setup says what is missing
	}
	s.selected.Store(true)
	switch {
	case s.fresh != nil:
		return s.fresh(), nil
	case b.repetition == single || s.one.ApplyFunc == nil:
		return s.one, nil
	case b.repetition == later && s.one.SetupFunc != nil:
		return nil, fmt.Errorf("%w: one shell with a SetupFunc cannot serve several blocks; use precon.WithShellFactory", pc.ErrConfig)
	case b.repetition == later:
		s.repeated.Store(true)
	}
	shared := s.one
	shared.ApplyFunc, shared.ApplyTransposeFunc = s.inTurn(shared.ApplyFunc), s.inTurn(shared.ApplyTransposeFunc)
	return shared, nil
}

func (s *shells) inTurn(apply func(dst, x []float64) error) func(dst, x []float64) error {
	if apply == nil {
		return nil
	}
	return func(dst, x []float64) error {
		if s.repeated.Load() {
			s.turn.Lock()
			defer s.turn.Unlock()
		}
		return apply(dst, x)
	}
}
