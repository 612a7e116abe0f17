package matio

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/precon-go/precon/la/matio/internal/decimal"
)

var (
	// commaNumber matches what may be one number, with a decimal comma or with
	// commas between thousands, or else several numbers with commas between them.
	commaNumber = regexp.MustCompile(`^"?[+-]?((\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eEdD][+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"?$`)
	// flawedNumber matches what was meant as a number, and so must not be skipped as text.
	flawedNumber = regexp.MustCompile(`^[(+-]*[.,]?\d[\d.,'eEdD+-]*(\w|%|#\w+|j?\))?$`)
	date         = regexp.MustCompile(`^(\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{2,4}$)`)
)

func looksNumeric(cell []byte) bool {
	_, isNumber := decimal.Parse(cell)
	return isNumber || flawedNumber.Match(cell) && !date.Match(cell) || spreadsheetError.Match(cell)
}

// findSeparator returns 0 for blanks. It takes commas as separators only if blanks
// are not, so that "1,5 2,5" is seen to have decimal commas.
func findSeparator(line []byte) byte {
	if !bytes.ContainsAny(line, ";,\t") {
		return 0
	}
	for _, separator := range []byte{';', ',', '\t'} {
		cells := cutAt(nil, line, separator)
		splitsNumbers := func(cell []byte) bool {
			words := appendFields(nil, cell, 3)
			return len(words) > 1 && !slices.ContainsFunc(words, func(word []byte) bool { return !looksNumeric(word) })
		}
		if len(cells) > 1 && (separator == ';' || !slices.ContainsFunc(cells, splitsNumbers)) &&
			(separator != '\t' || slices.ContainsFunc(cells, isText)) {
			return separator
		}
	}
	return 0
}

func isText(cell []byte) bool { return len(unquoted(cell)) > 0 && !looksNumeric(unquoted(cell)) }

// cutAt cuts a line at each separator outside quotes.
func cutAt(cells [][]byte, line []byte, separator byte) [][]byte {
	start, quoted := 0, false
	for at, c := range line {
		if quoted = quoted != (c == '"'); c == separator && !quoted {
			cells, start = append(cells, line[start:at]), at+1
		}
	}
	return append(cells, line[start:])
}

// splitCells returns them without quotes, and without the empty ones at the end.
func splitCells(cells [][]byte, line []byte, separator byte) [][]byte {
	switch {
	case separator != 0:
		cells = cutAt(cells, line, separator)
	case bytes.IndexByte(line, '"') >= 0:
		cells = cutAt(cells, bytes.ReplaceAll(line, []byte("\t"), []byte(" ")), ' ')
		cells = slices.DeleteFunc(cells, func(cell []byte) bool { return len(cell) == 0 })
	default:
		cells = appendFields(cells, line, math.MaxInt)
	}
	for k, cell := range cells {
		cells[k] = unquoted(cell)
	}
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// unquoted also mends the Unicode minus.
func unquoted(cell []byte) []byte {
	const minus = "\u2212"
	cell = trimLeft(trimRight(cell))
	if last := len(cell) - 1; last > 0 && cell[0] == '"' && cell[last] == '"' {
		cell = trimLeft(trimRight(cell[1:last]))
	}
	if bytes.Contains(cell, []byte(minus)) {
		return bytes.ReplaceAll(cell, []byte(minus), []byte("-"))
	}
	return cell
}

// skippedLines are the first few lines of text above the numbers.
type skippedLines []string

func (l *skippedLines) add(line []byte) {
	const most = 8
	if len(*l) < most {
		*l = append(*l, quote(line))
	}
}

func (l *skippedLines) note(s *System) {
	if len(*l) > 0 {
		s.notef("the text above the numbers was skipped: %s", strings.Join(*l, ", "))
	}
}
