package matio

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/precon-go/precon/la"
)

// Write writes a as [MatrixMarket] or [PETSc]. Reading it back gives the same
// bits, stored zeros included.
func Write(w io.Writer, f Format, a *la.CSR) error {
	return (&encoder{w: w}).matrix(f, a)
}

// WriteVectors writes one or more finite vectors of one length: as the columns
// of a [MatrixMarket] or [NPY] array or of [Text] or [CSV], or as consecutive [PETSc] vectors.
func WriteVectors(w io.Writer, f Format, columns ...[]float64) error {
	return (&encoder{w: w}).vectors(f, columns)
}

// WriteFile writes a to the named file, in the format of [Output.Format]. If
// it fails, an existing file is left as it was.
func WriteFile(path string, a *la.CSR) error {
	return writePath(path, func(o *Output) error { return o.WriteMatrix(a) })
}

// WriteVectorsFile is [WriteFile] for vectors.
func WriteVectorsFile(path string, columns ...[]float64) error {
	return writePath(path, func(o *Output) error { return o.WriteVectors(columns...) })
}

func writePath(path string, write func(*Output) error) error {
	o, err := Create(path)
	if err != nil {
		return err
	}
	defer o.Abort()
	if err := write(o); err != nil {
		return err
	}
	return o.Commit()
}

// encoder writes the objects of one file.
type encoder struct {
	w       io.Writer
	buf     []byte
	err     error
	started bool
	wide    bool // PETSc integers have 64 bits
}

func (e *encoder) start(f Format, others ...Format) error {
	if f != MatrixMarket && f != PETSc && !slices.Contains(others, f) {
		return faultf(ErrUnsupported, "this cannot be written as %v; use %v or %v", f, MatrixMarket, PETSc)
	}
	if f != PETSc && e.started {
		return faultf(ErrUnsupported, "a %v file holds one matrix or one array of vectors; write a second file, or PETSc binary", f)
	}
	e.started = true
	return nil
}

// spill writes the buffer if it is full, and reports whether to go on.
func (e *encoder) spill() bool { return len(e.buf) < 1<<16 || e.flush() == nil }

func (e *encoder) flush() error {
	if e.err == nil {
		_, e.err = e.w.Write(e.buf)
	}
	e.buf = e.buf[:0]
	return e.err
}

func (e *encoder) matrix(f Format, a *la.CSR) error {
	if err := a.CheckFinite(); err != nil {
		return err
	}
	if err := e.start(f); err != nil {
		return err
	}
	if f == PETSc {
		e.petscMatrix(a)
	} else {
		e.marketMatrix(a)
	}
	return e.flush()
}

func checkColumns(columns [][]float64) error {
	if len(columns) == 0 {
		return faultf(la.ErrShape, "there are no vectors to write")
	}
	for j, column := range columns {
		if len(column) != len(columns[0]) {
			return faultf(la.ErrShape, "vector %d has length %d, but vector 0 has length %d", j, len(column), len(columns[0]))
		}
		if err := checkFinite("vector "+strconv.Itoa(j), column, 0); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) vectors(f Format, columns [][]float64) error {
	if err := checkColumns(columns); err != nil {
		return err
	}
	if err := e.start(f, NPY, Text, CSV); err != nil {
		return err
	}
	switch f {
	case PETSc:
		for _, column := range columns {
			e.petscInts(petscVector, len(column))
			e.petscValues(column)
		}
	case NPY:
		e.npyArray("<f8", len(columns[0]), columns)
	case Text:
		e.table(' ', columns)
	case CSV:
		e.table(',', columns)
	default:
		e.marketArray(columns)
	}
	return e.flush()
}

func (e *encoder) marketMatrix(a *la.CSR) {
	rows, cols := a.Dims()
	e.buf = fmt.Appendf(e.buf, "%s\n%d %d %d\n", generalBanner, rows, cols, a.Stored())
	for i := range rows {
		idx, val := a.Row(i)
		for k, j := range idx {
			e.buf = append(strconv.AppendInt(e.buf, int64(i)+1, 10), ' ')
			e.buf = append(strconv.AppendInt(e.buf, int64(j)+1, 10), ' ')
			if !e.marketValue(val[k]) {
				return
			}
		}
	}
}

func (e *encoder) marketArray(columns [][]float64) {
	e.buf = fmt.Appendf(e.buf, "%%%%MatrixMarket matrix array real general\n%d %d\n", len(columns[0]), len(columns))
	for _, column := range columns {
		for _, v := range column {
			if !e.marketValue(v) {
				return
			}
		}
	}
}

// marketValue ends a line with the shortest text that reads back as v.
func (e *encoder) marketValue(v float64) bool {
	e.buf = append(strconv.AppendFloat(e.buf, v, 'g', -1, 64), '\n')
	return e.spill()
}

func (e *encoder) petscMatrix(a *la.CSR) {
	rows, cols := a.Dims()
	ptr, idx, val := a.Arrays()
	e.wide = e.wide || len(val) > math.MaxInt32
	e.petscInts(petscMatrix, rows, cols, len(val))
	for i := 0; i < rows && e.spill(); i++ {
		e.petscInts(ptr[i+1] - ptr[i])
	}
	for k := 0; k < len(idx) && e.spill(); k++ {
		e.petscInts(int(idx[k]))
	}
	e.petscValues(val)
}

func (e *encoder) petscInts(numbers ...int) {
	for _, n := range numbers {
		if e.wide {
			e.buf = binary.BigEndian.AppendUint64(e.buf, uint64(n))
		} else {
			e.buf = binary.BigEndian.AppendUint32(e.buf, uint32(n))
		}
	}
}

func (e *encoder) petscValues(values []float64) {
	for k := 0; k < len(values) && e.spill(); k++ {
		e.buf = binary.BigEndian.AppendUint64(e.buf, math.Float64bits(values[k]))
	}
}
