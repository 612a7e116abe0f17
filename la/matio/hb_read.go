package matio

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/precon-go/precon/la/matio/internal/decimal"
)

// hbSignature matches the second and third lines of a Harwell-Boeing file:
// counts of lines, and then a type such as RUA with the sizes.
var hbSignature = regexp.MustCompile(`(?im)^[ \t]*\d+(?:[ \t]+\d+){2,5}\s*\n[ \t]*([rcpiq][suhzr][ae])[ \t]+-?\d`)

// hbTypeLine returns the number of the line with the type, or 0 if head does
// not start a Harwell-Boeing file.
func hbTypeLine(head []byte) int {
	m := hbSignature.FindSubmatchIndex(head)
	if m == nil {
		return 0
	}
	return 1 + bytes.Count(head[:m[2]], []byte("\n"))
}

// hbHeader leaves out the counts of lines, which are redundant and often wrong.
type hbHeader struct {
	rows, cols, entries            int
	pattern, complex, takesComplex bool
	symmetry                       symmetry

	pointers, indices, values, vectors fortranFormat

	rhsCount, rhsEntries       int
	sparseRHS, guess, solution bool
}

func (d decoder) readHarwellBoeing(lines *lineReader, typeLine int) (*System, error) {
	for lines.line < typeLine-1 {
		if _, err := lines.next(); err != nil {
			return nil, err
		}
	}
	r := &fieldReader{lines: lines}
	h := &hbHeader{takesComplex: d.takesComplex}
	if err := h.read(r); err != nil {
		return nil, lines.here(err)
	}
	e, err := r.pattern(h.rows, h.cols, h.entries, h.pointers, h.indices)
	if err != nil {
		return nil, err
	}
	s := &System{Format: HarwellBoeing, Complex: h.complex}
	if h.pattern {
		e.v = slices.Repeat([]float64{1}, h.entries)
		s.notePattern()
	} else if err = s.readHBValues(e, r, "values", h.entries, h.values); err != nil {
		return nil, err
	}
	if err := s.readHBVectors(r, h); err != nil {
		return nil, err
	}
	if err := s.checkHBEnd(r, h); err != nil {
		return nil, err
	}
	return s, s.assemble(e, h.rows, h.cols, h.symmetry)
}

func (s *System) readHBValues(e *entries, r *fieldReader, what string, count int, format fortranFormat) error {
	values, err := r.values(what, s.width()*count, format)
	e.v, e.im = s.parts(values)
	return err
}

func (h *hbHeader) read(r *fieldReader) error {
	line, err := r.nextLine()
	if err != nil {
		return err
	}
	if err := h.parseType(line); err != nil {
		return err
	}
	if line, err = r.nextLine(); err != nil {
		return err
	}
	if err := h.parseFormats(line); err != nil {
		return err
	}
	if line, err = r.nextLine(); err != nil {
		return err
	}
	if text := trimLeft(line); len(text) > 0 && bytes.ContainsAny(text[:1], "FfMm") {
		return h.parseRHSType(text)
	}
	r.ahead = line
	return nil
}

// wholeNumbers returns the whole numbers with which text starts.
func wholeNumbers(text []byte, most int) []int64 {
	var numbers []int64
	for _, field := range appendFields(nil, text, most) {
		n, ok := parseWhole(field)
		if !ok {
			break
		}
		numbers = append(numbers, n)
	}
	return numbers
}

func (h *hbHeader) parseType(line []byte) error {
	code, rest := cutField(line)
	kind, sizes := strings.ToUpper(string(code)), wholeNumbers(rest, 3)
	switch {
	case len(kind) != 3 || len(sizes) != 3:
		return faultf(ErrMalformed, "want a type, rows, columns and entries but found %s", quote(line))
	case kind[0] == 'C' && !h.takesComplex:
		return complexError()
	case kind[2] == 'E':
		return elementalError()
	}
	h.pattern, h.complex = kind[0] == 'P' || kind[0] == 'Q', kind[0] == 'C'
	switch kind[1] {
	case 'S':
		h.symmetry = symmetric
	case 'H':
		h.symmetry = hermitian
	case 'Z':
		h.symmetry = skewSymmetric
	default:
		h.symmetry = general
	}
	h.rows, h.cols, h.entries = int(sizes[0]), int(sizes[1]), int(sizes[2])
	if err := checkMatrixSize(sizes[0], sizes[1], sizes[2]); err != nil {
		return err
	}
	return h.symmetry.checkSquare(sizes[0], sizes[1])
}

func (h *hbHeader) parseFormats(line []byte) error {
	formats := parseFortranFormats(line)
	switch {
	case line == nil:
		return faultf(ErrTruncated, "the file ends inside its header")
	case len(formats) < 2 || len(formats) < 3 && !h.pattern:
		return faultf(ErrMalformed, "want the Fortran formats of pointers, indices and values, such as (16I5) (16I5) "+
			"(5E16.8), but found %s", quote(line))
	}
	h.pointers, h.indices = formats[0], formats[1]
	h.values, h.vectors = formats[min(2, len(formats)-1)], formats[len(formats)-1]
	return nil
}

// parseRHSType reads a line such as "FGX 1 0", whose letters may be blanks.
func (h *hbHeader) parseRHSType(line []byte) error {
	end := bytes.IndexAny(line, "-0123456789")
	if end < 0 {
		end = len(line)
	}
	kind, sizes := strings.ToUpper(string(line[:end])), wholeNumbers(line[end:], 2)
	h.sparseRHS, h.guess, h.solution = kind[0] == 'M', strings.Contains(kind, "G"), strings.Contains(kind, "X")
	if len(sizes) == 0 || h.sparseRHS && len(sizes) == 1 {
		return faultf(ErrMalformed, "want the type, number and entries of the right-hand sides but found %s", quote(line))
	}
	h.rhsCount = int(sizes[0])
	if !h.sparseRHS {
		return wantVectors.checkDenseSize(int64(max(h.rows, h.cols)), sizes[0])
	}
	h.rhsEntries = int(sizes[1])
	return checkVectorsSize(int64(max(h.rows, h.cols)), sizes[0], sizes[1])
}

// readHBVectors reads all right-hand sides, then all guesses, and then all
// exact solutions, which it drops.
func (s *System) readHBVectors(r *fieldReader, h *hbHeader) error {
	if h.rhsCount == 0 {
		return nil
	}
	var rhsValues, guessValues, solutionValues int
	rows, cols := s.width()*h.rows, s.width()*h.cols
	if h.sparseRHS {
		e, err := r.pattern(h.rows, h.rhsCount, h.rhsEntries, h.pointers, h.indices)
		if err != nil {
			return err
		}
		if err := s.readHBValues(e, r, "values of right-hand sides", h.rhsEntries, h.vectors); err != nil {
			return err
		}
		if err := s.setColumns(e, h.rows, h.rhsCount); err != nil {
			return err
		}
	} else {
		rhsValues = h.rhsCount * rows
	}
	if h.guess {
		guessValues = h.rhsCount * cols
	}
	if h.solution {
		solutionValues = h.rhsCount * cols
	}
	// Some programs start each kind on a new line and some do not.
	values, err := r.values("values of right-hand sides, guesses and solutions", rhsValues+guessValues+solutionValues, h.vectors)
	if err != nil {
		return err
	}
	if !h.sparseRHS {
		s.B = splitColumns(values, rows, h.rhsCount)
	}
	if h.guess {
		s.Guess = splitColumns(values[rhsValues:], cols, h.rhsCount)
	}
	return nil
}

// checkHBEnd allows a second matrix or a remark after the data, but no numbers.
func (s *System) checkHBEnd(r *fieldReader, h *hbHeader) error {
	line, err := r.nextLine()
	if line == nil {
		return err
	}
	for _, field := range h.vectors.cut(nil, line) {
		if _, ok := decimal.Parse(field); !ok {
			s.notef("the text from line %d on follows the matrix and was ignored", r.lines.line)
			return nil
		}
	}
	return r.lines.here(faultf(ErrMalformed, "the file has more numbers than its header promises"))
}
