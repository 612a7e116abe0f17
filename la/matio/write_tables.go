package matio

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
)

// npyArray writes one dimension for a single column.
func (e *encoder) npyArray(kind string, rows int, columns [][]float64) {
	const alignment, before = 64, len(npyMagic) + 4
	shape := fmt.Sprintf("(%d,)", rows)
	if len(columns) > 1 {
		shape = fmt.Sprintf("(%d, %d)", rows, len(columns))
	}
	header := fmt.Appendf(nil, "{'descr': '%s', 'fortran_order': True, 'shape': %s, }", kind, shape)
	for (before+len(header)+1)%alignment != 0 {
		header = append(header, ' ')
	}
	e.buf = binary.LittleEndian.AppendUint16(append(e.buf, npyMagic+"\x01\x00"...), uint16(len(header)+1))
	e.buf = append(append(e.buf, header...), '\n')
	for _, column := range columns {
		for k := 0; k < len(column) && e.spill(); k++ {
			e.buf = binary.LittleEndian.AppendUint64(e.buf, math.Float64bits(column[k]))
		}
	}
}

// table gives whole numbers a point, so that a reader takes none for an index or for half of a number with a decimal comma.
func (e *encoder) table(separator byte, columns [][]float64) {
	for i := 0; i < len(columns[0]) && e.spill(); i++ {
		for _, column := range columns {
			start := len(e.buf)
			if e.buf = strconv.AppendFloat(e.buf, column[i], 'g', -1, 64); !bytes.ContainsAny(e.buf[start:], ".e") {
				e.buf = append(e.buf, ".0"...)
			}
			e.buf = append(e.buf, separator)
		}
		e.buf[len(e.buf)-1] = '\n'
	}
}
