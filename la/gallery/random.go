package gallery

import (
	"math"
	"math/bits"
)

// random gives numbers that depend only on a seed and a key, so that any process
// can make any row.
type random uint64

func (r random) bits(key ...int) uint64 {
	h := uint64(r)*0x9e3779b97f4a7c15 + 1
	for _, k := range key {
		h = (h ^ uint64(k)) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>29) * 0x94d049bb133111eb
		h ^= h >> 32
	}
	return h
}

// uniform lies in [0, 1).
func (r random) uniform(key ...int) float64 { return float64(r.bits(key...)>>11) * 0x1p-53 }

// smooth lies in [0, 1), and changes over about one unit of each coordinate.
func (r random) smooth(at [3]float64) (value float64) {
	for corner := range 8 {
		weight, cell := 1.0, [3]int{}
		for d, x := range at {
			whole, part := math.Modf(x)
			side := corner >> d & 1
			cell[d] = int(whole) + side
			weight *= [2]float64{1 - part, part}[side]
		}
		value += weight * r.uniform(cell[0], cell[1], cell[2])
	}
	return value
}

// shuffle is a permutation of [0, n) that needs no table: a Feistel network,
// applied again while its result is out of range.
type shuffle struct {
	random
	n    int
	half uint
}

const feistelRounds = 4

func newShuffle(seed random, n int) shuffle { return shuffle{seed, n, uint(bits.Len(uint(n))+1) / 2} }

func (s shuffle) forward(i int) int { return s.permute(i, 0, 1) }
func (s shuffle) inverse(i int) int { return s.permute(i, feistelRounds-1, -1) }

func (s shuffle) permute(i, firstRound, step int) int {
	mask := 1<<s.half - 1
	for {
		left, right := i>>s.half, i&mask
		for k := range feistelRounds {
			left, right = right, left^int(s.bits(firstRound+k*step, right))&mask
		}
		i = right<<s.half | left
		if i < s.n {
			return i
		}
	}
}
