package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/precon-go/precon/la"
)

var (
	viewSignature = regexp.MustCompile(`\A\s*%?(Mat|Vec) Object:`)
	viewObject    = regexp.MustCompile(`^(%?)(Mat|Vec) Object: *(?:(.*?) +)??(?:\(\S+\) +)?\d+ MPI`)
	viewSize      = regexp.MustCompile(`^% Size = (\d+) (\d+)`)
)

// viewReader reads what MatView and VecView print, by default or for MATLAB.
type viewReader struct {
	found variables
	// v is the present object, which is open between MATLAB's brackets.
	v               *variable
	forMATLAB, open bool
	rounded         bool
	// halves are the SBAIJ matrices.
	halves map[*variable]bool
}

func (d decoder) readPETScView(lines *lineReader) (*System, error) {
	p := viewReader{halves: map[*variable]bool{}}
	if err := lines.each(p.addLine); err != nil {
		return nil, err
	}
	if err := p.finish(); err != nil {
		return nil, lines.here(err)
	}
	s, err := d.system(PETScView, p.found, func(v *variable, want goal) (*System, error) {
		s, err := d.load(v, want)
		if err != nil || want != wantMatrix || !p.halves[v] {
			return s, err
		}
		s.notef("the view is of an SBAIJ matrix, so its upper triangle was mirrored")
		return s, s.Mirror()
	})
	if err != nil {
		return nil, err
	}
	if p.rounded {
		s.notef("PETSc's text view rounds values to about six digits; for all of them, view as binary or with ascii_matlab")
	}
	return s, nil
}

func (p *viewReader) addLine(line []byte) error {
	line = trimLeft(line)
	if viewSignature.Match(line) {
		return p.startObject(line)
	}
	text := string(line[:min(len(line), 40)])
	switch comment := strings.TrimLeft(text, "% "); {
	case len(line) == 0 || p.v == nil || strings.HasPrefix(text, "Process ["):
	case strings.HasPrefix(comment, "type: "):
		p.halves[p.v] = strings.Contains(comment, "sbaij")
		if strings.Contains(comment, "dense") {
			return faultf(ErrUnsupported, "the view of a dense matrix is not supported; view it as binary")
		}
	case p.forMATLAB && !p.open:
		p.open = bytes.HasSuffix(line, []byte("["))
		return p.takeSize(line)
	case p.forMATLAB && strings.HasPrefix(text, "]"):
		p.open = false
	case !p.v.isSparse:
		value, err := parseValue(line)
		p.v.rows++
		return cmp.Or(err, grow(&p.v.values, value))
	case p.forMATLAB:
		return cmp.Or(p.v.sparse.parseLine(line, &mmHeader{rows: p.v.rows, cols: p.v.cols}, maxEntries), p.v.sparse.checkGrowth())
	default:
		return p.addRow(line)
	}
	return nil
}

func (p *viewReader) startObject(line []byte) error {
	err, m := p.finish(), viewObject.FindSubmatch(line)
	if err != nil || m == nil {
		return cmp.Or(err, faultf(ErrMalformed, "%s does not start a PETSc object", quote(line)))
	}
	p.v = &variable{name: cmp.Or(string(m[3]), fmt.Sprint(string(m[2]), " ", len(p.found)+1)), dense: dense{cols: 1}}
	p.forMATLAB, p.v.isSparse = len(m[1]) > 0, string(m[2]) == "Mat"
	p.rounded = p.rounded || !p.forMATLAB
	return nil
}

func (p *viewReader) takeSize(line []byte) error {
	m := viewSize.FindSubmatch(line)
	if m == nil || !p.v.isSparse || len(p.v.sparse.v) > 0 {
		return nil
	}
	rows, _ := parseWhole(m[1])
	cols, _ := parseWhole(m[2])
	p.v.rows, p.v.cols = int(rows), int(cols)
	return checkSize(rows, cols, 0)
}

// addRow reads a line such as "row 3: (2, -1.)  (3, 4.)". The view does not give the number of columns.
func (p *viewReader) addRow(line []byte) error {
	v := p.v
	rest, isRow := bytes.CutPrefix(line, fmt.Appendf(nil, "row %d:", v.rows))
	fields := bytes.FieldsFunc(rest, func(c rune) bool { return c <= ' ' || strings.ContainsRune("(,)", c) })
	if isRow && bytes.Contains(rest, []byte("i)")) {
		return faultf(ErrUnsupported, "the view of a complex matrix is not supported; view it as binary")
	}
	if !isRow || len(fields) != 2*bytes.Count(rest, []byte(")")) {
		return faultf(ErrMalformed, "want row %d with pairs of a column and a real value, but found %s", v.rows, quote(line))
	}
	for k := 0; k < len(fields); k += 2 {
		j, isWhole := parseWhole(fields[k])
		if !isWhole || j < 0 || j >= la.MaxDim {
			return faultf(la.ErrIndex, "%s is no column index", quote(fields[k]))
		}
		value, err := parseValue(fields[k+1])
		if err := cmp.Or(err, v.sparse.checkGrowth()); err != nil {
			return err
		}
		v.sparse.add(int32(v.rows), int32(j), value)
		v.cols = max(v.cols, int(j)+1)
	}
	v.rows++
	v.cols = max(v.cols, v.rows)
	return checkSize(int64(v.rows), 1, 0)
}

func (p *viewReader) finish() error {
	switch {
	case p.open:
		return faultf(ErrTruncated, "%s ends before its closing bracket", quote(p.v.name))
	case p.v == nil || p.v.rows == 0:
		return nil
	}
	return p.found.add(p.v)
}
