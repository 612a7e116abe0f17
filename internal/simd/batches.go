package simd

// MaxHeight is the most rows that a node of [Batches] may have.
const MaxHeight = 3

// Batches is a matrix whose nodes are taken Lanes at a time, in any order. A node is Height
// rows with one pattern. As in [Slices], a batch is padded to its longest node and stored by
// columns; but nodes of like length can share one, and the rows of a node share each index.
type Batches struct {
	Height int
	// Lane l of batch b has the rows Row[b·Lanes+l] + k·Step for k below Height. A node may fill several lanes.
	Row  []int32
	Step int
	// Batch b has the columns Ptr[b] to Ptr[b+1]. Each has Lanes of Idx, and Height times as many of Val.
	Ptr []int
	Idx []int32
	Val []float64
	// Triangular says that each batch's values go on with Lanes for each entry within a node: row 1's, then row 2's.
	Triangular bool
}

// Values returns where those of a batch start.
func (m *Batches) Values(batch int) int {
	at := m.Ptr[batch] * m.Height
	if m.Triangular {
		at += batch * m.Height * (m.Height - 1) / 2
	}
	return at * Lanes
}

// Multiply sets the rows of the batches [lo, hi) in dst to their products with x.
func (m *Batches) Multiply(dst, x []float64, lo, hi int) {
	if active != portable && lo < hi && len(m.Idx) > 0 {
		m.applyAsm(dst, x, lo, hi)
		return
	}
	for b := lo; b < hi; b++ {
		for lane, i := range m.Row[b*Lanes:][:Lanes] {
			sums := m.products(b, lane, x)
			for k, sum := range sums[:m.Height] {
				dst[int(i)+k*m.Step] = sum
			}
		}
	}
}

func (m *Batches) products(batch, lane int, x []float64) (sums [MaxHeight]float64) {
	at := m.Values(batch) + lane
	for c := m.Ptr[batch]; c < m.Ptr[batch+1]; c++ {
		for k := range m.Height {
			sums[k] += m.Val[at] * x[m.Idx[c*Lanes+lane]]
			at += Lanes
		}
	}
	return sums
}

// Substitute overwrites y with the solution for a triangular matrix with a unit diagonal.
// Apart from padding, no batch may refer to its own rows or to those of a later one.
func (m *Batches) Substitute(y []float64) {
	count := len(m.Ptr) - 1
	if active != portable && count > 0 && len(m.Idx) > 0 {
		m.applyAsm(y, y, 0, count)
		return
	}
	for b := range count {
		var solved [Lanes][MaxHeight]float64
		for lane, i := range m.Row[b*Lanes:][:Lanes] {
			sums, inner := m.products(b, lane, y), m.innerValues(b)+lane
			for k := range m.Height {
				v := y[int(i)+k*m.Step] - sums[k]
				for _, earlier := range solved[lane][:k] {
					v, inner = v-m.Val[inner]*earlier, inner+Lanes
				}
				solved[lane][k] = v
			}
		}
		for lane, i := range m.Row[b*Lanes:][:Lanes] {
			for k, v := range solved[lane][:m.Height] {
				y[int(i)+k*m.Step] = v
			}
		}
	}
}

func (m *Batches) innerValues(batch int) int {
	return m.Values(batch) + (m.Ptr[batch+1]-m.Ptr[batch])*m.Height*Lanes
}

// SubstituteTransposed is Substitute with the transpose. It has no assembly.
func (m *Batches) SubstituteTransposed(y []float64) {
	for b := len(m.Ptr) - 2; b >= 0; b-- {
		rows := m.Row[b*Lanes:][:Lanes]
		for lane, i := range rows {
			if lane > 0 && i == rows[lane-1] {
				continue
			}
			for k := m.Height - 1; k >= 0; k-- {
				v, inner := y[int(i)+k*m.Step], m.innerValues(b)+k*(k-1)/2*Lanes+lane
				for earlier := range k {
					y[int(i)+earlier*m.Step] -= m.Val[inner+earlier*Lanes] * v
				}
				at := m.Values(b) + k*Lanes + lane
				for c := m.Ptr[b]; c < m.Ptr[b+1]; c, at = c+1, at+m.Height*Lanes {
					y[m.Idx[c*Lanes+lane]] -= m.Val[at] * v
				}
			}
		}
	}
}
