package direct_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

// gatheringRank is one of the ranks of a test, which must use assert and not require, lest the others wait for it.
type gatheringRank struct {
	dist.Comm
	*direct.Solver
	m      *dist.Matrix
	lo, hi int
}

// onGatheringRanks gives each rank a solver, and the rows of a from its start to the next.
func onGatheringRanks(t *testing.T, a *la.CSR, config direct.Config, starts []int, body func(r gatheringRank)) {
	starts = append(starts, la.GlobalSize(a))
	launch.Loopback(len(starts)-1, func(c dist.Comm) {
		r := gatheringRank{Comm: c, lo: starts[c.Rank()], hi: starts[c.Rank()+1]}
		rows := la.NewTriplets(r.hi-r.lo, la.GlobalSize(a))
		for i := r.lo; i < r.hi; i++ {
			a.DoRowNonZero(i, func(i, j int, v float64) { rows.Add(i-r.lo, j, v) })
		}
		var err error
		r.m, err = dist.NewMatrix(c, testmat.Assemble(t, rows))
		assert.NoError(t, err)
		r.Solver, err = direct.NewLU(config)
		assert.NoError(t, err)
		body(r)
	})
}

func TestGatheredSolverIsTheSerialOne(t *testing.T) {
	a, want, config := testmat.Generate(t, gallery.ConvDiff2D(12, 50)), testmat.Vector(1, 144), direct.DefaultConfig()
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(144) {
		config.Permutation = append(config.Permutation, int32(i))
	}
	serial, err := direct.NewLU(config)
	require.NoError(t, err)
	work, err := serial.PredictSetup(t.Context(), a, pc.Env{}, math.Inf(1))
	require.NoError(t, err)
	analysed, err := serial.Analyse(t.Context(), a, pc.Env{})
	require.NoError(t, err)
	require.NoError(t, serial.Setup(t.Context(), a, pc.Env{}))
	require.Equal(t, "given", analysed.Ordering)

	for _, starts := range [][]int{{0}, {0, 50}, {0, 0, 100}, {0, 7, 7, 144}} {
		onGatheringRanks(t, a, config, starts, func(r gatheringRank) {
			x := make([]float64, r.hi-r.lo)
			predicted, err := r.PredictSetup(t.Context(), r.m, pc.Env{}, math.Inf(1))
			assert.NoError(t, err)
			assert.Equal(t, work*float64(r.Size()), predicted)
			stats, err := r.Analyse(t.Context(), r.m, pc.Env{})
			assert.NoError(t, err)
			assert.Equal(t, analysed, stats)
			assert.ErrorIs(t, r.Apply(t.Context(), x, want[r.lo:r.hi]), pc.ErrNotSetUp)

			assert.NoError(t, r.Setup(t.Context(), r.m, pc.Env{}))
			assert.Equal(t, serial.Stats(), r.Stats())
			assert.True(t, r.Stats().Reused)
			summary, entries := r.Summary(), []float64{float64(r.Summary().NNZ)}
			r.Sum(entries)
			assert.Len(t, summary.Notes, min(1, r.Size()-1))
			summary.NNZ, summary.Notes = int(entries[0]), nil
			assert.Equal(t, serial.Summary(), summary)
			for form, matrix := range []*la.CSR{pc.Plain: a, pc.Transposed: a.Transpose()} {
				assert.NoError(t, pc.Form(form).Apply(t.Context(), r.Solver, x, testmat.Product(matrix, want)[r.lo:r.hi]))
				assert.InDeltaSlice(t, want[r.lo:r.hi], x, 1e-10)
			}

			// The same solver can go on to a matrix of its own.
			assert.NoError(t, r.Setup(t.Context(), a, pc.Env{}))
			assert.Empty(t, r.Summary().Notes)
			x = make([]float64, len(want))
			assert.NoError(t, r.Apply(t.Context(), x, testmat.Product(a, want)))
			assert.InDeltaSlice(t, want, x, 1e-10)
		})
	}
}

func TestGatheredErrorsReachEveryRank(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(4))
	onGatheringRanks(t, a, direct.DefaultConfig(), []int{0, 5, 9}, func(r gatheringRank) {
		x, b := make([]float64, r.hi-r.lo), testmat.RowSums(a)[r.lo:r.hi]
		assert.NoError(t, r.Setup(t.Context(), r.m, pc.Env{}))
		for culprit := range r.Size() {
			short := b
			if r.Rank() == culprit {
				short = b[1:]
			}
			assert.ErrorIs(t, r.Apply(t.Context(), x, short), la.ErrShape)
		}
		assert.NoError(t, r.Apply(t.Context(), x, b))
		assert.InDeltaSlice(t, slices.Repeat([]float64{1}, len(x)), x, 1e-12)

		var described la.Description
		if r.Rank() == 1 {
			described.NullSpace = [][]float64{b}
		}
		assert.ErrorIs(t, r.Setup(t.Context(), r.m, pc.Env{Description: described}), la.ErrShape)
		assert.ErrorIs(t, r.Apply(t.Context(), x, b), pc.ErrNotSetUp)
		assert.Zero(t, r.Stats())
		assert.Zero(t, r.Summary())

		err := r.Setup(t.Context(), struct{ la.Distributed }{r.m}, pc.Env{})
		assert.ErrorIs(t, err, la.ErrNoEntries)
		assert.ErrorContains(t, err, "matrix-free")
	})
}

// pollCounter tells when rank 0 has taken part in a sum.
type pollCounter struct {
	dist.Comm
	summed chan struct{}
}

func (c pollCounter) Sum(v []float64) {
	c.Comm.Sum(v)
	if c.Rank() == 0 {
		select {
		case c.summed <- struct{}{}:
		default:
		}
	}
}

func TestAnotherRankCancelsTheFactorisation(t *testing.T) {
	a, summed := testmat.Generate(t, gallery.Poisson3D(16)), make(chan struct{})
	other, cancel := context.WithCancel(t.Context())
	defer cancel()
	launch.Loopback(2, func(c dist.Comm) {
		m, err := dist.Scatter(pollCounter{c, summed}, a)
		assert.NoError(t, err)
		s, err := direct.NewLU(direct.DefaultConfig())
		assert.NoError(t, err)
		finished := false
		// Rank 0 is held up in its work until word of the cancellation must have reached it.
		progress := func(done, total int) {
			if finished = done == total; other.Err() == nil {
				cancel()
				for range 3 {
					<-summed
				}
			}
		}
		err = s.Setup([]context.Context{t.Context(), other}[c.Rank()], m, pc.Env{Threads: 1, Progress: progress})
		assert.ErrorIs(t, err, context.Canceled)
		assert.False(t, finished)
	})
}

func TestGatheringIsRefusedWithoutRoom(t *testing.T) {
	for says, c := range map[string]struct {
		problem gallery.Problem
		room    int64
	}{"gathering the matrix": {gallery.Poisson2D(300), 4 << 20}, "factors with": {gallery.Poisson3D(32), 48 << 20}} {
		onGatheringRanks(t, testmat.Generate(t, c.problem), direct.DefaultConfig(), []int{0, 1000}, func(r gatheringRank) {
			if r.Sum([]float64{0}); r.Rank() == 0 {
				defer mem.Pretend(c.room)()
			}
			err := r.Setup(t.Context(), r.m, pc.Env{Threads: 1})
			assert.ErrorIs(t, err, pc.ErrTooLarge)
			assert.ErrorIs(t, err, la.ErrNoMemory)
			assert.ErrorContains(t, err, says)
			assert.ErrorContains(t, err, "-pc_type amg or bjacobi")
		})
	}
}
