package simd

// Quad is the number of entries that [Quads] takes at a time.
const Quad = 4

// Unfinished is the sign bit.
const Unfinished = -1 << 31

// Quads is a matrix whose rows are cut into runs of four entries, each of which names its row. A pass over it is one
// loop with no branch. That suits rows of a dozen entries or more whose lengths differ, where [Slices] is mostly padding.
type Quads struct {
	// Row i has the quads Ptr[i] to Ptr[i+1].
	Ptr []int
	// Idx has the row of each quad, plus Unfinished unless a pass ends the row there, and then its columns. Padding repeats a column.
	Idx []int32
	// Either Val or Single has the values.
	Val    []float64
	Single []float32
	// Downward says that a pass starts with the last quad.
	Downward bool
}

// Entries counts the stored values, with the padding.
func (m *Quads) Entries() int { return Quad * m.Ptr[len(m.Ptr)-1] }

// RowAfter returns the row at which about so many entries have passed.
func (m *Quads) RowAfter(entries int) int { return search(m.Ptr, entries/Quad) }

// AddProduct is [Slices.AddProduct] from any row.
func (m *Quads) AddProduct(dst, base []float64, scale float64, x []float64, first int) {
	if len(dst) > 0 && &dst[0] != &base[0] {
		copy(dst, base)
	}
	m.update(rowUpdate{dst: dst, scale: scale, x: x, first: first})
}

// SubtractTransposed takes the transpose times x from dst.
func (m *Quads) SubtractTransposed(dst, x []float64) {
	for i, v := range x {
		m.subtractRow(dst, i, v)
	}
}

func (m *Quads) subtractRow(dst []float64, i int, factor float64) {
	for q := m.Ptr[i]; q < m.Ptr[i+1]; q++ {
		for k, j := range (*[Quad]int32)(m.Idx[(Quad+1)*q+1:]) {
			if m.Single != nil {
				dst[j] -= factor * float64(m.Single[Quad*q+k])
			} else {
				dst[j] -= factor * m.Val[Quad*q+k]
			}
		}
	}
}

// QuadTriangle is a matrix without its diagonal that can be solved by substitution.
type QuadTriangle struct {
	Quads
	// Inverse is that of the diagonal.
	Inverse []float64
}

// Solve finds x[lo:hi].
func (t *QuadTriangle) Solve(x, b []float64, lo, hi int) {
	Multiply(x[lo:hi], b[lo:hi], t.Inverse[lo:hi])
	t.update(rowUpdate{dst: x[lo:hi], scale: -1, x: x, first: lo, inverse: t.Inverse})
}

// SolveTransposed is [Triangle.SolveTransposed].
func (t *QuadTriangle) SolveTransposed(x []float64, lo, hi int) {
	for k := range hi - lo {
		i := hi - 1 - k
		if t.Downward {
			i = lo + k
		}
		x[i] *= t.Inverse[i]
		t.subtractRow(x, i, x[i])
	}
}

// update adds scale·D·M·x to dst. With a D, scale is −1.
func (m *Quads) update(u rowUpdate) {
	switch lo, hi := m.Ptr[u.first], m.Ptr[u.first+len(u.dst)]; {
	case lo == hi:
	case active != portable:
		m.updateAsm(u, lo, hi)
	case m.Single != nil:
		updateQuads(m, m.Single, u)
	default:
		updateQuads(m, m.Val, u)
	}
}

func updateQuads[V Value](m *Quads, val []V, u rowUpdate) {
	for k := range u.dst {
		if m.Downward {
			k = len(u.dst) - 1 - k
		}
		sum, factor, x := 0.0, u.scale, u.x
		for q := m.Ptr[u.first+k]; q < m.Ptr[u.first+k+1]; q++ {
			j, v := (*[Quad]int32)(m.Idx[(Quad+1)*q+1:]), (*[Quad]V)(val[Quad*q:])
			sum += float64(v[0])*x[j[0]] + float64(v[1])*x[j[1]] + (float64(v[2])*x[j[2]] + float64(v[3])*x[j[3]])
		}
		if u.inverse != nil {
			factor *= u.inverse[u.first+k]
		}
		u.dst[k] += factor * sum
	}
}
