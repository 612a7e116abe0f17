package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/sparse"
)

var (
	separatorLine = regexp.MustCompile(`^"?sep=([^"])"?$`)
	indexName     = regexp.MustCompile(`(?i)^(|index|idx|unnamed: 0|id|i|row|node|dof|no\.?|nr\.?)$`)
	// groupedNumber is one with a decimal comma that could as well separate thousands.
	groupedNumber = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// table collects plain text with one vector in each column, as programs and spreadsheets write it.
type table struct {
	dense
	lines *lineReader
	cells [][]byte
	// separator is 0 for blanks. declared says that a sep= line has given it.
	separator byte
	declared  bool
	// skipped lists the lines above the numbers, and headings their cells.
	skipped  skippedLines
	headings [][][]byte
	// pending has both text and numbers, and is the first row if the next line is like it.
	pending     []byte
	pendingLine int
	// isValue tells the columns of numbers from those of text.
	isValue []bool
	// wholeColumns says which columns of numbers have only digits.
	wholeColumns []bool

	// Until a line proves what commas are for, doubt is the error to return.
	doubt   error
	settled bool
	// commas and points say which decimal marks there have been.
	commas, points bool
}

// readTable reads from the first line that is no comment on. A single line is one vector.
func readTable(lines *lineReader, first []byte) (*System, error) {
	t := &table{dense: dense{byRow: true}, lines: lines}
	if err := t.addLine(first); err != nil {
		return nil, lines.here(err)
	}
	if err := lines.each(t.addLine); err != nil {
		return nil, err
	}
	switch {
	case t.doubt != nil && !t.settled:
		return nil, t.doubt
	case t.rows == 0:
		return nil, faultf(ErrMalformed, "the file holds no numbers, or none in the columns of a table")
	case t.cols == 1 && t.isValue[0] && t.hasUnnamedIndex() && countsRows(t.values):
		return nil, faultf(ErrMalformed, "only the first column, which has no heading, holds numbers; the named ones are empty")
	case t.rows == 1 && !t.namesIndex():
		t.rows, t.cols = t.cols, 1
	}
	if err := wantVectors.checkDenseSize(int64(t.rows), int64(t.cols)); err != nil {
		return nil, err
	}
	s := &System{Format: Text, B: t.columns()}
	t.noteSkipped(s)
	if !s.takeHypreVector() {
		t.dropIndex(s)
	}
	return s, nil
}

func (t *table) addLine(line []byte) error {
	if t.rows == 0 && bytes.HasPrefix(line, []byte("\t")) {
		// Looking ahead reuses the buffer that holds the line.
		if line = slices.Clone(line); headsIndexedRows(line, t.lines) {
			if t.pending != nil {
				t.skipped.add(t.pending)
				t.pending = nil
			}
			t.skipped.add(trimLeft(line))
			t.headings = [][][]byte{splitCells(nil, line, '\t')}
			return nil
		}
	}
	// A spreadsheet writes a blank line as separators alone.
	line = withoutComment(line)
	if len(bytes.Trim(line, ",;")) == 0 {
		return nil
	}
	if t.rows > 0 {
		return t.addRow(line, t.lines.line)
	}
	if m := separatorLine.FindSubmatch(line); m != nil {
		t.separator, t.declared, t.settled = m[1][0], true, m[1][0] == ','
		return nil
	}
	kinds := t.kindsOf(line)
	if pending := t.pending; pending != nil {
		if t.pending = nil; t.kindsOf(pending) == kinds {
			return cmp.Or(atLine(t.pendingLine, t.start(pending, t.pendingLine)), t.addRow(line, t.lines.line))
		}
		t.skip(pending)
	}
	switch {
	case !strings.Contains(kinds, "n"):
		t.skip(line)
	case strings.Contains(kinds, "t") || kinds[0] == '-':
		t.pending, t.pendingLine = slices.Clone(line), t.lines.line
	default:
		return t.start(line, t.lines.line)
	}
	return nil
}

// headsIndexedRows tells the tab after an empty heading from one that indents: the next line has as many, and none at its start.
func headsIndexedRows(line []byte, lines *lineReader) bool {
	tabs := func(text []byte) int { return bytes.Count(text, []byte("\t")) }
	// A row of numbers may be many times as long as its headings.
	for next := range bytes.Lines(lines.ahead(min(32*len(line), maxLineLength/16) + 1<<10)) {
		if len(withoutComment(next)) > 0 {
			return next[0] != '\t' && (tabs(next) == tabs(line) || tabs(trimRight(next)) == tabs(line))
		}
	}
	return false
}

// readFullMatrix reads a table that is square. It returns no system, and no error, for one that is not.
func readFullMatrix(lines *lineReader, first []byte) (*System, error) {
	s, err := readTable(lines, first)
	if err != nil || len(s.B) < 2 || len(s.B) != len(s.B[0]) {
		return nil, err
	}
	n := len(s.B)
	s.A, err = dense{rows: n, cols: n, values: slices.Concat(s.B...)}.matrix()
	s.B, s.Notes = nil, slices.DeleteFunc(s.Notes, func(note string) bool { return strings.HasPrefix(note, "vector ") })
	s.notef("the file was read as a full matrix, with one row on each line")
	return s, err
}

func (t *table) separatorOf(line []byte) byte {
	if t.declared {
		return t.separator
	}
	return findSeparator(line)
}

// kindsOf has a letter for each cell: n for a number, t for text, and - if it is empty.
func (t *table) kindsOf(line []byte) string {
	var kinds []byte
	for _, cell := range splitCells(nil, line, t.separatorOf(line)) {
		kinds = append(kinds, "-nt"[sparse.One(len(cell) > 0)+sparse.One(isText(cell))])
	}
	return string(kinds)
}

func (t *table) skip(line []byte) {
	t.skipped.add(line)
	t.headings = append(t.headings[max(0, len(t.headings)-1):], splitCells(nil, slices.Clone(line), t.separatorOf(line)))
}

// start takes the layout from the first row.
func (t *table) start(line []byte, number int) error {
	kinds := t.kindsOf(line)
	t.separator = t.separatorOf(line)
	for k := range kinds {
		// Only at the left edge is an empty cell no missing number.
		isValue := kinds[k] == 'n' || kinds[k] == '-' && t.cols > 0
		t.isValue, t.cols = append(t.isValue, isValue), t.cols+sparse.One(isValue)
	}
	t.wholeColumns = slices.Repeat([]bool{true}, t.cols)
	if t.separator == ',' && t.hasUnnamedIndex() {
		t.settled = true
	}
	return t.addRow(line, number)
}

func (t *table) addRow(line []byte, number int) error {
	if t.separator == ',' && !t.settled && bytes.IndexByte(line, ',') >= 0 {
		if t.settled = !commaNumber.Match(unquoted(line)); !t.settled && t.doubt == nil {
			t.doubt = atLine(number, decimalCommaError(line))
		}
	}
	t.cells = splitCells(t.cells[:0], line, t.separator)
	found := 0
	for k, cell := range t.cells {
		if k < len(t.isValue) && !t.isValue[k] {
			if looksNumeric(cell) {
				return faultf(ErrAmbiguous, "column %d starts with text, and here has the number %s", k+1, quote(cell))
			}
			continue
		}
		v, err := t.value(cell, number)
		if err := cmp.Or(err, grow(&t.values, v)); err != nil {
			return err
		}
		if found < t.cols && t.wholeColumns[found] {
			t.wholeColumns[found] = len(bytes.TrimLeft(cell, "-0123456789")) == 0
		}
		found++
	}
	if found != t.cols {
		if t.doubt != nil && !t.settled {
			return t.doubt
		}
		return faultf(ErrMalformed, "the line has %d values but the first has %d; "+
			"plain text has one vector in each column and no line of sizes", found, t.cols)
	}
	t.rows++
	return nil
}

// value takes a decimal comma where semicolons separate the cells, and no cell has a point.
func (t *table) value(cell []byte, number int) (float64, error) {
	if t.separator != ';' {
		return parseValue(cell)
	}
	hasComma := bytes.IndexByte(cell, ',') >= 0
	t.commas, t.points = t.commas || hasComma, t.points || bytes.IndexByte(cell, '.') >= 0
	switch {
	case t.commas && t.points:
		return 0, decimalCommaError(cell)
	case !hasComma:
		return parseValue(cell)
	case !groupedNumber.Match(cell):
		t.settled = true
	case t.doubt == nil:
		t.doubt = atLine(number, decimalCommaError(cell))
	}
	return parseValue(bytes.Replace(cell, []byte(","), []byte("."), 1))
}

func (t *table) noteSkipped(s *System) {
	t.skipped.note(s)
	var columns []string
	for k, isValue := range t.isValue {
		if !isValue && len(columns) < 8 {
			columns = append(columns, fmt.Sprint(k+1))
		}
	}
	if len(columns) > 0 {
		s.notef("the columns without numbers were skipped: %s", strings.Join(columns, ", "))
	}
	if t.commas {
		s.notef("commas were read as decimal marks")
	}
}

// hasUnnamedIndex reports whether the last line of headings starts with an empty one, as that of a data frame does.
func (t *table) hasUnnamedIndex() bool {
	last := len(t.headings) - 1
	return last >= 0 && len(t.headings[last]) > 1 && len(t.headings[last][0]) == 0
}

// namesIndex reports whether a heading leaves the first column without a name, as data frames do, or calls it an index.
func (t *table) namesIndex() bool {
	return t.cols > 1 && slices.ContainsFunc(t.headings, func(cells [][]byte) bool {
		first := slices.Index(t.isValue, true)
		return len(cells) == len(t.isValue) && indexName.Match(cells[first]) || len(cells) == len(t.isValue)-1 && t.wholeColumns[0]
	})
}

// countsFrom reports whether v has consecutive numbers.
func countsFrom(first float64, v []float64) bool {
	for i, number := range v {
		if number != first+float64(i) {
			return false
		}
	}
	return true
}

func countsRows(v []float64) bool { return countsFrom(0, v) || countsFrom(1, v) }

// dropIndex removes a first column that numbers the rows. Without a heading, it
// must be long and stand out as the only one that is written in whole numbers.
func (t *table) dropIndex(s *System) {
	const long = 10
	if len(s.B) < 2 {
		return
	}
	counts := countsRows(s.B[0])
	standsOut := len(t.headings) == 0 && t.rows >= long && t.wholeColumns[0] && !slices.Contains(t.wholeColumns[1:], true)
	switch {
	case counts && (t.namesIndex() || standsOut):
		s.B = s.B[1:]
		s.notef("the first column numbers the rows, and was skipped")
	case counts:
		s.notef("the first column counts up like an index, but was read as values; if it is an index, call it so in a heading")
	case t.namesIndex():
		s.notef("the first column is headed like an index but does not count the rows, so it was read as values")
	}
	if k := slices.IndexFunc(s.B[1:], countsRows); k >= 0 && len(t.headings) > 0 {
		s.notef("vector %d counts up like an index; only the first column can be one", k+2)
	}
}
