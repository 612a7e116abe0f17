package matio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

var (
	octaveSignature = regexp.MustCompile(`(?m)(\A(?:\s*[#%].*\n)*?\s*%|^\s*#) name: .*\n\s*[#%] type: `)
	octaveKeyword   = regexp.MustCompile(`^[#%] *(\w+): *(.*)`)
	octaveNumbers   = regexp.MustCompile(
		`^((sparse )?(float )?(complex )?(bool |u?int\d+ |diagonal |permutation )?(matrix|scalar)|bool|(double_)?range)$`)
	plainWords = regexp.MustCompile(`^[\w ]{1,40}$`)
)

const (
	// maxOctaveDepth is also Octave's own limit on recursion.
	maxOctaveDepth = 256
	// A struct or cell that lies deeper, or a cell that is longer, is skipped as a whole.
	maxOpenedDepth, maxOpenedCell = 3, 16
)

// octaveReader reads what Octave's save writes as text. Each variable has comments with
// keywords, and then its numbers or the variables inside it.
type octaveReader struct {
	*scan
	lines *lineReader
}

// octaveHeader is what the keywords of a variable say.
type octaveHeader struct {
	kind string
	dims []int64
	// byColumn says that the sizes came as ndims, whose values are in that order.
	byColumn bool
	// length counts the fields of a struct or the variables that a function has captured.
	length, nnz int64
	orient      string
}

func (h *octaveHeader) is(word string) bool { return strings.Contains(h.kind, word) }

// elements multiplies the sizes, up to a number that no file reaches.
func (h *octaveHeader) elements() int64 {
	count := 1.0
	for _, size := range h.dims {
		count = min(count*float64(size), 1e18)
	}
	return int64(count)
}

// children counts the variables inside. A handle to a private function lists its scopes as a cell does.
func (h *octaveHeader) children() int64 {
	switch {
	case h.kind == "lazy_index":
		return 1
	case h.kind == "cell", h.kind == "function handle" && h.length == 0 && h.dims != nil:
		return h.elements()
	}
	return h.length
}

// octavePlace says where a variable lies.
type octavePlace struct {
	owner string
	// name replaces the file's own, which means nothing in a cell.
	name  string
	depth int
	// isHidden says that the owner is skipped as a whole.
	isHidden bool
}

func walkOctave(in io.Reader, s *scan) error {
	o := octaveReader{s, &lineReader{r: in}}
	before, _, err := o.skipToName()
	if err == nil && before > 0 {
		err = faultf(ErrMalformed, "an Octave variable follows text that is no comment; remove the lines up to this one")
	}
	for err == nil && !o.isDone() && !o.lines.atEnd() {
		err = o.readVariable(octavePlace{})
	}
	if err == nil && !o.isDone() {
		err = o.lines.failure()
	}
	return o.lines.here(err)
}

// keyword looks at the next line, and returns nothing unless it has one.
func (o *octaveReader) keyword() (key, value string) {
	if line := trimLeft(o.lines.peek()); startsComment(line) {
		if m := octaveKeyword.FindSubmatch(trimRight(line)); m != nil {
			return string(m[1]), string(m[2])
		}
	}
	return "", ""
}

func (o *octaveReader) atVariableEnd() bool {
	key, _ := o.keyword()
	return key == "name" || key == "type" || o.lines.atEnd()
}

func (o *octaveReader) atData() bool {
	line := trimLeft(o.lines.peek())
	return len(line) > 0 && !startsComment(line)
}

// skipToName counts the lines of data that it passes, and says whether the last line was one.
func (o *octaveReader) skipToName() (count int64, endsInData bool, err error) {
	for err == nil && !o.atVariableEnd() {
		if endsInData = o.atData(); endsInData {
			count++
		}
		_, err = o.lines.skip()
	}
	return count, endsInData, err
}

func (o *octaveReader) expect(want string) (string, error) {
	if _, _, err := o.skipToName(); err != nil {
		return "", err
	}
	key, value := o.keyword()
	_, err := o.lines.skip()
	switch {
	case errors.Is(err, io.EOF):
		return "", faultf(ErrTruncated, "the file ends before the %s of a variable", want)
	case err == nil && key != want:
		return "", faultf(ErrMalformed, "want the %s of a variable but found a %s", want, key)
	}
	return value, err
}

func (o *octaveReader) readVariable(at octavePlace) error {
	if at.depth > maxOctaveDepth {
		return faultf(ErrLimit, "the variables are nested too deep; the limit is %d levels", maxOctaveDepth)
	}
	name, err := o.expect("name")
	if err != nil {
		return err
	}
	if at.owner != "" {
		name = at.owner + "." + name
	}
	v := &variable{name: cmp.Or(at.name, name), owner: at.owner}
	h, err := o.readHeader()
	switch {
	case err != nil:
		return err
	case !octaveNumbers.MatchString(h.kind):
		return o.readContainer(v, h, at)
	case !at.isHidden:
		return o.readArray(v, h)
	}
	_, _, err = o.skipToName()
	return err
}

// readContainer reads a variable that has no numbers of its own, and those inside it.
func (o *octaveReader) readContainer(v *variable, h *octaveHeader, at octavePlace) error {
	count := h.children()
	opens := count > 0 && at.depth < maxOpenedDepth &&
		(h.kind == "scalar struct" || h.kind == "lazy_index" || h.kind == "cell" && count <= maxOpenedCell)
	if !opens && !at.isHidden {
		if v.other = strings.TrimPrefix(h.kind, "sq_"); !plainWords.MatchString(v.other) {
			v.other = "an unknown type"
		}
		if err := o.visit(v, nil); err != nil {
			return err
		}
	}
	for k := int64(0); k < count && !o.isDone(); k++ {
		inner := octavePlace{depth: at.depth + 1, isHidden: at.isHidden || !opens}
		switch {
		case inner.isHidden:
		case h.kind == "lazy_index":
			inner.owner, inner.name = v.owner, v.name
		case h.kind == "cell":
			inner.owner, inner.name = v.name, fmt.Sprintf("%s{%d}", v.name, k+1)
		default:
			inner.owner = v.name
		}
		if err := o.readVariable(inner); err != nil {
			return err
		}
	}
	return nil
}

// readHeader reads from the type up to the numbers, or else up to the next name.
func (o *octaveReader) readHeader() (*octaveHeader, error) {
	kind, err := o.expect("type")
	h := &octaveHeader{kind: strings.TrimPrefix(strings.Join(strings.Fields(kind), " "), "global ")}
	for hasNumbers := octaveNumbers.MatchString(h.kind); err == nil && !o.atVariableEnd() && (!hasNumbers || !o.atData()); {
		key, value := o.keyword()
		if _, err = o.lines.skip(); err == nil {
			err = o.takeKeyword(h, key, value)
		}
	}
	return h, err
}

func (o *octaveReader) takeKeyword(h *octaveHeader, key, value string) error {
	size, isWhole := parseWhole([]byte(value))
	switch key {
	case "orient":
		h.orient = value
	case "nnz":
		h.nnz = size
	case "size":
		h.dims = []int64{size, size}
	case "rows", "columns":
		if len(h.dims) != 2 {
			h.dims = []int64{1, 1}
		}
		if key == "rows" {
			h.dims[0] = size
		} else {
			h.dims[1] = size
		}
	case "length":
		if h.is("string") && isWhole {
			return o.skipString(size)
		}
		h.length = size
	case "ndims":
		return o.readDims(h, size)
	default:
		return nil
	}
	if key != "orient" && (!isWhole || size < 0) {
		return faultf(ErrMalformed, "%s is no size", quote(value))
	}
	return nil
}

func (o *octaveReader) readDims(h *octaveHeader, count int64) error {
	for !o.atData() && !o.atVariableEnd() {
		if _, err := o.lines.skip(); err != nil {
			return err
		}
	}
	line := bytes.Clone(o.lines.peek())
	h.dims, h.byColumn = wholeNumbers(line, len(line)), true
	if _, err := o.lines.skip(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if count < 2 || int64(len(h.dims)) != count || bytes.ContainsRune(line, '-') {
		return faultf(ErrMalformed, "want the sizes of %d dimensions but found %s", count, quote(line))
	}
	if h.is("string") {
		return o.skipString(h.elements())
	}
	return nil
}

// skipString passes over text of a given length, whose lines may look like keywords. Carriage
// returns may have been added since the length was taken.
func (o *octaveReader) skipString(length int64) error {
	var withReturns, without int64
	for lines := 1; length > 0; lines++ {
		line, err := o.lines.skip()
		if errors.Is(err, io.EOF) {
			return faultf(ErrTruncated, "the file ends inside a string of %d characters", length)
		} else if err != nil {
			return err
		}
		withReturns, without = withReturns+line.length, without+line.length
		if line.endsInReturn {
			without--
		}
		switch {
		case withReturns == length, without == length, without > length && lines == 1:
			return nil
		case without > length:
			return faultf(ErrMalformed, "a string does not have the %d characters that its header promises", length)
		}
		withReturns, without = withReturns+1, without+1
	}
	return nil
}
