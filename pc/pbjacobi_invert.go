package pc

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/setting"
)

// invertBlocks returns the inverse of a's diagonal blocks, with each stored whole. Messages count a's rows from first.
func invertBlocks(ctx context.Context, a *la.CSR, nodes survey.Nodes, first int, env Env) (*la.CSR, error) {
	n, _ := a.Dims()
	inverse := sparse.Rows{Ptr: mem.Make[int](n + 1)}
	for k := range nodes.Len() {
		for _, i := range nodes.At(k) {
			inverse.Ptr[i+1] = len(nodes.At(k))
		}
	}
	inverse.Allocate()
	const unknownsPerChunk = 1 << 10
	grain := max(1, unknownsPerChunk/max(nodes.Size, 1))
	errs := make([]error, (nodes.Len()+grain-1)/grain)
	For(env.ThreadCount(), len(errs), func(_, chunk int) {
		var b nodeBlock
		errs[chunk] = ctx.Err()
		for k := chunk * grain; k < min((chunk+1)*grain, nodes.Len()) && errs[chunk] == nil; k++ {
			node := nodes.At(k)
			if !b.invert(a, node) {
				errs[chunk] = setting.Errorf("%w: the %d×%d diagonal block that starts in row %d (counting from 0) is singular; try "+
					env.MatchingOr("{pc_type psai}"), ErrZeroPivot, len(node), len(node), first+int(node[0]))
			}
			for r, i := range node {
				idx, val := inverse.Row(int(i))
				copy(idx, node)
				copy(val, b.inverse[r*len(node):])
			}
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return la.NewCSR(n, n, inverse.Ptr, inverse.Idx, inverse.Val)
}

// nodeBlock is the workspace for one node. Its matrices are stored by rows.
type nodeBlock struct{ entries, spent, inverse []float64 }

// invert reports whether the node's block has an inverse.
func (b *nodeBlock) invert(a *la.CSR, node []int32) bool {
	size := len(node)
	b.entries = b.entries[:0]
	for _, i := range node {
		for _, j := range node {
			b.entries = append(b.entries, a.At(int(i), int(j)))
		}
	}
	b.spent, b.inverse = append(b.spent[:0], b.entries...), append(b.inverse[:0], b.entries...)
	if e := b.entries; size == 2 && e[0] == e[3] && e[1] == -e[2] {
		// Elimination would round the two copies of each part differently, and leave no exact real form.
		z := 1 / complex(e[0], e[2])
		b.inverse = append(b.inverse[:0], real(z), -imag(z), imag(z), real(z))
	} else if !sparse.Invert(b.inverse, b.spent, size) {
		return false
	}
	// The trace of |B⁻¹|·|B| measures the condition whatever the units of the rows and the columns.
	const hopeless = 0.01 / 0x1p-52
	trace := 0.0
	for r := range size {
		for c := range size {
			trace += math.Abs(b.inverse[r*size+c] * b.entries[c*size+r])
		}
	}
	return trace < hopeless
}
