package matio

import (
	"encoding/binary"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/precon-go/precon/la"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
)

// The header is a Python dictionary with these three keys.
var (
	npyType    = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d{0,4})['"]`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
)

// npyArray is a NumPy array whose header has been read from r.
type npyArray struct {
	r         io.Reader
	kind      byte // NumPy's letter: f, i, u, b, S, U, ...
	size      int
	bigEndian bool
	byRow     bool
	shape     []int64
	count     int
}

func readBytes(r io.Reader, what string, count int) ([]byte, error) {
	return appendItems(nil, r, "bytes of "+what, count, 1, func(b []byte) byte { return b[0] })
}

func openNPY(r io.Reader) (*npyArray, error) {
	start, err := readBytes(r, "a NumPy header", len(npyMagic)+2)
	if err != nil {
		return nil, err
	}
	version := start[len(npyMagic)]
	if string(start[:len(npyMagic)]) != npyMagic || version < 1 || version > 3 {
		return nil, faultf(ErrUnsupported, "%s does not start a NumPy array of version 1, 2 or 3", quote(start))
	}
	lengthBytes, err := readBytes(r, "a NumPy header", 2*int(min(version, 2)))
	if err != nil {
		return nil, err
	}
	length := binary.LittleEndian.Uint32(append(lengthBytes, 0, 0))
	if length > maxNPYHeader {
		return nil, faultf(ErrLimit, "the NumPy header has %d bytes; the limit is %d", length, maxNPYHeader)
	}
	header, err := readBytes(r, "a NumPy header", int(length))
	if err != nil {
		return nil, err
	}
	a := &npyArray{r: r}
	return a, a.parseHeader(string(header))
}

func (a *npyArray) parseHeader(header string) error {
	kind, shape, fortran := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header), npyFortran.FindStringSubmatch(header)
	switch {
	case shape == nil || fortran == nil:
		return faultf(ErrMalformed, "the NumPy header %s lacks its shape or order", quote(header))
	case kind == nil:
		return faultf(ErrUnsupported, "the NumPy header %s does not describe plain numbers; convert the array, "+
			"or one of its fields if it has some, with astype(float)", quote(header))
	}
	a.bigEndian, a.kind, a.byRow = kind[1] == ">", kind[2][0], fortran[1] == "False"
	a.size, _ = strconv.Atoi(kind[3]) // objects have no size
	count := int64(1)
	for _, text := range strings.FieldsFunc(shape[1], func(c rune) bool { return strings.ContainsRune(", L", c) }) {
		n, ok := parseWhole([]byte(text))
		if !ok || n < 0 {
			return faultf(ErrMalformed, "the NumPy shape %s is not a list of sizes", quote(shape[1]))
		}
		if n > 0 && count > maxEntries/n {
			return faultf(ErrLimit, "the NumPy shape %s is too large; the limit is %d entries", quote(shape[1]), int64(maxEntries))
		}
		a.shape, count = append(a.shape, n), count*n
	}
	a.count = int(count)
	return nil
}

// matrixShape makes a column of an array with fewer than two dimensions.
func (a *npyArray) matrixShape() []int64 {
	return slices.Concat(a.shape, []int64{1, 1})[:max(2, len(a.shape))]
}

func (a *npyArray) isInteger() bool {
	return strings.IndexByte("iub", a.kind) >= 0 && (a.size == 1 || a.size == 2 || a.size == 4 || a.size == 8)
}

func (a *npyArray) bits(b []byte) uint64 {
	var bits uint64
	for k, c := range b[:a.size] {
		if a.bigEndian {
			bits = bits<<8 | uint64(c)
		} else {
			bits |= uint64(c) << (8 * k)
		}
	}
	return bits
}

func (a *npyArray) integer(b []byte) int64 {
	if a.kind != 'i' {
		return int64(a.bits(b))
	}
	unused := 64 - 8*a.size
	return int64(a.bits(b)<<unused) >> unused
}

func (a *npyArray) real(b []byte) float64 {
	switch {
	case a.kind == 'f' && a.size == 8:
		return math.Float64frombits(a.bits(b))
	case a.kind == 'f':
		return float64(math.Float32frombits(uint32(a.bits(b))))
	case a.kind == 'i':
		return float64(a.integer(b))
	}
	return float64(a.bits(b))
}

func (a *npyArray) typeError(want string) error {
	return faultf(ErrUnsupported, "the array has the NumPy type %c%d; convert it with astype(%s)", a.kind, a.size, want)
}

// checkEnd reads on to the end, which is also where checksums are verified.
func (a *npyArray) checkEnd() error {
	n, err := io.Copy(io.Discard, io.LimitReader(a.r, 1))
	if n > 0 {
		return faultf(ErrMalformed, "there is more data than the %d values that the NumPy header promises", a.count)
	}
	return err
}

// values reads the array. If it is complex and may be, they are interleaved and s is marked.
func (a *npyArray) values(s *System, takesComplex bool) ([]float64, error) {
	if s.Complex = a.kind == 'c'; s.Complex && takesComplex && (a.size == 8 || a.size == 16) {
		a.kind, a.size, a.count = 'f', a.size/2, 2*a.count
	}
	switch {
	case a.kind == 'c' && takesComplex:
		return nil, a.typeError("complex")
	case a.kind == 'c':
		return nil, complexError()
	case a.kind == 'O':
		return nil, faultf(ErrUnsupported, "the array holds pickled Python objects; save a sparse matrix with scipy.sparse.save_npz")
	case !a.isInteger() && (a.kind != 'f' || a.size != 4 && a.size != 8):
		return nil, a.typeError("float")
	}
	values, err := appendItems(nil, a.r, "values", a.count, a.size, a.real)
	if err != nil {
		return nil, err
	}
	if err := checkFinite("the array", values, 0); err != nil {
		return nil, err
	}
	return values, a.checkEnd()
}

func (a *npyArray) integers() ([]int64, error) {
	if !a.isInteger() {
		return nil, a.typeError("int")
	}
	numbers, err := appendItems(nil, a.r, "integers", a.count, a.size, a.integer)
	if err != nil {
		return nil, err
	}
	return numbers, a.checkEnd()
}

// indices reads count indices in [0, bound).
func (a *npyArray) indices(count, bound int) ([]int32, error) {
	if !a.isInteger() {
		return nil, a.typeError("int")
	}
	if a.count != count {
		return nil, faultf(la.ErrShape, "there are %d indices for %d values", a.count, count)
	}
	indices, err := readIndices(a.r, "indices", count, a.size, bound, a.integer)
	if err != nil {
		return nil, err
	}
	return indices, a.checkEnd()
}

// word reads one short ASCII string, of bytes or of four-byte characters.
func (a *npyArray) word() (string, error) {
	size := a.size
	if a.kind == 'U' {
		size *= 4
	} else if a.kind != 'S' {
		return "", a.typeError("str")
	}
	text, err := readBytes(a.r, "a string", size)
	if err != nil {
		return "", err
	}
	return strings.ReplaceAll(string(text), "\x00", ""), a.checkEnd()
}

// readNPY reads a dense array: a vector, columns of vectors, or a matrix.
func (d decoder) readNPY(r io.Reader) (*System, error) {
	a, err := openNPY(r)
	if err != nil {
		return nil, err
	}
	if len(a.shape) > 2 {
		return nil, faultf(la.ErrShape, "the array has %d dimensions; a vector has one and a matrix two", len(a.shape))
	}
	shape := a.matrixShape()
	if d.want == wantVectors && shape[0] == 1 && shape[1] > 0 {
		shape = []int64{shape[1], 1}
	}
	if err := d.want.checkDenseSize(shape[0], shape[1]); err != nil {
		return nil, err
	}
	s := &System{Format: NPY}
	values, err := a.values(s, d.takesComplex)
	if err != nil {
		return nil, err
	}
	return s, s.storeDense(dense{int(shape[0]), int(shape[1]), a.byRow, values}, general, d.want)
}
