package la

import (
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Residual sets dst = b − A·x without allocating. dst overlaps neither x nor b.
// Zero threads means GOMAXPROCS.
func Residual(dst []float64, a Operator, x, b []float64, threads int) {
	Apply(dst, a, x, threads)
	combine(dst, -1, b, threads)
}

// AddTo adds x to dst without allocating. Zero threads means GOMAXPROCS.
func AddTo(dst, x []float64, threads int) { combine(dst, 1, x, threads) }

// vectorUpdate is dst = own·dst + x, for callers that have no [Space].
type vectorUpdate struct {
	loop  par.Loop
	terms [2]simd.Term
}

const updateChunk = 1 << 14

var vectorUpdates par.FreeList[vectorUpdate]

func combine(dst []float64, own float64, x []float64, threads int) {
	mustMatch(dst, x)
	terms := [2]simd.Term{{Scale: own, Vec: dst}, {Scale: 1, Vec: x}}
	if threads == 1 || len(dst) < 2*updateChunk {
		simd.Combine(dst, terms[:], 0, len(dst))
		return
	}
	u := vectorUpdates.Get()
	u.terms = terms
	u.loop.Run(par.Threads(threads), (len(dst)+updateChunk-1)/updateChunk, u)
	u.terms = [2]simd.Term{}
	vectorUpdates.Put(u)
}

func (u *vectorUpdate) Do(_, chunk int) {
	dst := u.terms[0].Vec
	simd.Combine(dst, u.terms[:], chunk*updateChunk, min((chunk+1)*updateChunk, len(dst)))
}
