package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
)

const (
	// rowsPerPiece keeps a piece's entries in cache until they are copied out.
	rowsPerPiece    = 512
	piecesPerThread = 8
)

// RowMaker appends the entries of row i to out, without ending the row. It may be
// asked for a row twice, and must then give the same entries.
type RowMaker func(i int, out *Rows)

// Build returns n rows whose lengths are not known in advance. Each thread calls
// newMaker once. The result does not depend on the number of threads.
//
// The arrays are sized from a sample of the rows, so that most matrices are
// written once, in place, with no pass to count their entries.
func Build(n, threads int, newMaker func() RowMaker) Rows {
	rows, _ := BuildWhile(n, threads, AnySize, newMaker)
	return rows
}

// BuildWhile is Build that gives up once allowed returns false. That is told the
// expected number of entries, and then now and again the number so far.
func BuildWhile(n, threads int, allowed func(entries int) bool, newMaker func() RowMaker) (rows Rows, complete bool) {
	return build(n, rowsPerPiece, threads, allowed, newMaker)
}

// BuildNodes is BuildWhile for a maker that appends all rows of a node, of one length, as if they were one.
// Its work on a node is worth about so many short rows.
func BuildNodes(nodes, height, worth, threads int, allowed func(entries int) bool, newMaker func() RowMaker) (rows Rows, complete bool) {
	if rows, complete = build(nodes, max(1, rowsPerPiece/worth), threads, allowed, newMaker); !complete {
		return Rows{}, false
	}
	ptr := mem.Make[int](nodes*height + 1)
	for node, end := range rows.Ptr[1:] {
		for k := range height {
			ptr[node*height+k+1] = ptr[node*height+k] + (end-rows.Ptr[node])/height
		}
	}
	rows.Ptr = ptr
	return rows, true
}

// AnySize is the rule of a build that never gives up.
func AnySize(int) bool { return true }

func build(n, piece, threads int, allowed func(entries int) bool, newMaker func() RowMaker) (rows Rows, complete bool) {
	threads = max(1, min(threads, n/(2*piece)))
	makers := make([]RowMaker, threads)
	makers[0] = newMaker()
	expected := estimateEntries(n, max(16, piece/2), makers[0])
	if !allowed(expected) {
		return Rows{}, false
	}
	b := builder{Rows: Rows{Ptr: mem.Make[int](n + 1)[:1]}, n: n, piece: piece}
	b.reserve(expected)
	if threads == 1 {
		b.fillSerially(makers[0], allowed)
		return b.Rows, b.Len() == n && allowed(len(b.Idx))
	}
	pieces := make([]Rows, threads*piecesPerThread)
	for b.Len() < n && allowed(len(b.Idx)) {
		first := b.Len()
		wave := pieces[:min(len(pieces), (n-first+piece-1)/piece)]
		par.For(threads, len(wave), func(worker, p int) {
			if makers[worker] == nil {
				makers[worker] = newMaker()
			}
			lo := first + p*piece
			wave[p].refill(makers[worker], lo, min(n, lo+piece))
		})
		b.appendPieces(wave, threads)
	}
	return b.Rows, b.Len() == n && allowed(len(b.Idx))
}

func (r *Rows) refill(maker RowMaker, lo, hi int) {
	// A local copy keeps the threads from writing to neighbouring slice headers.
	piece := &Rows{append(r.Ptr[:0], 0), r.Idx[:0], r.Val[:0]}
	for i := lo; i < hi; i++ {
		maker(i, piece)
		piece.EndRow()
	}
	*r = *piece
}

func estimateEntries(n, sampledRows int, maker RowMaker) int {
	if n <= 4*sampledRows {
		return 0
	}
	var row Rows
	total, longest := 0, 0
	for s := range sampledRows {
		row.Idx, row.Val = row.Idx[:0], row.Val[:0]
		maker(Sample(s, n), &row)
		total += len(row.Idx)
		longest = max(longest, len(row.Idx))
	}
	// One dense row says nothing about the others.
	return int(1.15*float64(total-longest)/float64(sampledRows-1)*float64(n)) + longest
}

type builder struct {
	Rows
	n, piece int
}

func (b *builder) reserve(entries int) {
	idx, val := mem.Make[int32](entries), mem.Make[float64](entries)
	b.Idx, b.Val = idx[:copy(idx, b.Idx)], val[:copy(val, b.Val)]
}

// ensure makes room for more entries in the next rows, and if it has to grow, for all the rest too.
func (b *builder) ensure(entries, rows int) {
	need := len(b.Idx) + entries
	if need <= cap(b.Idx) {
		return
	}
	expected := float64(need) * float64(b.n) / float64(b.Len()+rows)
	b.reserve(int(min(max(1.1*expected, 1.25*float64(need)), 4*float64(need))))
}

func (b *builder) fillSerially(maker RowMaker, allowed func(entries int) bool) {
	var piece Rows
	for b.Len() < b.n && allowed(len(b.Idx)) {
		lo, hi := b.Len(), min(b.n, b.Len()+b.piece)
		// Near the end of the room, append would grow the arrays by its own rule.
		if spare := cap(b.Idx) - len(b.Idx); lo == 0 || spare < 4*(b.Ptr[lo]-b.Ptr[lo-b.piece]) {
			piece.refill(maker, lo, hi)
			b.appendPieces([]Rows{piece}, 1)
			continue
		}
		for i := lo; i < hi; i++ {
			maker(i, &b.Rows)
			b.EndRow()
		}
	}
}

func (b *builder) appendPieces(pieces []Rows, threads int) {
	row, entry := offsets(pieces)
	firstRow, firstEntry, last := b.Len(), len(b.Idx), len(pieces)
	b.ensure(entry[last], row[last])
	b.Ptr = b.Ptr[:firstRow+row[last]+1]
	b.Idx, b.Val = b.Idx[:firstEntry+entry[last]], b.Val[:firstEntry+entry[last]]
	par.For(threads, len(pieces), func(_, p int) {
		b.place(&pieces[p], firstRow+row[p], firstEntry+entry[p])
	})
}

func (r *Rows) place(piece *Rows, row, entry int) {
	lo, hi := piece.Ptr[0], piece.Ptr[piece.Len()]
	for i, end := range piece.Ptr[1:] {
		r.Ptr[row+i+1] = entry + end - lo
	}
	copy(r.Idx[entry:], piece.Idx[lo:hi])
	copy(r.Val[entry:], piece.Val[lo:hi])
}
