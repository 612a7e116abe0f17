package matio

import (
	"errors"
	"fmt"
	"io"
)

// readMatrixMarket reads from the line of sizes on.
func readMatrixMarket(lines *lineReader, banner mmBanner, sizes []byte, want goal) (*System, error) {
	h, err := parseSizes(banner, sizes, want)
	if err != nil {
		return nil, lines.here(err)
	}
	s := &System{Format: MatrixMarket}
	sizeLine := lines.line
	if h.array {
		err = s.readArray(lines, &h, want)
	} else {
		err = s.readCoordinate(lines, &h, want)
	}
	if err == nil {
		return s, nil
	}
	if e := located(err); !h.present && e.Line > 0 {
		e.Err = fmt.Errorf("%w (with no %%%%MatrixMarket banner, line %d was taken as rows, columns and entries)", e.Err, sizeLine)
		return nil, e
	}
	return nil, err
}

func (s *System) readCoordinate(lines *lineReader, h *mmHeader, want goal) error {
	e, err := readEntries(lines, h)
	if err != nil {
		return err
	}
	if h.symmetry == undeclared && h.rows == h.cols {
		if below, above := e.triangles(); (below == 0) != (above == 0) {
			return faultf(ErrAmbiguous, "no banner gives the symmetry and all entries lie in one triangle, so the matrix "+
				"may be symmetric or triangular; make the first line %q, or the same with general",
				"%%MatrixMarket matrix coordinate real symmetric")
		}
	}
	if !h.present {
		s.notef("the file has no banner; it was read as %q", generalBanner)
	}
	if h.pattern {
		s.notePattern()
	}
	if want == wantVectors && !h.symmetry.mirrored() {
		s.B, err = e.columns(h.rows, h.cols)
		return err
	}
	err = s.assemble(e, h.rows, h.cols, h.symmetry)
	if err == nil && want == wantVectors {
		s.B, err = columnsOf(s.A)
	}
	return err
}

func (s *System) notePattern() {
	s.notef("the file holds only a pattern; every entry was given the value 1")
}

func (s *System) readArray(lines *lineReader, h *mmHeader, want goal) error {
	var values []float64
	for {
		line, err := lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if values, err = appendArrayLine(values, line, h); err != nil {
			return lines.here(err)
		}
	}
	if len(values) < h.entries {
		return lines.here(h.tooFew(len(values)))
	}
	if h.symmetry.mirrored() {
		values = unfoldTriangle(values, h.rows, h.symmetry)
	}
	return dense{rows: h.rows, cols: h.cols, values: values}.store(s, want)
}

func appendArrayLine(values []float64, line []byte, h *mmHeader) ([]float64, error) {
	before := len(values)
	for field, rest := cutField(line); len(field) > 0; field, rest = cutField(rest) {
		v, err := parseValue(field)
		switch {
		case err != nil:
			return nil, err
		case len(values) > before && min(h.rows, h.cols) > 1:
			return nil, faultf(ErrAmbiguous, "the line has several values, which may be a row, a column or a complex number; "+
				"an array lists one real value on each line, column by column")
		case len(values) == h.entries:
			return nil, h.tooMany()
		}
		if err := push(&values, h.entries, v); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// unfoldTriangle turns a lower triangle in column order into a full array.
func unfoldTriangle(triangle []float64, n int, sym symmetry) []float64 {
	offset, sign := 0, 1.0
	if sym == skewSymmetric {
		offset, sign = 1, -1
	}
	full := make([]float64, n*n)
	for j := range n {
		for i := j + offset; i < n; i++ {
			full[j*n+i], full[i*n+j] = triangle[0], sign*triangle[0]
			triangle = triangle[1:]
		}
	}
	return full
}
