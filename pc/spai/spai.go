// Package spai is the adaptive sparse approximate inverse of M. Grote and
// T. Huckle, "Parallel preconditioning with sparse approximate inverses",
// SIAM J. Sci. Comput. 18 (1997).
//
// Column k starts with the pattern {k}. Each step scores the columns of A that
// touch the residual by how much each alone would reduce it, adds the best of
// those that are at least average, and updates the factorisation. Small
// entries are dropped once, at the end.
package spai

import (
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/sai"
	"github.com/precon-go/precon/setting"
)

// Config holds the settings. Start from [DefaultConfig].
type Config struct {
	sai.Config
	// Steps is the most times that a pattern grows.
	Steps int
	// MaxNew is the most indices that one step adds.
	MaxNew int
}

// DefaultConfig returns PETSc's settings, ε = 0.4 and 5 steps of 5 indices,
// with adaptive dropping.
func DefaultConfig() Config {
	config := Config{Config: sai.DefaultConfig(), Steps: 5, MaxNew: 5}
	config.Epsilon = 0.4
	return config
}

// New returns a SPAI preconditioner.
func New(config Config) (*sai.Inverse, error) {
	if config.Steps < 0 {
		return nil, setting.Errorf("%w: {pc_spai_nbsteps} is %d; it must not be negative", pc.ErrConfig, config.Steps)
	}
	if config.MaxNew < 1 {
		return nil, setting.Errorf("%w: {pc_spai_maxnew} is %d; it must be at least 1", pc.ErrConfig, config.MaxNew)
	}
	m, err := sai.New(config.Config, config.choosePattern)
	if err == nil {
		m.SetStronger("a smaller {pc_spai_epsilon} and more {pc_spai_nbsteps}")
	}
	return m, err
}

func (config Config) choosePattern(c *sai.Column) {
	c.Add(c.Index())
	residual := c.Solve()
	for step := 0; step < config.Steps && residual > c.Epsilon() && !c.Done(); step++ {
		chosen := sai.Best(atLeastAverage(c.Candidates()), config.MaxNew)
		if len(chosen) == 0 {
			return
		}
		for _, candidate := range chosen {
			c.Add(candidate.Index)
		}
		residual = c.Solve()
	}
}

func atLeastAverage(candidates []sai.Candidate) []sai.Candidate {
	// The mean of equal gains can round to just above them.
	const slack = 1 - 1e-9
	sum := 0.0
	for _, c := range candidates {
		sum += c.Gain
	}
	mean, kept := slack*sum/float64(len(candidates)), candidates[:0]
	for _, c := range candidates {
		if c.Gain >= mean {
			kept = append(kept, c)
		}
	}
	return kept
}
