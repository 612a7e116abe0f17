package amg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/setting"
)

const (
	// Coarsening has stalled if it keeps more than this share of the unknowns.
	stalledShare = 0.85
	// A last level that stalled with more unknowns is smoothed rather than solved.
	largestStalledSolve = 1000
	// A coarse matrix may have maxGrowth times the entries of the finest, and all together maxComplexity times.
	maxGrowth, maxComplexity = 2, 8
	// freeEntries are allowed whatever the finest matrix has.
	freeEntries = 1 << 15
	// bytesPerEntry covers a coarse matrix and its smoother.
	bytesPerEntry = 24
)

// prolongations is what a later Setup on the same pattern can keep.
type prolongations struct {
	pattern sparse.Rows
	order   *reordering
	steps   []coarsen.Coarsening
}

// builder is the state of one Setup.
type builder struct {
	*Preconditioner
	h *hierarchy
	// a is the matrix of the level that is being built, and env describes it.
	a         matrix
	env       pc.Env
	mass      mass
	coarsener coarsen.Coarsener
	// isGiven says that the user has chosen the levels. earlier is nil unless they are being reused.
	isGiven bool
	// unsure says that the cycle may not be symmetric.
	unsure         bool
	made, earlier  *prolongations
	finest, latest LevelStats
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
	if d := &b.env.Description; d.BlockSize == 0 && finest.sum(len(d.Fields)+len(d.Coordinates)+len(d.NearNullSpace)) == 0 {
		d.BlockSize = inferNodeSize(finest)
	}
	b.recall()
	b.latest = finest.stats()
	b.reclaim()
	if err = b.reorder(); err == nil {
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
	rows, _ := a.Dims()
	b.h.sizeWorkspace(rows)
	b.h.summary.Symmetric = env.Symmetric && finest.sum(sparse.One(b.unsure)) == 0
	p.kept, p.smoothers = b.made, p.smoothers[:min(len(p.smoothers), max(1, len(b.h.levels)))]
	return b.h, nil
}

// recall looks for prolongations to reuse, and prepares to keep the new ones.
func (b *builder) recall() {
	if !b.config.ReuseProlongations {
		return
	}
	b.made = &prolongations{pattern: b.a.rows()}
	b.made.pattern.Val = nil
	if differs := b.kept == nil || !sparse.SamePattern(b.kept.pattern, b.made.pattern); b.a.sum(sparse.One(differs)) == 0 {
		b.earlier = b.kept
	}
}

func (b *builder) reorder() (err error) {
	if given, ok := b.coarsener.(coarsen.Given); ok {
		b.isGiven = len(given) > 0
		return nil
	}
	if !b.config.Reorder || !isScattered(b.a) {
		return nil
	}
	rows := b.a.rows()
	if b.earlier != nil {
		b.h.order = b.earlier.order
	} else {
		b.h.order = newReordering(b.a, rows, b.env.Description.NodeSize(), b.env.ThreadCount())
	}
	if b.h.order == nil {
		return nil
	}
	if b.made != nil {
		b.made.order = b.h.order
	}
	b.h.stats.Reordered, b.env.Reused = true, false
	b.env.Description = b.h.order.describe(b.env.Description)
	b.a, err = newMatrix(b.a.comm(), b.h.order.permute(b.a, rows), b.a.total())
	return err
}

// isLast reports whether a level is to be solved rather than coarsened.
func (b *builder) isLast(depth, unknowns int) bool {
	if b.isGiven {
		return depth+1 >= min(b.config.MaxLevels, len(b.coarsener.(coarsen.Given))+1)
	}
	return depth+1 >= b.config.MaxLevels || unknowns <= b.config.CoarseSize
}

// addLevel reports whether this process has a share of another.
func (b *builder) addLevel(ctx context.Context) (more bool, err error) {
	depth := len(b.h.levels)
	b.latest = b.a.stats()
	b.h.stats.Levels = append(b.h.stats.Levels, b.latest)
	b.finest = b.h.stats.Levels[0]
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
		l.smoother, err = newSmoother(ctx, m, b.a.operator(), b.env, b.config, l.twice)
	}
	if errors.Is(err, pc.ErrZeroPivot) {
		return false, setting.Errorf("%w; multigrid itself is for elliptic problems, so try {pc_type auto}", err)
	}
	if err != nil {
		return false, err
	}
	b.h.levels, b.unsure = append(b.h.levels, l), b.unsure || l.paired == nil || next == nil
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
	above := b.h.stats.Levels[depth-1]
	return b.env.Symmetric && 3*b.latest.Entries <= above.Entries && 8*b.latest.Entries <= b.finest.Entries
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

func (b *builder) summarise(m pc.Preconditioner, depth int) {
	const mostWarnings = 3
	s, all := pc.Summarize(m), &b.h.summary
	all.NNZ += s.NNZ
	if depth == 0 {
		all.Serial = s.Serial
	}
	for _, w := range s.Warnings[:min(len(s.Warnings), max(0, mostWarnings-len(all.Warnings)))] {
		all.Warnings = append(all.Warnings, fmt.Sprintf("multigrid level %d: %s", depth, w))
	}
}

// giveUp ends the coarsening early.
func (b *builder) giveUp(why string) {
	if b.latest.Unknowns > largestStalledSolve {
		b.h.summary.Warnings = append(b.h.summary.Warnings, b.Prefix().Sprintf(
			"multigrid only smooths its last level, of %d unknowns, as %s; try the other {pc_amg_type}, or {pc_type ilut} "+
				"if the matrix is not elliptic", b.latest.Unknowns, why))
	}
}

// coarsen returns nil if there is to be no coarser level.
func (b *builder) coarsen(ctx context.Context, depth int, last bool) (*coarseLevel, error) {
	l, err := coarsen.NewLevel(b.a.operator(), b.env)
	if err != nil {
		return nil, err
	}
	l.Depth = depth
	c, err := b.prolongation(ctx, l, last)
	if err != nil || c.P == nil {
		return nil, err
	}
	if _, unknowns := c.P.Dims(); unknowns == 0 {
		return nil, nil
	} else if !last && !b.isGiven && float64(unknowns) > stalledShare*float64(b.latest.Unknowns) {
		b.giveUp("coarsening has stalled")
		return nil, nil
	}
	b.reclaim()
	next, err := b.project(ctx, l, c)
	if next == nil && err == nil && len(c.Description.NearNullSpace) <= 1 {
		c.P, err = keepLargest(c.P)
		if b.a.agree(err) == nil {
			next, err = b.project(ctx, l, c)
		}
	}
	if next == nil && err == nil {
		b.giveUp("the next would have too many entries")
	}
	if next != nil && b.made != nil {
		b.made.steps = append(b.made.steps, c)
	}
	if methods := b.h.stats.Methods; next != nil && c.Method != "" && !slices.Contains(methods, c.Method) {
		b.h.stats.Methods = append(methods, c.Method)
	}
	return next, err
}

// prolongation has no P if the levels that are being reused ended here.
func (b *builder) prolongation(ctx context.Context, l *coarsen.Level, last bool) (c coarsen.Coarsening, err error) {
	switch {
	case last:
		// Only a distributed A itself comes here, to be gathered for the coarse solver.
		first, total := l.Number(l.Hi - l.Lo)
		c.Size, c.Description = l.Hi-l.Lo, l.Description
		c.P, err = identityRows(first, c.Size, total)
	case b.earlier == nil:
		c, err = b.coarsener.Coarsen(ctx, l)
	case l.Depth < len(b.earlier.steps):
		return b.earlier.steps[l.Depth], nil
	default:
		return c, nil
	}
	if err = b.a.agree(err); err == nil {
		err = b.a.agree(c.Validate(l))
	}
	if err == nil {
		err = b.a.agree(checkRange(c.P))
	}
	if c.Next != nil {
		b.coarsener = c.Next
	}
	return c, err
}

func identityRows(first, count, total int) (*la.CSR, error) {
	rows := sparse.Empty(count, count)
	for i := range count {
		rows.Add(int32(first+i), 1)
		rows.EndRow()
	}
	return la.NewCSR(count, total, rows.Ptr, rows.Idx, rows.Val)
}

// coarseLevel is the start of the next level. Its matrix is empty on a process that has no more to do.
type coarseLevel struct {
	transfer    *transfer
	a           matrix
	mass        mass
	description la.Description
}

// project forms the coarse matrix, unless it has too many entries.
func (b *builder) project(ctx context.Context, l *coarsen.Level, c coarsen.Coarsening) (*coarseLevel, error) {
	comm, next := b.a.comm(), &coarseLevel{description: c.Description}
	_, total := c.P.Dims()
	lo, hi := 0, total
	var layout spread.Layout
	if comm != nil {
		made := spread.NewLayout(comm, c.Size)
		layout = b.gathered(made, l.Depth+1)
		lo, hi = layout.Own()
		next.description = moveDescription(c.Description, c.Size, func(v []float64) []float64 { return spread.Move(made, v, layout) })
	}
	g, err := newGalerkin(l, c.P, lo, hi, comm != nil)
	if err = b.a.agree(err); err != nil {
		return nil, err
	}
	if l.Depth == 0 {
		g.diagonal = b.mass
	}
	limit, checked := b.entryLimit(), false
	rows, complete := g.form(func(entries int) bool {
		if !checked && entries <= limit {
			err, checked = mem.Check("a coarse matrix", bytesPerEntry*int64(entries)), true
		}
		return entries <= limit && err == nil && ctx.Err() == nil
	})
	err = b.a.agree(cmp.Or(err, ctx.Err()))
	if err != nil || b.a.sum(sparse.One(!complete)) > 0 {
		return nil, err
	}
	next.transfer = newTransfer(comm, g)
	b.h.summary.NNZ += c.P.Stored()
	if comm != nil {
		rows = g.sumOnOwners(rows, layout)
		if layout.Starts[1] == total {
			comm = nil
		}
	}
	next.mass = b.mass.restricted(next.transfer)
	next.mass.repairDiagonal(rows, lo)
	if comm != nil || hi > lo {
		next.a, err = newMatrix(comm, rows, total)
	}
	return next, err
}

// entryLimit bounds this process's share of the next matrix.
func (b *builder) entryLimit() int {
	if b.isGiven {
		return la.MaxDim * 1024
	}
	all := float64(b.finest.Entries) * min(maxGrowth, maxComplexity-b.h.stats.OperatorComplexity())
	// Shares overlap, and need not follow those of this level closely.
	share := min(1, 2*float64(b.a.stored())/float64(max(b.latest.Entries, 1)))
	return max(freeEntries, int(all*share))
}

// gathered merges the ranges of consecutive processes until they have enough unknowns each.
func (b *builder) gathered(made spread.Layout, depth int) spread.Layout {
	least := b.config.ProcessSize
	if b.isLast(depth, made.Total()) {
		least = made.Total()
	}
	merged := spread.Layout{Comm: made.Comm, Starts: slices.Clone(made.Starts)}
	for leader := 0; leader < made.Size(); {
		end := leader + 1
		for end < made.Size() && (made.Starts[end]-made.Starts[leader] < least || made.Total()-made.Starts[end] < least) {
			end++
		}
		for leader++; leader < end; leader++ {
			merged.Starts[leader] = made.Starts[end]
		}
	}
	return merged
}

// shareStats gives all processes the levels of the first, which has a part of each.
func (b *builder) shareStats(comm spread.Comm) {
	var counts []int
	for _, l := range b.h.stats.Levels {
		counts = append(counts, l.Unknowns, l.Entries, l.Processes)
	}
	b.h.stats.Levels = nil
	methods := spread.Share(comm, []rune(strings.Join(b.h.stats.Methods, "\n"))...)[0]
	b.h.stats.Methods = slices.Collect(strings.FieldsFuncSeq(string(methods), func(r rune) bool { return r == '\n' }))
	for l := range slices.Chunk(spread.Share(comm, counts...)[0], 3) {
		b.h.stats.Levels = append(b.h.stats.Levels, LevelStats{l[0], l[1], l[2]})
	}
}
