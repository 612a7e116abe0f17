package matio

import (
	"cmp"

	"github.com/precon-go/precon/la"
)

// readHypre reads the files of HYPRE_IJMatrixPrint, one for each process and joined in their order. Each
// starts with its first and last row and column, and goes on with triplets.
func readHypre(lines *lineReader, first []byte) (*System, error) {
	const remedy = "hypre writes a file for each process, so join them all in order, as with cat NAME.0*"
	ranges := wholeNumbers(first, 4)
	base, lastRow, lastCol := ranges[0], ranges[1], ranges[3]
	if base < 0 || base != ranges[2] || lastRow < base || lastCol < base {
		return nil, lines.here(faultf(ErrUnsupported,
			"unknown matrix format: %s is not the range of rows and columns that starts hypre's", quote(first)))
	} else if base > 1 {
		return nil, lines.here(faultf(ErrUnsupported, "the rows start at %d; "+remedy, base))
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
		if ranges = wholeNumbers(line, 4); len(fields) != 4 || len(ranges) != 4 || ranges[0] != lastRow+1 {
			return faultf(ErrMalformed, "want a row, a column and a value, or the ranges of hypre's next file, but found %s", quote(line))
		}
		lastRow, lastCol = max(lastRow, ranges[1]), max(lastCol, ranges[3])
		return nil
	})
	if err := cmp.Or(err, checkSize(lastRow+1, lastCol+1, 0)); err != nil {
		return nil, err
	}
	for k, i := range e.i {
		if j := e.j[k]; int64(min(i, j)) < base || int64(i) > lastRow || int64(j) > lastCol {
			return nil, faultf(la.ErrIndex, "the entry (%d, %d) is outside the rows up to %d and the columns up to %d; "+remedy, i,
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
	for index, second := s.B[0], s.B[1]; len(index) > 0; {
		first, count := index[0], second[0]-index[0]+1
		if first != s.B[0][0]+float64(len(values)) || !(count >= 1 && count < float64(len(index))) || count != float64(int(count)) ||
			!countsFrom(first, index[1:1+int(count)]) {
			return false
		}
		values, index, second = append(values, second[1:1+int(count)]...), index[1+int(count):], second[1+int(count):]
	}
	s.B, s.Format = [][]float64{values}, Hypre
	s.notef("the file was read as a vector of hypre's, with the indices in its first column")
	return true
}
