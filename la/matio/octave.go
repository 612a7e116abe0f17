package matio

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la/matio/internal/decimal"
)

var (
	octaveSignature = regexp.MustCompile(`\A(?:\s*[#%].*\n)*?\s*[#%] name: .*\n[#%] type: `)
	octaveKeyword   = regexp.MustCompile(`^[#%] (\w+): (.*)`)
	octaveNumbers   = regexp.MustCompile(`^(?:global )?(sparse )?(?:float )?(complex )?(?:bool )?(?:matrix|scalar)$`)
)

// octaveReader reads what Octave's save writes as text: for each variable, comments with keywords and then its numbers.
type octaveReader struct {
	found variables
	// v is the present variable. Its numbers are skipped unless isNumeric.
	v         *variable
	isNumeric bool
	promised  int64
}

func (d decoder) readOctave(lines *lineReader) (*System, error) {
	var o octaveReader
	if err := lines.each(o.addLine); err != nil {
		return nil, err
	}
	if err := o.finish(); err != nil {
		return nil, lines.here(err)
	}
	return d.system(Octave, o.found)
}

func (o *octaveReader) addLine(line []byte) error {
	if !startsComment(trimLeft(line)) {
		if !o.isNumeric || len(line) == 0 {
			return nil
		}
		return o.addNumbers(line)
	}
	m := octaveKeyword.FindSubmatch(line)
	if m == nil || o.v == nil && string(m[1]) != "name" {
		return nil
	}
	size, isSize := parseWhole(m[2])
	switch key := string(m[1]); key {
	case "name":
		err := o.finish()
		o.v, o.isNumeric, o.promised = &variable{name: string(m[2]), dense: dense{rows: 1, cols: 1, byRow: true}}, false, 0
		return err
	case "type":
		kind := octaveNumbers.FindStringSubmatch(strings.TrimSpace(string(m[2])))
		if o.isNumeric = kind != nil; o.isNumeric {
			if o.v.complex = kind[2] != ""; kind[1] != "" {
				o.v.sparse = new(entries)
			}
		}
	case "ndims":
		o.isNumeric = false
	case "nnz", "rows", "columns":
		if !isSize || len(o.v.values) > 0 || o.v.sparse != nil && len(o.v.sparse.v) > 0 {
			return faultf(ErrMalformed, "%s is no size, or comes too late", quote(line))
		}
		if key == "nnz" {
			o.promised = size
			return nil
		}
		*map[string]*int{"rows": &o.v.rows, "columns": &o.v.cols}[key] = int(size)
		return checkSize(size, 1, 0)
	}
	return nil
}

func (o *octaveReader) addNumbers(line []byte) (err error) {
	v := o.v
	fields := bytes.FieldsFunc(line, func(c rune) bool { return c <= ' ' || v.complex && strings.ContainsRune("(,)", c) })
	if v.sparse != nil {
		h := mmHeader{mmBanner: mmBanner{complex: v.complex}, rows: v.rows, cols: v.cols}
		return cmp.Or(v.sparse.parseLine(bytes.Join(fields, []byte(" ")), &h, maxEntries), v.sparse.checkGrowth())
	}
	for _, field := range fields {
		value, ok := decimal.Parse(field)
		if !ok {
			return numberError(field)
		}
		if err := grow(&v.values, value); err != nil {
			return err
		}
	}
	return nil
}

func (o *octaveReader) finish() error {
	if !o.isNumeric {
		return nil
	}
	v := o.v
	found, promised := int64(len(v.values)), int64(v.rows)*int64(v.cols)*int64(1+sparse.One(v.complex))
	if v.sparse != nil {
		found, promised = int64(len(v.sparse.v)), o.promised
	}
	switch {
	case found < promised:
		return faultf(ErrTruncated, "%s ends after %d of its %d numbers", quote(v.name), found, promised)
	case found > promised:
		return faultf(ErrMalformed, "%s has more than the %d numbers that its header promises", quote(v.name), promised)
	case v.rows == 0 || v.cols == 0:
		return nil
	}
	return o.found.add(v)
}
