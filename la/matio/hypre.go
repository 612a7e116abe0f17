package matio

import (
	"cmp"

	"github.com/precon-go/precon/la"
)

const hypreRemedy = "hypre writes a file for each process, so join them all in order, as with cat NAME.0*"

// hypreRanges follows the rows and columns of the processes, of which some may have none.
type hypreRanges struct {
	base, lastRow, lastCol int64
	hasRows                bool
}

// add takes the first and last row, and the first and last column, of the next process.
func (h *hypreRanges) add(ranges []int64) error {
	first, last := ranges[0], ranges[1]
	switch {
	case !h.hasRows && first > 1:
		return faultf(ErrUnsupported, "the rows start at %d; "+hypreRemedy, first)
	case !h.hasRows:
		h.base, h.lastRow = first, first-1
	case first != h.lastRow+1 && (last >= first || first > 1):
		return faultf(ErrMalformed, "the rows go on at %d after %d; "+hypreRemedy, first, h.lastRow)
	}
	h.lastRow, h.lastCol, h.hasRows = max(h.lastRow, last), max(h.lastCol, ranges[3]), h.hasRows || last >= first
	return nil
}

// readHypre reads the files of HYPRE_IJMatrixPrint, one for each process and joined in their order. Each
// starts with its first and last row and column, and goes on with triplets.
func readHypre(lines *lineReader, first []byte) (*System, error) {
	ranges := wholeNumbers(first, 4)
	if ranges[0] < 0 || ranges[0] != ranges[2] || min(ranges[1], ranges[3]) < ranges[0]-1 {
		return nil, lines.here(faultf(ErrUnsupported,
			"unknown matrix format: %s starts neither a square table nor hypre's ranges of rows and columns", quote(first)))
	}
	var h hypreRanges
	if err := h.add(ranges); err != nil {
		return nil, lines.here(err)
	}
	var e entries
	var fields [][]byte
	err := lines.each(func(line []byte) error {
		switch fields = appendFields(fields[:0], line, 5); len(fields) {
		case 0:
			return nil
		case 3:
			return e.addFields(fields)
		}
		if ranges = wholeNumbers(line, 4); len(fields) != 4 || len(ranges) != 4 || ranges[0] < 0 {
			return faultf(ErrMalformed, "want a row, a column and a value, or the ranges of hypre's next file, but found %s", quote(line))
		}
		return h.add(ranges)
	})
	base, lastRow, lastCol := h.base, h.lastRow, h.lastCol
	if err := cmp.Or(err, checkSize(lastRow+1, lastCol+1, 0)); err != nil {
		return nil, err
	}
	if !h.hasRows || lastCol < base {
		return nil, faultf(ErrUnsupported, "the ranges hold no rows or no columns; "+hypreRemedy)
	}
	for k, i := range e.i {
		if j := e.j[k]; int64(min(i, j)) < base || int64(i) > lastRow || int64(j) > lastCol {
			return nil, faultf(la.ErrIndex, "the entry (%d, %d) is outside the rows up to %d and the columns up to %d; "+hypreRemedy, i,
				j, lastRow, lastCol)
		}
	}
	s := &System{Format: Hypre}
	return s, s.assembleFrom(&e, int32(base), int32(lastRow), int32(lastCol))
}

// takeHypreVector recognises HYPRE_IJVectorPrint's files: each has its first and last index, and then each index with its value.
func (s *System) takeHypreVector() bool {
	if len(s.B) != 2 || len(s.B[0]) < 3 || s.B[0][0] != 0 && s.B[0][0] != 1 {
		return false
	}
	var values []float64
	base := s.B[0][0]
	for index, second := s.B[0], s.B[1]; len(index) > 0; {
		first, count := index[0], second[0]-index[0]+1
		if len(values) == 0 && (first == 0 || first == 1) {
			base = first
		}
		// A process without rows may give 0 and -1 wherever it comes.
		follows := first == base+float64(len(values)) || first == 0 && count == 0
		if !follows || !(count >= 0 && count < float64(len(index))) || count != float64(int(count)) ||
			!countsFrom(first, index[1:1+int(count)]) {
			return false
		}
		values, index, second = append(values, second[1:1+int(count)]...), index[1+int(count):], second[1+int(count):]
	}
	if len(values) < 2 {
		return false
	}
	s.B, s.Format = [][]float64{values}, Hypre
	s.notef("the file was read as a vector of hypre's, with the indices in its first column")
	return true
}
