package psai_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/psai"
	"github.com/precon-go/precon/pc/sai"
)

// reference is PSAI(tol) written plainly: sets, and a new QR for every problem.
func reference(tb testing.TB, a *la.CSR, config psai.Config) (*la.CSR, sai.Stats) {
	n, _ := a.Dims()
	columns, norm1, m := testmat.ColumnsOf(a), a.Norm1(), la.NewTriplets(n, n)
	stats := sai.Stats{MinTol: math.Inf(1)}
	for k := range n {
		pattern, power := []int{k}, map[int]bool{k: true}
		values := columns.LeastSquares(k, pattern)
		_, residual := columns.Residual(k, pattern, values)
		for l := 0; residual > config.Epsilon && l < config.LMax; l++ {
			next := map[int]bool{}
			for j := range power {
				for _, i := range columns.Rows[j] {
					next[i] = true
				}
			}
			power = next
			grown := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(pattern), maps.Keys(power)))))
			if len(grown) == len(pattern) {
				continue
			}
			solved := columns.LeastSquares(k, grown)
			_, residual = columns.Residual(k, grown, solved)
			tol := config.Drop.Threshold(drop.Column{Values: slices.Clone(solved), Residual: residual,
				Epsilon: config.Epsilon, Norm1: norm1})
			stats.MinTol, stats.MaxTol = min(stats.MinTol, tol), max(stats.MaxTol, tol)
			pattern, values = nil, nil
			for at, v := range solved {
				if math.Abs(v) > tol || tol == 0 {
					pattern, values = append(pattern, grown[at]), append(values, v)
				}
			}
		}
		if residual > config.Epsilon {
			stats.ColN++
		}
		_, final := columns.Residual(k, pattern, values)
		stats.Residuals = append(stats.Residuals, final)
		for at, j := range pattern {
			m.Add(j, k, values[at])
		}
	}
	return testmat.Assemble(tb, m), stats
}
