package matio

import (
	"bytes"
	"cmp"
	"math"
	"strings"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio/internal/decimal"
)

// readArray reads a variable of one of Octave's numeric types, from its first line of numbers on.
func (o *octaveReader) readArray(v *variable, h *octaveHeader) error {
	if h.is("range") {
		return o.readRange(v)
	}
	if h.dims == nil {
		h.dims = []int64{1, 1}
	}
	if err := v.setShape(h.dims); err != nil {
		return err
	}
	isListed := h.is("diagonal") || h.is("permutation")
	v.complex, v.isSparse, v.byRow = h.is("complex"), h.is("sparse") || isListed, !h.byColumn
	v.isAuxiliary = isListed || h.is("bool") || h.is("int")
	items, lines := h.elements(), h.elements()
	switch {
	case h.is("sparse"):
		items, lines = h.nnz, h.nnz
	case isListed:
		items = min(h.dims[0], h.dims[1])
		lines = items
	case v.byRow:
		lines = min(items, h.dims[0])
	}
	err := o.visit(v, func() error { return o.readNumbers(v, h, items) })
	if err != nil || o.isDone() {
		return err
	}
	// A file that is cut inside an unused variable may have lost others. Octave ends each with blank lines.
	found, endsInData, err := o.skipToName()
	if err == nil && found < lines && (endsInData || found == 0) && o.lines.atEnd() {
		return cmp.Or(o.lines.failure(), faultf(ErrTruncated, "%s ends after %d of its %d lines", quote(v.name), found, lines))
	}
	return err
}

func (o *octaveReader) readNumbers(v *variable, h *octaveHeader, items int64) error {
	promised, found := items*int64(1+sparse.One(v.complex && !h.is("sparse"))), int64(0)
	for !o.atVariableEnd() && found <= promised {
		line, err := o.lines.next()
		if err == nil {
			err = v.addOctaveLine(withoutComment(line), h.is("sparse"))
		}
		if err != nil {
			return err
		}
		found = int64(len(v.values) + len(v.sparse.v))
	}
	switch {
	case found < promised:
		return cmp.Or(o.lines.failure(), faultf(ErrTruncated, "%s ends after %d of its %d numbers", quote(v.name), found, promised))
	case found > promised:
		return faultf(ErrMalformed, "%s has more than the %d numbers that its header promises", quote(v.name), promised)
	case h.is("diagonal"):
		v.sparse.v, v.sparse.im = (&System{Complex: v.complex}).parts(v.values)
		v.sparse.i, v.sparse.j = countingIndices(len(v.sparse.v)), countingIndices(len(v.sparse.v))
	case h.is("permutation"):
		return v.placeOnes(h.orient)
	}
	return nil
}

func (v *variable) addOctaveLine(line []byte, isTriplet bool) error {
	fields := bytes.FieldsFunc(line, func(c rune) bool { return c <= ' ' || v.complex && strings.ContainsRune("(,)", c) })
	if isTriplet {
		h := mmHeader{mmBanner: mmBanner{complex: v.complex}, rows: v.rows, cols: v.cols}
		return cmp.Or(v.sparse.parseLine(bytes.Join(fields, []byte(" ")), &h, maxEntries), v.sparse.checkGrowth())
	}
	for _, field := range fields {
		value, ok := decimal.Parse(field)
		if string(field) == "NA" {
			value = math.NaN()
		} else if !ok {
			return numberError(field)
		}
		if err := grow(&v.values, value); err != nil {
			return err
		}
	}
	return nil
}

func countingIndices(n int) []int32 {
	indices := make([]int32, n)
	for k := range indices {
		indices[k] = int32(k)
	}
	return indices
}

// placeOnes makes a permutation matrix. With the orientation c, the values give the row of each column's 1.
func (v *variable) placeOnes(orient string) error {
	if orient != "c" && orient != "r" || v.complex {
		return faultf(ErrMalformed, "the permutation %s is not real with the orientation c or r", quote(v.name))
	}
	for k, index := range v.values {
		if !(index >= 1 && index <= float64(len(v.values))) || index != math.Trunc(index) {
			return faultf(la.ErrIndex, "the permutation %s includes %v, outside 1 to %d", quote(v.name), index, len(v.values))
		}
		if orient == "c" {
			v.sparse.add(int32(index)-1, int32(k), 1)
		} else {
			v.sparse.add(int32(k), int32(index)-1, 1)
		}
	}
	return nil
}

// readRange reads base:increment:limit, which is stored as those three numbers.
func (o *octaveReader) readRange(v *variable) error {
	var given variable
	if err := given.addOctaveLine(withoutComment(o.lines.peek()), false); err != nil {
		return err
	}
	if len(given.values) != 3 {
		return faultf(ErrMalformed, "want the base, limit and increment of the range %s", quote(v.name))
	}
	base, limit, increment := given.values[0], given.values[1], given.values[2]
	count := rangeLength(base, limit, increment)
	if err := v.setShape([]int64{1, count}); err != nil {
		return err
	}
	v.isAuxiliary = true
	err := o.visit(v, func() error {
		if err := cmp.Or(checkVectorsSize(count, 1, 0), checkMemory(v.cols, 8)); err != nil {
			return err
		}
		v.values = make([]float64, v.cols)
		for k := range v.values {
			v.values[k] = base + float64(float64(k)*increment) // not fused, as in Octave
		}
		if last := &v.values[v.cols-1]; (*last-limit)*increment > 0 {
			*last = limit
		}
		return nil
	})
	if err == nil {
		_, _, err = o.skipToName()
	}
	return err
}

// rangeLength counts an element that only rounding has moved past the limit, as Octave does.
// With no increment, the file has the length in place of the limit.
func rangeLength(base, limit, increment float64) int64 {
	const tolerance = 3 * 0x1p-52
	count := limit
	if increment != 0 {
		if (limit-base)*math.Copysign(1, increment) < 0 {
			return 0
		}
		count = math.Floor((limit-base)/increment*(1+tolerance)) + 1
		if next := base + float64(count*increment); math.Abs(next-limit) < tolerance*max(math.Abs(next), math.Abs(limit)) {
			count++
		}
	}
	if !(count > 0) {
		return 0
	}
	return int64(min(count, 1e18))
}
