package coarsen

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/sparse"
)

// Auto chooses on each level. Aggregation is the cheaper to set up and to cycle, and
// alone uses nodes and near-null vectors. Classical takes over where convection
// matters, as the coarse matrices of aggregation then become unstable, and on graphs
// with hubs, where they fill in.
type Auto struct {
	Classical   Classical
	Aggregation Aggregation
}

// Validate reports a setting outside its range.
func (a Auto) Validate() error { return cmp.Or(a.Classical.Validate(), a.Aggregation.Validate()) }

// Coarsen implements [Coarsener].
func (a Auto) Coarsen(ctx context.Context, l *Level) (Coarsening, error) {
	d := l.Description
	if d.NodeSize() > 1 || len(d.NearNullSpace) > 0 || len(d.Fields) == 0 && !hasHubs(l) && !isConvective(l) {
		return a.Aggregation.Coarsen(ctx, l)
	}
	c, err := a.Classical.Coarsen(ctx, l)
	c.Next = a.Classical
	return c, err
}

// isConvective reports whether, in a tenth of the sampled rows, the skew part is large beside the diagonal.
func isConvective(l *Level) bool {
	const samples, skewShare = 512, 0.4
	if l.Symmetric {
		return false
	}
	counts, own := make([]float64, 2), l.Hi-l.Lo
	for s := range min(samples, own) {
		i := l.Lo + sparse.Sample(s, own)
		idx, val := l.A.Row(i)
		skew := 0.0
		for e, j := range idx[:min(len(idx), samples)] {
			if int(j) >= l.Lo && int(j) < l.Hi {
				skew += math.Abs(val[e] - l.A.At(int(j), i))
			}
		}
		counts[0] += float64(sparse.One(skew > skewShare*math.Abs(sparse.EntryAt(idx, val, i))))
		counts[1]++
	}
	l.Sum(counts)
	return 10*counts[0] > counts[1]
}

// hasHubs reports whether rows far longer than the mean hold a notable share of the finest matrix.
func hasHubs(l *Level) bool {
	const long, notable = 8, 0.01
	if l.Depth > 0 {
		return false
	}
	entries, mean := l.entries()
	ptr, _, _ := l.A.Arrays()
	limit, inHubs := int(long*mean), 0
	for i, end := range ptr[1:] {
		if end-ptr[i] > limit {
			inHubs += end - ptr[i]
		}
	}
	total := []float64{float64(inHubs)}
	l.Sum(total)
	return total[0] > notable*entries
}
