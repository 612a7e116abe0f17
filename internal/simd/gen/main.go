// Command gen writes the amd64 kernels of package simd. It is a module of its
// own so that avo stays out of users' builds.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// lanes is simd.Lanes; a row of a panel or slice is rowBytes long.
const (
	lanes     = 8
	rowBytes  = 8 * lanes
	tileBytes = lanes * rowBytes
)

// isa is a vector instruction set.
type isa struct {
	name  string
	width int // float64s in a register
	reg   func() VecVirtual
}

var (
	avx2   = isa{"AVX2", 4, YMM}
	avx512 = isa{"AVX512", 8, ZMM}
)

func main() {
	ConstraintExpr("!noasm")
	declareMaskTable()
	for _, s := range []isa{avx2, avx512} {
		s.subtractStrip()
		s.subtractColumns()
		s.subtractDots()
		s.dots(1, 4)
		s.dots(4, 2)
		s.combine()
		s.assemble()
		s.factorPanel()
		s.mulBands()
		s.mulBandsFour()
		s.mulRowsMany("mulRowsMany", 2)
		s.mulRowsMany("mulBatchesMany", 1)
	}
	forwardSubstitute()
	backSubstitute()
	avx2.multiply()
	avx2.largest()
	avx2.addAt()
	prefetch()
	mulRows()
	transposeFours("interleaveAVX2", true)
	transposeFours("separateAVX2", false)
	addSlices(4)
	addSlices(8)
	batches("multiplyBatchesFMA", false)
	batches("substituteBatchesFMA", true)
	updateBlocks(4)
	updateBlocks(8)
	addBlockRows()
	updateQuads(4)
	updateQuads(8)
	gatherColumn()
	copyColumns()
	addChunks()
	rank()
	accumulate()
	refresh()
	accumulateShort()
	substitute("forwardFMA", 1)
	substitute("backwardFMA", -1)
	sweep("sweepUpFMA", 1)
	sweep("sweepDownFMA", -1)
	Generate()
}

func (s isa) regs(n int) []VecVirtual {
	regs := make([]VecVirtual, n)
	for i := range regs {
		regs[i] = s.reg()
	}
	return regs
}

func (s isa) zeros(n int) []VecVirtual {
	regs := s.regs(n)
	for _, r := range regs {
		VXORPD(r, r, r)
	}
	return regs
}

// subScaled emits acc -= scalar·v for a scalar in memory.
func (s isa) subScaled(acc, v VecVirtual, scalar Mem) {
	if s.width == lanes {
		VFNMADD231PD_BCST(scalar, v, acc)
		return
	}
	b := s.reg()
	VBROADCASTSD(scalar, b)
	VFNMADD231PD(b, v, acc)
}

// sumLanes leaves the sum of v's lanes in its lowest.
func (s isa) sumLanes(v VecVirtual) {
	t := s.reg()
	if s.width == lanes {
		VEXTRACTF64X4(U8(1), v, t.AsY())
		VADDPD(t.AsY(), v.AsY(), v.AsY())
	}
	VEXTRACTF128(U8(1), v.AsY(), t.AsX())
	VADDPD(t.AsX(), v.AsX(), v.AsX())
	VHADDPD(v.AsX(), v.AsX(), v.AsX())
}

func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func arg(name string) Register { return Load(Param(name), GP64()) }

func clone(r Register) GPVirtual {
	c := GP64()
	MOVQ(r, c)
	return c
}

// element addresses base[index] of 8-byte elements.
func element(base, index Register) Mem { return Mem{Base: base, Index: index, Scale: 8} }

// loop emits: for ; i+step <= limit; i += step { body }.
func loop(label string, i, limit Register, step int, body func()) {
	last := GP64()
	LEAQ(Mem{Base: limit, Disp: -step}, last)
	CMPQ(i, last)
	JG(LabelRef(label + "_done"))
	Label(label)
	body()
	ADDQ(I32(int32(step)), i)
	CMPQ(i, last)
	JLE(LabelRef(label))
	Label(label + "_done")
}
