package la

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// IsSymmetric reports whether a is square and every pair of mirrored entries
// agrees to the relative tolerance tol.
func (a *CSR) IsSymmetric(tol float64) bool {
	return a.mirrorsAgree(func(_, _ int32, v, mirror float64) bool {
		return math.Abs(v-mirror) <= tol*math.Abs(v)
	})
}

// IsNearlySymmetric reports whether a is symmetric up to the rounding of its
// assembly. That is judged against the rows and not the entry, since terms that
// cancel leave entries which are nothing but rounding.
func (a *CSR) IsNearlySymmetric() bool {
	const rounding = 1e-12
	var largest []float64
	return a.mirrorsAgree(func(i, j int32, v, mirror float64) bool {
		if largest == nil {
			largest = mem.Make[float64](a.rows)
		}
		for _, row := range [2]int32{i, j} {
			if largest[row] == 0 {
				_, values := a.Row(int(row))
				largest[row] = sparse.MaxAbs(values)
			}
		}
		return math.Abs(v-mirror) <= rounding*min(largest[i], largest[j])
	})
}

// mirrorsAgree reports whether a is square and near accepts each entry that
// differs from its mirror image.
func (a *CSR) mirrorsAgree(near func(i, j int32, v, mirror float64) bool) bool {
	if a.rows != a.cols {
		return false
	}
	// The mirror images in each row are asked for from left to right.
	ptr, idx, val := a.Arrays()
	passed := mem.Make[int32](a.rows)
	for i := range int32(a.rows) {
		for e := ptr[i]; e < ptr[i+1]; e++ {
			j, mirror := idx[e], 0.0
			at := ptr[j] + int(passed[j])
			for at < ptr[j+1] && idx[at] < i {
				at++
			}
			passed[j] = int32(at - ptr[j])
			if at < ptr[j+1] && idx[at] == i {
				mirror = val[at]
			}
			if val[e] != mirror && !near(i, j, val[e], mirror) {
				return false
			}
		}
	}
	return true
}
