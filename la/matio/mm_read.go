package matio

import (
	"cmp"
	"fmt"
)

// readMatrixMarket reads from the line of sizes on.
func readMatrixMarket(lines *lineReader, banner mmBanner, sizes []byte, want goal) (*System, error) {
	h, err := parseSizes(banner, trimLeft(sizes), want)
	if err != nil {
		return nil, lines.here(err)
	}
	s := &System{Format: MatrixMarket, Complex: h.complex}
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
				"%%MatrixMarket matrix coordinate "+h.field()+" symmetric")
		}
	}
	if !h.present {
		s.notef("the file has no banner; it was read as %q", generalBanner)
	}
	if h.pattern {
		s.notePattern()
	}
	if want == wantVectors && !h.symmetry.mirrored() {
		return s.setColumns(e, h.rows, h.cols)
	}
	err = s.assemble(e, h.rows, h.cols, h.symmetry)
	if err == nil && want == wantVectors {
		err = s.takeColumns()
	}
	return err
}

func (s *System) notePattern() {
	s.notef("the file holds only a pattern; every entry was given the value 1")
}

func (s *System) readArray(lines *lineReader, h *mmHeader, want goal) error {
	var values []float64
	appendLine := appendArrayLine
	if h.complex {
		appendLine = appendComplexLine
	}
	err := lines.each(func(line []byte) (err error) {
		values, err = appendLine(values, line, h)
		return err
	})
	if err != nil {
		return err
	}
	if found := len(values) / s.width(); found < h.entries {
		return lines.here(h.tooFew(found))
	}
	return s.storeDense(dense{rows: h.rows, cols: h.cols, values: values}, h.symmetry, want)
}

func appendComplexLine(values []float64, line []byte, h *mmHeader) ([]float64, error) {
	fields := appendFields(nil, line, 3)
	switch {
	case len(fields) == 0:
		return values, nil
	case len(fields) != 2:
		return nil, faultf(ErrMalformed, "want a real and an imaginary part but found %s", quote(trimLeft(trimRight(line))))
	case len(values) == 2*h.entries:
		return nil, h.tooMany()
	}
	re, reErr := parseValue(fields[0])
	im, imErr := parseValue(fields[1])
	err := cmp.Or(reErr, imErr, push(&values, 2*h.entries, re, im))
	return values, err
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
func unfoldTriangle(triangle []float64, n int, sym symmetry, isImaginary bool) []float64 {
	offset, sign := 0, 1.0
	if sym == skewSymmetric {
		offset, sign = 1, -1
	} else if sym == hermitian && isImaginary {
		sign = -1
	}
	full := make([]float64, n*n)
	for j := range n {
		for i := j + offset; i < n; i++ {
			full[i*n+j] = sign * triangle[0]
			full[j*n+i] = triangle[0]
			triangle = triangle[1:]
		}
	}
	return full
}
