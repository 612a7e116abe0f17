package matio

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/precon-go/precon/la"
)

// readUnmarked reads a matrix from text that nothing marks, from its first line on: Matrix Market without a
// banner, hypre's IJ format, plain triplets or a square table. It is held in memory, to be tried as each.
func readUnmarked(lines *lineReader, comments textLines, first []byte) (*System, error) {
	first, number := slices.Clone(first), lines.line
	var text []byte
	again := func() *lineReader { return &lineReader{r: bytes.NewReader(text), line: number} }
	if len(wholeNumbers(first, 5)) == 4 && len(appendFields(nil, first, 5)) == 4 {
		// A table of four columns is short, and hypre's files need not be held.
		if text = lines.ahead(1 << 14); errors.Is(lines.err, io.EOF) {
			if s, _ := readFullMatrix(again(), first); s != nil {
				return s, nil
			}
		}
		return readHypre(lines, first)
	}
	for {
		block, err := lines.block(pieceSize)
		if errors.Is(err, io.EOF) {
			break
		}
		if err := cmp.Or(err, grow(&text, block...)); err != nil {
			return nil, err
		}
	}
	s, marketErr := readMatrixMarket(again(), mmBanner{}, first, wantMatrix)
	if marketErr == nil || errors.Is(marketErr, ErrAmbiguous) && located(marketErr).Line == 0 {
		return s, marketErr
	}
	t := triplets{above: comments}
	err := cmp.Or(atLine(number, t.addLine(first)), again().each(t.addLine))
	if err == nil && len(t.v) == 0 {
		t.layout = t.above.layout(3)
	}
	if err != nil && !t.isNamed {
		// Only a table has more than three numbers on its first line, so its faults are then the ones to report.
		cells := splitCells(nil, first, findSeparator(first))
		if s, err := readFullMatrix(again(), first); s != nil || err != nil && len(cells) > 3 && !slices.ContainsFunc(cells, isText) {
			return s, err
		}
	}
	switch {
	case !t.isNamed && (len(t.v) == 0 || t.mayStartWithSizes()):
		return nil, marketErr
	case err != nil:
		return nil, err
	}
	return t.system()
}

// triplets are lines of a row, a column and a value. The indices are as the file has them.
type triplets struct {
	entries
	layout
	cells [][]byte
	// above has the comments and the other text before the numbers, and skipped only the latter.
	above   textLines
	skipped skippedLines
	// sizes is the first line of numbers, if all three are whole.
	sizes []int64
}

func (t *triplets) addLine(whole []byte) error {
	line := withoutComment(whole)
	t.cells = splitCells(t.cells[:0], line, findSeparator(line))
	if len(t.v) == 0 {
		if !slices.ContainsFunc(t.cells, looksNumeric) {
			if t.above.add(whole); len(t.cells) > 0 {
				t.skipped.add(line)
			}
			return nil
		}
		t.layout, t.sizes = t.above.layout(len(t.cells)), wholeNumbers(bytes.Join(t.cells, []byte(" ")), 3)
	}
	switch at := t.places; {
	case len(t.cells) == 0:
		return nil
	case len(t.cells) <= max(at[0], at[1], at[2]) || len(t.cells) > t.width:
		return faultf(ErrMalformed, "want a row, a column and a value but found %s", quote(line))
	default:
		return t.addFields([][]byte{t.cells[at[0]], t.cells[at[1]], t.cells[at[2]]})
	}
}

func (e *entries) addFields(fields [][]byte) error {
	var at [2]int32
	for k, what := range []string{"row", "column"} {
		index, isWhole := parseWhole(fields[k])
		if !isWhole || index < 0 || index >= la.MaxDim {
			return faultf(la.ErrIndex, "%s is no %s index", quote(fields[k]), what)
		}
		at[k] = int32(index)
	}
	v, err := parseValue(fields[2])
	if err := cmp.Or(err, e.checkGrowth()); err != nil {
		return err
	}
	e.add(at[0], at[1], v)
	return nil
}

// mayStartWithSizes reports whether the first triplet could be the sizes of the others, in a file that is cut short or has a wrong index.
func (t *triplets) mayStartWithSizes() bool {
	if len(t.sizes) != 3 {
		return false
	}
	rows, cols, count := t.sizes[0], t.sizes[1], t.sizes[2]
	holdsAll := int64(slices.Max(t.i)) <= rows && int64(slices.Max(t.j)) <= cols
	return count >= 0 && (count <= rows*cols && count == int64(len(t.v)-1) || holdsAll && (len(t.v) > 1 || count <= rows*cols))
}

func (t *triplets) system() (*System, error) {
	if len(t.v) == 0 {
		return nil, faultf(ErrMalformed, "the file has a heading for triplets, and none below it")
	}
	if len(t.v) == 3 && !t.isNamed {
		return nil, faultf(ErrAmbiguous, "three lines of three numbers may be triplets or a full matrix; "+
			"for triplets, put a line such as row,col,value first, and for a full matrix, save it as Matrix Market or .npy")
	}
	s, base := &System{Format: Triplets}, min(1, slices.Min(t.i), slices.Min(t.j))
	s.notef("the file was read as triplets of a row, a column and a value, counting from %d", base)
	t.skipped.note(s)
	t.explain(s)
	if err := s.assembleFrom(&t.entries, base, slices.Max(t.i), slices.Max(t.j)); err != nil {
		return nil, err
	}
	s.doubtHalf(true)
	return s, nil
}

// assembleFrom takes indices that run from base to the last row and column.
func (s *System) assembleFrom(e *entries, base, lastRow, lastCol int32) error {
	rows, cols := int(lastRow-base)+1, int(lastCol-base)+1
	if err := checkMatrixSize(int64(rows), int64(cols), int64(len(e.v))); err != nil {
		return err
	}
	for k := range e.v {
		e.i[k], e.j[k] = e.i[k]-base, e.j[k]-base
	}
	return s.assemble(e, rows, cols, general)
}
