package matio

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/precon-go/precon/la"
)

// readUnmarked reads a matrix from text that nothing marks, from its first line on: Matrix Market
// without a banner, hypre's IJ format, or plain triplets. It is held in memory, to be tried as each.
func readUnmarked(lines *lineReader, first []byte) (*System, error) {
	first, number := slices.Clone(first), lines.line
	if len(wholeNumbers(first, 5)) == 4 && len(appendFields(nil, first, 5)) == 4 {
		return readHypre(lines, first)
	}
	var text []byte
	for {
		block, err := lines.block(pieceSize)
		if errors.Is(err, io.EOF) {
			break
		}
		if err := cmp.Or(err, grow(&text, block...)); err != nil {
			return nil, err
		}
	}
	again := func() *lineReader { return &lineReader{r: bytes.NewReader(text), line: number} }
	s, marketErr := readMatrixMarket(again(), mmBanner{}, first, wantMatrix)
	if marketErr == nil || errors.Is(marketErr, ErrAmbiguous) && located(marketErr).Line == 0 {
		return s, marketErr
	}
	var t triplets
	err := cmp.Or(atLine(number, t.addLine(first)), again().each(t.addLine))
	switch {
	case t.named == nil && (len(t.v) == 0 || t.mayStartWithSizes()):
		return nil, marketErr
	case err != nil:
		return nil, err
	}
	return t.system()
}

// columnNames match the headings of the rows, the columns and the values.
var columnNames = [3]*regexp.Regexp{
	regexp.MustCompile(`(?i)^(i|r|i?rows?([ _]?(index|idx|ind))?)$`),
	regexp.MustCompile(`(?i)^(j|c|j?col(umn)?s?([ _]?(index|idx|ind))?)$`),
	regexp.MustCompile(`(?i)^(v|x|s|a|a_?ij|val(ue)?s?|data|entry|weight)$`),
}

// triplets are lines of a row, a column and a value. The indices are as the file has them.
type triplets struct {
	entries
	cells   [][]byte
	skipped skippedLines
	// named has the places of the row, the column and the value among the width cells of a heading.
	named []int
	width int
	// sizes is the first line of numbers, if all three are whole.
	sizes []int64
}

func (t *triplets) addLine(line []byte) error {
	line = withoutComment(line)
	t.cells = splitCells(t.cells[:0], line, findSeparator(line))
	switch {
	case len(t.cells) == 0:
		return nil
	case len(t.v) == 0 && !slices.ContainsFunc(t.cells, looksNumeric):
		t.skipped.add(line)
		t.takeHeading()
		return nil
	case t.named == nil && len(t.cells) == 3:
		if len(t.v) == 0 {
			t.sizes = wholeNumbers(bytes.Join(t.cells, []byte(" ")), 3)
		}
		return t.addFields(t.cells)
	case t.named != nil && len(t.cells) > slices.Max(t.named) && len(t.cells) <= t.width:
		return t.addFields([][]byte{t.cells[t.named[0]], t.cells[t.named[1]], t.cells[t.named[2]]})
	}
	return faultf(ErrMalformed, "want a row, a column and a value but found %s", quote(line))
}

// takeHeading finds the three columns by name. Of three, the values may have any name.
func (t *triplets) takeHeading() {
	var named []int
	for _, name := range columnNames {
		at := slices.IndexFunc(t.cells, name.Match)
		if slices.ContainsFunc(t.cells[at+1:], name.Match) {
			return
		}
		named = append(named, at)
	}
	if named[2] < 0 && len(t.cells) == 3 {
		named[2] = 3 - named[0] - named[1]
	}
	if slices.Min(named) >= 0 {
		t.named, t.width = named, len(t.cells)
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
	if len(t.v) == 3 && t.named == nil {
		return nil, faultf(ErrAmbiguous, "three lines of three numbers may be triplets or a full matrix; "+
			"for triplets, put a line such as row,col,value first")
	}
	s, base := &System{Format: Triplets}, min(1, slices.Min(t.i), slices.Min(t.j))
	s.notef("the file was read as triplets of a row, a column and a value, counting from %d", base)
	t.skipped.note(s)
	if t.width > 3 {
		s.notef("only the columns %d, %d and %d were read", t.named[0]+1, t.named[1]+1, t.named[2]+1)
	}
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
