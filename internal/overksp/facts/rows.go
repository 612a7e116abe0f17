package facts

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// Rows is what a sample of the rows says. Each row counts relative to its diagonal entry, and identity rows do not count.
type Rows struct {
	// LowSum and HighSum are the sums that a third and two thirds of the rows stay below. They are zero for
	// pure diffusion or elasticity. A mass term or decay makes them positive, and a wave number negative.
	LowSum, HighSum float64
	// Positive is the mean sum of the entries that have the diagonal's sign. It grows with the degree of the elements.
	Positive float64
	// Skew is ‖A − Aᵀ‖/‖A + Aᵀ‖ off the diagonal, and says how strong a wind is.
	Skew float64
	// Balance is the weight of the lighter triangle over that of the heavier. It is small if a wind follows the numbering.
	Balance float64
	// Contrast is the number of decades between large and small diagonal entries.
	Contrast float64
	// Coupled is the share of the rows that have an entry in the other field.
	Coupled float64
}

// sample collects the figures of the rows.
type sample struct {
	sums, diagonals          []float64
	positive, coupled        float64
	differences, mirroredSum float64
	triangles                [2]float64
}

// sampleSize bounds the rows that one process looks at.
const sampleSize = 512

// field says which local unknowns and which ghosts belong to it.
type field struct {
	marks, ghostMarks []float64
	mark              float64
}

func (f field) has(i int32) bool      { return f.marks[i] == f.mark }
func (f field) hasGhost(j int32) bool { return f.ghostMarks[j] == f.mark }

// fields returns the main field and the one with the given unknowns. It is collective.
func (p localPart) fields(second []int) (main, other field) {
	n, _ := p.block.Dims()
	main.marks = make([]float64, n)
	for _, i := range second {
		main.marks[i] = 1
	}
	if p.spread != nil {
		main.ghostMarks = slices.Clone(p.spread.FetchGhosts(main.marks))
	}
	return main, field{main.marks, main.ghostMarks, 1}
}

// sampleRows describes the block of a field. It is collective.
func (p localPart) sampleRows(f field) Rows {
	var s sample
	for k := range min(sampleSize, len(f.marks), 32+len(f.marks)/32) {
		if i := sparse.Sample(k, len(f.marks)); f.has(int32(i)) {
			s.addRow(p, i, f)
		}
	}
	slices.Sort(s.sums)
	slices.Sort(s.diagonals)
	count := float64(len(s.sums))
	mean := func(v float64) float64 { return p.mean(v, count) }
	return Rows{
		LowSum: mean(quantile(s.sums, 1.0/3)), HighSum: mean(quantile(s.sums, 2.0/3)), Positive: mean(s.positive / count),
		Skew:     mean(s.differences / max(s.mirroredSum, s.differences/10, math.SmallestNonzeroFloat64)),
		Balance:  mean(min(s.triangles[0], s.triangles[1]) / max(s.triangles[0], s.triangles[1], math.SmallestNonzeroFloat64)),
		Contrast: mean(quantile(s.diagonals, 0.95) - quantile(s.diagonals, 0.05)), Coupled: mean(s.coupled / count),
	}
}

func (s *sample) addRow(p localPart, i int, f field) {
	// This keeps a tiny diagonal from overflowing the means.
	const largest = 1e6
	cols, values := p.block.Row(i)
	ghosts, outside := p.outside(i)
	diagonal := p.block.At(i, i)
	if diagonal == 0 || sparse.CountNonzero(values)+sparse.CountNonzero(outside) == 1 {
		return
	}
	relative := func(v float64) float64 { return min(max(v/diagonal, -largest), largest) }
	sum, isCoupled := 1.0, false
	add := func(v float64) { sum, s.positive = sum+v, s.positive+max(v, 0) }
	for e, j := range cols {
		if int(j) == i || !f.has(j) {
			isCoupled = isCoupled || int(j) != i && values[e] != 0
			continue
		}
		v, mirror := relative(values[e]), relative(p.block.At(int(j), i))
		add(v)
		s.differences, s.mirroredSum = s.differences+math.Abs(v-mirror), s.mirroredSum+math.Abs(v+mirror)
		s.triangles[sparse.One(int(j) > i)] += math.Abs(v)
	}
	for e, j := range ghosts {
		if f.hasGhost(j) {
			add(relative(outside[e]))
		}
		isCoupled = isCoupled || !f.hasGhost(j) && outside[e] != 0
	}
	s.coupled += float64(sparse.One(isCoupled))
	s.sums, s.diagonals = append(s.sums, sum), append(s.diagonals, math.Log10(math.Abs(diagonal)))
}

// weightOfDiagonal returns the median over some rows of |aᵢᵢ| / Σⱼ aᵢⱼ²/|aⱼⱼ|, with j in the other field. It is collective.
func (p localPart) weightOfDiagonal(rows []int, other field) float64 {
	const largest = 1e6
	var weights []float64
	for k := range min(sampleSize/16, len(rows)) {
		i, complement := rows[sparse.Sample(k, len(rows))], 0.0
		cols, values := p.block.Row(i)
		for e, j := range cols {
			if v := values[e]; v != 0 && other.has(j) {
				complement += v / math.Abs(p.block.At(int(j), int(j))) * v
			}
		}
		if complement > 0 {
			weights = append(weights, min(math.Abs(p.block.At(i, i))/complement, largest))
		}
	}
	slices.Sort(weights)
	return p.mean(quantile(weights, 0.5), float64(len(weights)))
}

func quantile(sorted []float64, share float64) float64 {
	if len(sorted) == 0 {
		return 0
	}
	return sorted[int(share*float64(len(sorted)))]
}
