package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// randomBlocks also returns the dense matrix. keep says where blocks may lie.
func randomBlocks(rng *rand.Rand, nodes, height, width int, single bool, keep func(i, j int) bool) (Blocks, *mat.Dense) {
	m, dense := Blocks{Height: height, Width: width, Ptr: []int{0}}, mat.NewDense(nodes*height, nodes*width, nil)
	for i := range nodes {
		for j := range nodes {
			if !keep(i, j) || rng.IntN(3) == 0 || i == 2 {
				continue
			}
			m.Idx = append(m.Idx, int32(j*width))
			for e := range height * width {
				v := float32(rng.NormFloat64() / float64(nodes*width))
				m.Val, m.Single = append(m.Val, float64(v)), append(m.Single, v)
				dense.Set(i*height+e%height, j*width+e/height, float64(v))
			}
		}
		m.Ptr = append(m.Ptr, len(m.Idx))
	}
	if m.Val, m.Single = append(m.Val, make([]float64, Lanes)...), append(m.Single, make([]float32, Lanes)...); single {
		m.Val = nil
	} else {
		m.Single = nil
	}
	return m, dense
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func TestBlocksOfEveryShapeMultiply(t *testing.T) {
	const nodes = 7
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for shape := range 2 * MaxBlock * MaxBlock {
			height, width := 1+shape%MaxBlock, 1+shape/MaxBlock%MaxBlock
			m, dense := randomBlocks(rng, nodes, height, width, shape < MaxBlock*MaxBlock, func(int, int) bool { return true })
			x, got := normals(rng, nodes*width), normals(rng, nodes*height)
			want := slices.Clone(got)
			// The first node and the last must stay as they are.
			for i, v := range times(dense, x)[height : (nodes-1)*height] {
				want[height+i] -= 2 * v
			}
			m.AddProduct(got[height:(nodes-1)*height], got[height:], -2, x, height)
			require.InDeltaSlice(t, want, got, 1e-12, "%d×%d", height, width)

			back := times(dense.T(), got)
			m.SubtractTransposed(back, got)
			require.InDeltaSlice(t, make([]float64, len(back)), back, 1e-12)
		}
	})
}

func TestBlockTrianglesSolve(t *testing.T) {
	const nodes = 7
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 4 * MaxBlock {
			size, downward := 1+trial/4, trial%2 == 1
			m, dense := randomBlocks(rng, nodes, size, size, trial%4 < 2, func(i, j int) bool { return i != j && j > i == downward })
			triangle := BlockTriangle{Blocks: m, Downward: downward}
			for first := 0; first < nodes*size; first += size {
				block, inverse := dense.Slice(first, first+size, first, first+size).(*mat.Dense), new(mat.Dense)
				block.Apply(func(i, j int, _ float64) float64 {
					return rng.Float64()/float64(size) + float64(max(0, 2-9*(i-j)*(i-j)))
				}, block)
				require.NoError(t, inverse.Inverse(block.T()))
				triangle.Inverse = append(triangle.Inverse, inverse.RawMatrix().Data...)
			}
			triangle.Inverse = append(triangle.Inverse, make([]float64, Lanes)...)
			want, got := normals(rng, nodes*size), normals(rng, nodes*size)
			triangle.Solve(got, times(dense, want), 0, len(want))
			require.InDeltaSlice(t, want, got, 1e-12)
			got = times(dense.T(), want)
			triangle.SolveTransposed(got, 0, len(want))
			require.InDeltaSlice(t, want, got, 1e-12)
		}
	})
}

func TestBlockSumKernelsAgree(t *testing.T) {
	const nodes = 5
	var want []BlockSum
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 2 * MaxBlock * MaxBlock {
			depth, width, stride := 1+trial%MaxBlock, 1+trial/MaxBlock%MaxBlock, 4+trial/(MaxBlock*MaxBlock)*4
			m := Rows{Ptr: []int{0}}
			for i := range nodes * depth {
				for j := range nodes * width {
					if node := i / depth; node > 0 && (node+j/width)%3 > 0 {
						m.Idx = append(m.Idx, int32(j))
					}
				}
				m.Ptr = append(m.Ptr, len(m.Idx))
			}
			m.Val = normals(rng, len(m.Idx))
			s := BlockSum{width, stride, make([]int32, 0, nodes+1), make([]float64, 0, (nodes+1)*width*stride), make([]int32, nodes*width)}
			for _, lines := range [][]int32{{int32(3 * depth), 0}, {int32(depth), int32(4 * depth)}} {
				s.Add(&m, depth, lines, normals(rng, 2*depth*stride))
			}
			if active == portable {
				want = append(want, s)
			}
			require.Equal(t, want[trial].Firsts, s.Firsts)
			require.Equal(t, want[trial].Place, s.Place)
			require.InDeltaSlice(t, want[trial].Val, s.Val, 1e-12)
		}
	})
}
