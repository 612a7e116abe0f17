package simd

// MaxBlock bounds the height and the width of a block.
const MaxBlock = 6

// Blocks is a matrix of dense blocks of one shape. A block needs one index, and each of
// its columns is one load. The rows of a node are those of one row of blocks.
type Blocks struct {
	Height, Width int
	// Node k has the blocks Ptr[k] to Ptr[k+1], and Idx has the first column of each.
	Ptr []int
	Idx []int32
	// Either Val or Single has the blocks, each by columns, and Lanes more elements for the last load to run into.
	Val    []float64
	Single []float32
}

// Entries counts the stored values.
func (m *Blocks) Entries() int { return len(m.Idx) * m.Height * m.Width }

// RowAfter returns the first row of the node at which about so many entries have passed.
func (m *Blocks) RowAfter(entries int) int {
	return m.Height * search(m.Ptr, entries/(m.Height*m.Width))
}

// AddProduct is [Slices.AddProduct] on whole nodes.
func (m *Blocks) AddProduct(dst, base []float64, scale float64, x []float64, first int) {
	m.update(rowUpdate{dst: dst, base: base[:len(dst)], scale: scale, x: x, first: first / m.Height})
}

// SubtractTransposed takes the transpose times x from dst.
func (m *Blocks) SubtractTransposed(dst, x []float64) {
	for node := range len(x) / m.Height {
		m.subtractNode(dst, node, x[node*m.Height:])
	}
}

// subtractNode takes the transpose of a node's rows, times factors, from dst.
func (m *Blocks) subtractNode(dst []float64, node int, factors []float64) {
	if m.Single != nil {
		subtractBlocks(m, m.Single, dst, node, factors)
	} else {
		subtractBlocks(m, m.Val, dst, node, factors)
	}
}

func subtractBlocks[V Value](m *Blocks, val []V, dst []float64, node int, factors []float64) {
	val = val[m.Ptr[node]*m.Height*m.Width:]
	for _, first := range m.Idx[m.Ptr[node]:m.Ptr[node+1]] {
		for j := range m.Width {
			sum := 0.0
			for r, factor := range factors[:m.Height] {
				sum += factor * float64(val[r])
			}
			dst[int(first)+j], val = dst[int(first)+j]-sum, val[m.Height:]
		}
	}
}

// BlockTriangle is a matrix of square blocks, without those on its diagonal, that can be solved by substitution.
type BlockTriangle struct {
	Blocks
	// Inverse has those of the diagonal blocks, laid out as Val is.
	Inverse []float64
	// Downward says that the last node is solved first.
	Downward bool
}

// Solve finds x[lo:hi], which are whole nodes. x may be b.
func (t *BlockTriangle) Solve(x, b []float64, lo, hi int) {
	t.update(rowUpdate{dst: x[lo:hi], base: b[lo:hi], scale: -1, x: x, first: lo / t.Height, inverse: t.Inverse, downward: t.Downward})
}

// SolveTransposed undoes the part that the rows [lo, hi) have in a product with the transpose, in place. It has no assembly.
func (t *BlockTriangle) SolveTransposed(x []float64, lo, hi int) {
	size := t.Height
	for k := range (hi - lo) / size {
		node := hi/size - 1 - k
		if t.Downward {
			node = lo/size + k
		}
		var solved [MaxBlock]float64
		own, inverse := x[node*size:][:size], t.Inverse[node*size*size:]
		for c := range size {
			for r, v := range own {
				solved[c] += inverse[c*size+r] * v
			}
		}
		copy(own, solved[:])
		t.subtractNode(x, node, own)
	}
}

// rowUpdate is dst = D·(base + scale·M·x) on the nodes from first, one after the other. D is inverse, or the identity.
type rowUpdate struct {
	dst, base, x, inverse []float64
	scale                 float64
	first                 int
	downward              bool
}

func (m *Blocks) update(u rowUpdate) {
	switch {
	case len(u.dst) == 0:
	case active != portable && len(m.Idx) > 0:
		m.updateAsm(u)
	case m.Single != nil:
		updateBlocks(m, m.Single, u)
	default:
		updateBlocks(m, m.Val, u)
	}
}

func updateBlocks[V Value](m *Blocks, val []V, u rowUpdate) {
	height, count := m.Height, len(u.dst)/m.Height
	for k := range count {
		if u.downward {
			k = count - 1 - k
		}
		lo, hi := m.Ptr[u.first+k], m.Ptr[u.first+k+1]
		var sums [MaxBlock]float64
		values := val[lo*height*m.Width:]
		for r := 0; r < height; r += 3 {
			sums[r], sums[r+1], sums[r+2] = threeRows(values[r:], height, m.Idx[lo:hi], m.Width, u.x)
		}
		dst := u.dst[k*height:][:height]
		for r, base := range u.base[k*height:][:height] {
			sums[r] = base + u.scale*sums[r]
		}
		if copy(dst, sums[:]); u.inverse == nil {
			continue
		}
		inverse := u.inverse[(u.first+k)*height*height:]
		for r := range dst {
			dst[r] = 0
			for c, sum := range sums[:height] {
				dst[r] += inverse[c*height+r] * sum
			}
		}
	}
}

// threeRows keeps its sums in registers. Those past a block's height mean nothing.
func threeRows[V Value](val []V, height int, idx []int32, width int, x []float64) (a, b, c float64) {
	at := 0
	for _, first := range idx {
		for _, factor := range x[first:][:width] {
			v := (*[3]V)(val[at:])
			a, b, c, at = a+float64(v[0])*factor, b+float64(v[1])*factor, c+float64(v[2])*factor, at+height
		}
	}
	return a, b, c
}
