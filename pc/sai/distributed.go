package sai

import (
	"context"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// reach is the part of a distributed A that one process has: its own rows and
// columns, and those that it has fetched.
//
// Columns of M are computed in rounds on that part. A column that touches a
// line which is not here is put off, and the line is fetched for the next
// round. So any Strategy works, and fetches only what its columns reach.
type reach struct {
	layout     spread.Layout
	rows, cols sparse.Rows
	fetched    map[int32]lines

	nnz          int
	fullDiagonal bool
	norm1        float64
}

// lines are the row and the column of one remote index.
type lines struct {
	row, col             []int32
	rowValues, colValues []float64
}

func ownRows(a *dist.Matrix) sparse.Rows {
	rows := sparse.Of(a.LocalRows())
	return rows.WithoutZeros()
}

func newReach(a *dist.Matrix) (*reach, error) {
	r := &reach{rows: ownRows(a), fetched: map[int32]lines{}}
	r.layout = spread.NewLayout(a.Comm(), r.rows.Len())
	r.cols = r.layout.Transpose(&r.rows)
	lo, _ := r.layout.Own()
	var err error
	counts := []float64{float64(len(r.rows.Val)), 0}
	for i := r.rows.Len() - 1; i >= 0; i-- {
		row, _ := r.rows.Row(i)
		if _, found := slices.BinarySearch(row, int32(lo+i)); !found {
			counts[1]++
		}
		if col, _ := r.cols.Row(i); len(row) == 0 {
			err = fmt.Errorf("%w: row %d (counting from 0) is empty", la.ErrSingular, lo+i)
		} else if len(col) == 0 {
			err = fmt.Errorf("%w: column %d (counting from 0) is empty", la.ErrSingular, lo+i)
		}
	}
	a.Sum(counts)
	r.nnz, r.fullDiagonal = int(counts[0]), counts[1] == 0
	return r, a.Agree(err)
}

// fetch gets the lines with the given indices, which may repeat.
func (r *reach) fetch(wanted []int32) {
	slices.Sort(wanted)
	wanted = slices.Compact(wanted)
	rows, cols := r.layout.Fetch(&r.rows, wanted), r.layout.Fetch(&r.cols, wanted)
	for at, j := range wanted {
		var l lines
		l.row, l.rowValues = rows.Row(at)
		l.col, l.colValues = cols.Row(at)
		r.fetched[j] = l
	}
}

// linesOf returns the row and column j, if they are here.
func (r *reach) linesOf(j int32) (l lines, ok bool) {
	lo, hi := r.layout.Own()
	if int(j) < lo || int(j) >= hi {
		l, ok = r.fetched[j]
		return l, ok
	}
	l.row, l.rowValues = r.rows.Row(int(j) - lo)
	l.col, l.colValues = r.cols.Row(int(j) - lo)
	return l, true
}

func (r *reach) number() spread.Numbering {
	lo, hi := r.layout.Own()
	seen := [][]int32{r.rows.Idx, r.cols.Idx}
	for j, l := range r.fetched {
		seen = append(seen, []int32{j}, l.row, l.col)
	}
	return spread.NewNumbering(lo, hi, seen...)
}

// matrix returns all entries that are here, in the local numbering.
func (r *reach) matrix(n spread.Numbering, env pc.Env) *matrix {
	partial := make([]bool, n.Size())
	stored := len(r.rows.Idx)
	for _, j := range n.Remote {
		l, ok := r.fetched[j]
		partial[n.Local(j)], stored = !ok, stored+len(l.row)
	}
	// A row that is not here still has entries in the columns that are.
	fragments := map[int32]lines{}
	for j := range int32(n.Size()) {
		l, _ := r.linesOf(n.Global(j))
		for e, i := range l.col {
			if partial[n.Local(i)] {
				f := fragments[i]
				f.row, f.rowValues = append(f.row, n.Global(j)), append(f.rowValues, l.colValues[e])
				fragments[i], stored = f, stored+1
			}
		}
	}
	rows := sparse.Rows{Ptr: make([]int, 1, n.Size()+1), Idx: make([]int32, 0, stored), Val: make([]float64, 0, stored)}
	for i := range int32(n.Size()) {
		l, ok := r.linesOf(n.Global(i))
		if !ok {
			l = fragments[n.Global(i)]
		}
		for _, j := range l.row {
			rows.Idx = append(rows.Idx, n.Local(j))
		}
		rows.Val, rows.Ptr = append(rows.Val, l.rowValues...), append(rows.Ptr, len(rows.Idx))
	}
	a := newMatrix(rows, env.Side, env.ThreadCount())
	a.partial, a.fullDiagonal = partial, r.fullDiagonal
	a.setMeanLen(float64(r.nnz) / float64(max(r.layout.Total(), 1)))
	if r.norm1 == 0 {
		r.norm1 = slices.Max(slices.Concat(spread.Share(r.layout, a.norm1)...))
	}
	a.norm1 = r.norm1
	return a
}

// outcome collects a process's columns over the rounds.
type outcome struct {
	idx       [][]int32
	val       [][]float64
	residuals []float64
	total     tally
}

// round computes the pending columns, numbered from the process's first. It
// returns those that were put off, and the global indices that they need.
func (r *reach) round(
	ctx context.Context, config Config, strategy Strategy, env pc.Env, pending []int32, out *outcome,
) (later, wanted []int32, err error) {
	n := r.number()
	run := newRun(r.matrix(n, env), config, strategy, env)
	// The rows are cheap to copy again, and memory peaks during the columns.
	r.rows = sparse.Rows{}
	run.entries.Store(int64(out.total.entries))
	batches, err := run.compute(ctx, len(pending), func(i int) int32 { return pending[i] + n.Below })
	if err != nil {
		return nil, nil, err
	}
	for _, b := range batches {
		out.total.add(b.tally)
		for e, j := range b.columns.Idx {
			b.columns.Idx[e] = n.Global(j)
		}
		for i, k := range pending[:b.columns.Len()] {
			out.idx[k], out.val[k] = b.columns.Row(i)
			out.residuals[k] = b.residuals[i]
		}
		pending = pending[b.columns.Len():]
		for _, k := range b.incomplete {
			later = append(later, k-n.Below)
		}
		for _, j := range b.missing {
			wanted = append(wanted, n.Global(j))
		}
	}
	return later, wanted, nil
}

func buildDistributed(ctx context.Context, a *dist.Matrix, config Config, strategy Strategy, env pc.Env) (*built, error) {
	r, err := newReach(a)
	if err != nil {
		return nil, err
	}
	count := r.rows.Len()
	out := outcome{idx: make([][]int32, count), val: make([][]float64, count), residuals: make([]float64, count)}
	pending := sparse.Identity(count)
	// Nearly every strategy needs the direct neighbours.
	wanted := r.number().Remote
	for round := 0; ; round++ {
		if r.rows.Ptr == nil {
			r.rows = ownRows(a)
		}
		r.fetch(wanted)
		wanted = nil
		if round == 0 || len(pending) > 0 {
			pending, wanted, err = r.round(ctx, config, strategy, env, pending, &out)
		}
		if err := a.Agree(err); err != nil {
			return nil, err
		}
		env.Progress = nil
		left := []float64{float64(len(pending))}
		a.Sum(left)
		if left[0] == 0 {
			break
		}
	}
	return out.assemble(a, r.layout, r.nnz, config.Epsilon, env)
}

func (out *outcome) assemble(a *dist.Matrix, layout spread.Layout, nnzA int, epsilon float64, env pc.Env) (*built, error) {
	rows := sparse.Rows{Ptr: make([]int, 1, len(out.idx)+1), Idx: slices.Concat(out.idx...), Val: slices.Concat(out.val...)}
	for k, idx := range out.idx {
		rows.Ptr = append(rows.Ptr, rows.Ptr[k]+len(idx))
	}
	out.idx, out.val = nil, nil
	rows = layout.Transpose(&rows)
	sums := []float64{sumOfSquares(out.residuals), float64(rows.EmptyRows())}
	a.Sum(sums)
	var total tally
	for _, t := range spread.Share(layout, out.total.encode()...) {
		total.add(decodeTally(t))
	}
	if env.Side == pc.Left {
		rows = layout.Transpose(&rows)
	}
	local, err := la.NewCSR(rows.Len(), layout.Total(), rows.Ptr, rows.Idx, rows.Val)
	if err := a.Agree(err); err != nil {
		return nil, err
	}
	product, err := dist.NewMatrix(a.Comm(), local)
	if err != nil {
		return nil, err
	}
	env.Balanced = true // matching is not to be had here
	b := &built{env: env, stats: total.stats(epsilon, nnzA, out.residuals, sums[0], int(sums[1]))}
	b.product = func() la.Operator { return product }
	b.transposed, err = la.TransposeOf(product, env.Threads)
	return b, err
}

func (t *tally) encode() []float64 {
	return []float64{float64(t.entries), float64(t.short), float64(t.spoiled), float64(t.capped),
		float64(t.stopped), float64(t.empty), t.tols.least, t.tols.most, t.rMax, t.norm1}
}

func decodeTally(v []float64) tally {
	return tally{int(v[0]), int(v[1]), int(v[2]), int(v[3]), int(v[4]), int(v[5]), span{v[6], v[7]}, v[8], v[9]}
}
