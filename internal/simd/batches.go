package simd

// Batches is a matrix whose rows are taken Lanes at a time, in any order. As in [Slices], a batch
// is padded to its longest row and stored by columns; but rows of like length can share one.
type Batches struct {
	// Lane l of batch b has the row Row[b·Lanes+l]. A row may fill several lanes.
	Row []int32
	// Batch b has the columns Ptr[b] to Ptr[b+1]. Each has Lanes of Idx and of Val.
	Ptr []int
	Idx []int32
	Val []float64
}

// Multiply sets the rows of the batches [lo, hi) in dst to their products with x.
func (m *Batches) Multiply(dst, x []float64, lo, hi int) {
	if active != portable && lo < hi && len(m.Idx) > 0 {
		m.applyAsm(dst, x, lo, hi, false)
		return
	}
	for b := lo; b < hi; b++ {
		for lane, i := range m.Row[b*Lanes:][:Lanes] {
			dst[i] = m.product(b, lane, x)
		}
	}
}

func (m *Batches) product(batch, lane int, x []float64) (sum float64) {
	for e := m.Ptr[batch]*Lanes + lane; e < m.Ptr[batch+1]*Lanes; e += Lanes {
		sum += m.Val[e] * x[m.Idx[e]]
	}
	return sum
}

// Substitute overwrites y with the solution for a triangular matrix with a unit diagonal.
// Apart from padding, no batch may refer to its own rows or to those of a later one.
func (m *Batches) Substitute(y []float64) {
	count := len(m.Ptr) - 1
	if active != portable && count > 0 && len(m.Idx) > 0 {
		m.applyAsm(y, y, 0, count, true)
		return
	}
	for b := range count {
		var solved [Lanes]float64
		rows := m.Row[b*Lanes:][:Lanes]
		for lane, i := range rows {
			solved[lane] = y[i] - m.product(b, lane, y)
		}
		for lane, i := range rows {
			y[i] = solved[lane]
		}
	}
}

// SubstituteTransposed is Substitute with the transpose. It has no assembly.
func (m *Batches) SubstituteTransposed(y []float64) {
	for b := len(m.Ptr) - 2; b >= 0; b-- {
		rows := m.Row[b*Lanes:][:Lanes]
		for lane, i := range rows {
			if lane > 0 && i == rows[lane-1] {
				continue
			}
			for e, v := m.Ptr[b]*Lanes+lane, y[i]; e < m.Ptr[b+1]*Lanes; e += Lanes {
				y[m.Idx[e]] -= m.Val[e] * v
			}
		}
	}
}
