package direct

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// indefiniteScales gives each row a largest entry of about 1, by the method of Bunch (1971):
//
//	sᵢ = 1 / max(√|aᵢᵢ|, maxⱼ sⱼ·|aᵢⱼ|), over the rows j that are already scaled.
//
// The rows of the main field go first, so that they get a unit diagonal whatever the units of the others.
func indefiniteScales(a *la.CSR, diagonal []float64) scales {
	rows, s := sparse.Of(a), mem.Make[float64](len(diagonal))
	stages, zerosCoupled := scalingStages(&rows, diagonal), false
	for stage := range lastStage + 1 {
		for i, d := range diagonal {
			if stages[i] != stage {
				continue
			}
			if stage == lastStage {
				// Two coupled rows without a diagonal share their entry's size, or the first would leave the second any scale.
				d = largestInLastStage(&rows, i, stages)
				zerosCoupled = zerosCoupled || d > 0
			}
			if size := max(math.Sqrt(math.Abs(d)), largestScaled(&rows, i, s)); size > 0 {
				s[i] = elimination.ScaleFor(size)
			} else {
				s[i] = 1
			}
		}
	}
	if zerosCoupled {
		balance(&rows, s)
	}
	return scales{s, s}
}

// Rows are scaled in stages, by their diagonal entries.
const (
	// The first stage has those with the commonest sign, unless they look like what rounding has left of a zero.
	firstStage uint8 = iota
	middleStage
	// The last stage has the zeros.
	lastStage
)

func scalingStages(a *sparse.Rows, diagonal []float64) []uint8 {
	const rounding = 1e-10
	surplus := 0
	for _, d := range diagonal {
		surplus += sparse.One(d > 0) - sparse.One(d < 0)
	}
	stages := make([]uint8, len(diagonal))
	for i, d := range diagonal {
		switch _, val := a.Row(i); {
		case d == 0:
			stages[i] = lastStage
		case d > 0 != (surplus >= 0) || math.Abs(d) < rounding*simd.Largest(val):
			stages[i] = middleStage
		}
	}
	return stages
}

// largestScaled returns maxⱼ sⱼ·|aᵢⱼ|.
func largestScaled(a *sparse.Rows, i int, s []float64) float64 {
	var largest uint64
	idx, val := a.Row(i)
	for e, j := range idx {
		largest = max(largest, magnitude(val[e]*s[j]))
	}
	return math.Float64frombits(largest)
}

func largestInLastStage(a *sparse.Rows, i int, stages []uint8) (largest float64) {
	idx, val := a.Row(i)
	for e, j := range idx {
		if stages[j] == lastStage {
			largest = max(largest, math.Abs(val[e]))
		}
	}
	return largest
}

// balance is the iteration of Ruiz (2001), sᵢ ← sᵢ/√(sᵢ·maxⱼ sⱼ·|aᵢⱼ|), on the rows whose entries are all small.
func balance(a *sparse.Rows, s []float64) {
	const small, mostPasses = 1.0 / 8, 12
	for pass, changed := 0, true; changed && pass < mostPasses; pass++ {
		changed = false
		for i := range s {
			if size := s[i] * largestScaled(a, i, s); size > 0 && size < small {
				s[i], changed = s[i]*elimination.ScaleFor(math.Sqrt(size)), true
			}
		}
	}
}
