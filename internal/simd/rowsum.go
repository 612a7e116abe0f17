package simd

// Accumulate adds scales[l] times the compressed row lines[l] to dense, for each
// l. It lists in touched each index at which it found a zero, and returns how
// many. Touched needs room for all entries of those rows.
func Accumulate(dense []float64, touched []int32, ptr []int, idx []int32, val []float64, lines []int32, scales []float64) (fresh int) {
	scales = scales[:len(lines)]
	if active != portable && len(touched) > 0 && len(lines) > 0 && len(val) > 0 {
		return accumulateAsm(dense, touched, ptr, idx, val, lines, scales)
	}
	for l, line := range lines {
		for e := ptr[line]; e < ptr[line+1]; e++ {
			if i := idx[e]; dense[i] == 0 {
				touched[fresh] = i
				fresh++
			}
			dense[idx[e]] += scales[l] * val[e]
		}
	}
	return fresh
}

// Terms is a workspace in which rows are laid end to end. The zero value is ready.
type Terms struct {
	idx         []int32
	val, scales []float64
}

// Accumulate is the function of that name, with the same sums, for short rows of uneven length.
func (w *Terms) Accumulate(dense []float64, touched []int32, ptr []int, idx []int32, val []float64, lines []int32, scales []float64) int {
	if active != avx512 || len(touched) == 0 || len(lines) == 0 || len(val) == 0 {
		return Accumulate(dense, touched, ptr, idx, val, lines, scales)
	}
	if room := len(touched) + Lanes; len(w.idx) < room {
		w.idx, w.val, w.scales = make([]int32, 2*room), make([]float64, 2*room), make([]float64, 2*room)
	}
	return w.accumulateAsm(dense, touched, ptr, idx, val, lines, scales[:len(lines)])
}

// Rows is a matrix in compressed rows.
type Rows struct {
	Ptr []int
	Idx []int32
	Val []float64
}

// Refresh gives the rows [lo, hi) of c, which has the pattern of a·b, the sums that
// Accumulate would. dense is zero before and after.
func Refresh(dense []float64, a, b, c *Rows, lo, hi int) {
	if active != portable && lo < hi && len(c.Val) > 0 {
		refreshAsm(dense, a, b, c, lo, hi)
		return
	}
	for i := lo; i < hi; i++ {
		for l := a.Ptr[i]; l < a.Ptr[i+1]; l++ {
			for e := b.Ptr[a.Idx[l]]; e < b.Ptr[a.Idx[l]+1]; e++ {
				dense[b.Idx[e]] += a.Val[l] * b.Val[e]
			}
		}
		for e := c.Ptr[i]; e < c.Ptr[i+1]; e++ {
			c.Val[e], dense[c.Idx[e]] = dense[c.Idx[e]], 0
		}
	}
}
