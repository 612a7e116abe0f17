package amg

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/setting"
)

// A last level that stalled with more unknowns is smoothed rather than solved.
const largestStalledSolve = 1000

// builder is the state of one Setup.
type builder struct {
	*Preconditioner
	h *hierarchy
	// a is the matrix of the level that is being built, and env describes it.
	a         matrix
	env       pc.Env
	mass      mass
	coarsener coarsen.Coarsener
	// given counts the prolongations with which the user has chosen the levels.
	given int
	// unsure says that the cycle may not be symmetric.
	unsure bool
	// earlier is nil unless prolongations are being reused.
	made, earlier *prolongations
	latest        LevelStats
}

// build is collective.
func (p *Preconditioner) build(ctx context.Context, a la.Operator, env pc.Env) (*hierarchy, error) {
	finest, err := matrixOf(a)
	if err == nil {
		rows, _ := a.Dims()
		err = finest.agree(cmp.Or(ctx.Err(), env.Description.Validate(rows)))
	}
	if err != nil {
		return nil, err
	}
	env.Progress = nil
	b := &builder{Preconditioner: p, h: new(hierarchy), a: finest, env: env, coarsener: p.config.Coarsener}
	b.recall()
	b.latest = finest.stats()
	b.reclaim()
	if err = b.arrange(); err == nil {
		b.mass = b.a.block().Diagonal()
	}
	for more := true; more && err == nil; {
		if more, err = b.addLevel(ctx); err != nil {
			err = fmt.Errorf("on multigrid level %d: %w", len(b.h.stats.Levels)-1, err)
		}
	}
	// Some processes have left the loop early, and one alone knows the last levels.
	if err := finest.agree(err); err != nil {
		return nil, err
	}
	if finest.spread != nil {
		b.shareStats(finest.spread.Comm())
	}
	b.h.sizeWorkspace()
	b.h.summary.Symmetric = env.Symmetric && finest.sum(sparse.One(b.unsure)) == 0
	p.kept, p.smoothers = b.made, p.smoothers[:min(len(p.smoothers), max(1, len(b.h.levels)))]
	return b.h, nil
}

// isLast reports whether a level is to be solved rather than coarsened.
func (b *builder) isLast(depth, unknowns int) bool {
	if b.given > 0 {
		return depth+1 >= min(b.config.MaxLevels, b.given+1)
	}
	return depth+1 >= b.config.MaxLevels || unknowns <= b.config.CoarseSize
}

// addLevel reports whether this process has a share of another.
func (b *builder) addLevel(ctx context.Context) (more bool, err error) {
	depth := len(b.h.levels)
	b.latest = b.a.stats()
	b.h.stats.Levels = append(b.h.stats.Levels, b.latest)
	last := b.isLast(depth, b.latest.Unknowns)
	if last && b.a.spread == nil {
		return false, b.solveHere(ctx)
	}
	next, err := b.coarsen(ctx, depth, last)
	if err != nil {
		return false, err
	}
	if next == nil && b.a.spread == nil && b.latest.Unknowns <= largestStalledSolve {
		return false, b.solveHere(ctx)
	}
	b.reclaim()
	l := &level{twice: b.visitsTwice(depth)}
	m, err := b.smootherFor(depth)
	if err = b.a.agree(cmp.Or(err, ctx.Err())); err == nil {
		if fitted, ok := pc.As[pc.Fitted](m); ok && fitted.FitsByLeastSquares() && hasJumps(b.a) {
			m = &scaled{inner: m}
		}
		l.smoother, err = newSmoother(ctx, m, b.a.operator(), b.env, b.config, l.twice)
	}
	if errors.Is(err, pc.ErrZeroPivot) {
		return false, setting.Errorf("%w; multigrid itself is for elliptic problems, so try {pc_type auto}", err)
	}
	if err != nil {
		return false, err
	}
	b.h.levels, b.unsure = append(b.h.levels, l), b.unsure || l.paired == nil && !l.mirrored || next == nil
	b.summarise(m, depth)
	if next == nil {
		return false, nil
	}
	l.transfer, b.a, b.mass, b.env.Description, b.env.Reused = next.transfer, next.a, next.mass, next.description, false
	b.reclaim()
	return next.a != matrix{}, nil
}

func (b *builder) visitsTwice(depth int) bool {
	if depth == 0 || b.config.Cycle != Mixed {
		return depth > 0 && b.config.Cycle == W
	}
	// Two visits must cost much less than the level above, and little beside the finest.
	finest, above := b.h.stats.Levels[0], b.h.stats.Levels[depth-1]
	return b.env.Symmetric && 3*b.latest.Entries <= above.Entries && 8*b.latest.Entries <= finest.Entries
}

// reclaim follows a step that leaves about a copy of the level's matrix behind.
func (b *builder) reclaim() {
	mem.Reclaim(bytesPerEntry / 2 * b.latest.Entries / max(b.latest.Processes, 1))
}

func (b *builder) solveHere(ctx context.Context) error {
	if b.latest.Unknowns == 0 {
		return nil
	}
	solver := b.config.Coarse
	a, err := b.mass.setUpPinned(ctx, solver, b.a.whole, b.env)
	if err != nil {
		return err
	}
	b.summarise(solver, len(b.h.levels))
	if !b.env.Symmetric || !pc.Varies(solver) && looksSymmetric(ctx, solver, b.latest.Unknowns) {
		b.h.coarse = solver
		return nil
	}
	// A step with M and one with Mᵀ are symmetric together.
	b.unsure = true
	l := &level{smoother: smoother{m: solver, a: a, omega: 1, size: b.latest.Unknowns, steps: 1, threads: 1}}
	l.transposed, err = la.TransposeOf(a, 1)
	l.mirrored = hasTranspose(ctx, solver, l.size)
	b.h.levels = append(b.h.levels, l)
	return err
}

// giveUp ends the coarsening early.
func (b *builder) giveUp(why string) {
	if b.latest.Unknowns > largestStalledSolve {
		b.h.summary.Warnings = append(b.h.summary.Warnings, b.Prefix().Sprintf(
			"multigrid only smooths its last level, of %d unknowns, as %s; try the other {pc_amg_type}, or {pc_type ilut} "+
				"if the matrix is not elliptic", b.latest.Unknowns, why))
	}
}
