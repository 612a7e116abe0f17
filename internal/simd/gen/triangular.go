package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// substitute emits simd.Forward for a step of 1 and simd.Backward for -1. Both
// read their triangle as one stream, in the direction of the step.
func substitute(name string, step int) {
	begin(name, "func(y, b *float64, rows int, ptr *int, idx *int32, val *float64)")
	y, b, rows, ptr, idx, val := arg("y"), arg("b"), arg("rows"), arg("ptr"), arg("idx"), arg("val")
	i, e, nearest, latest := GP64(), GP64(), GP64(), XMM()
	advance := func(r Register, by int) { ADDQ(I8(int8(by*step)), r) }
	// beyond jumps if the last comparison's first operand lies past its second.
	beyond, notBeyond := JG, JLE
	if step > 0 {
		XORQ(i, i)
		XORQ(e, e)
	} else {
		beyond, notBeyond = JL, JGE
		LEAQ(Mem{Base: rows, Disp: -1}, i)
		MOVQ(element(ptr, rows), e)
		DECQ(e)
	}
	VXORPD(latest, latest, latest)

	prefetch := func() {
		PREFETCHT0(element(val, e).Offset(8 * prefetchEntries * step))
		PREFETCHT0(Mem{Base: idx, Index: e, Scale: 4, Disp: 4 * prefetchEntries * step})
	}

	Label("row")
	prefetch()
	sums := isa{reg: XMM}.regs(4)
	VMOVSD(element(b, i), sums[0])
	if step > 0 {
		MOVQ(element(ptr, i).Offset(8), nearest)
		DECQ(nearest)
	} else {
		MOVQ(element(ptr, i), nearest)
		VMULSD(element(y, i), sums[0], sums[0])
	}
	load := func(offset int) (j Register, v VecVirtual) {
		j, v = GP64(), XMM()
		MOVLQZX(Mem{Base: idx, Index: e, Scale: 4, Disp: 4 * offset * step}, j)
		VMOVSD(element(val, e).Offset(8*offset*step), v)
		return j, v
	}
	four := func(first bool) {
		for u, sum := range sums {
			if j, v := load(u); first && u > 0 {
				VMULSD(element(y, j), v, sum)
			} else if u > 0 {
				VFMADD231SD(element(y, j), v, sum)
			} else {
				VFNMADD231SD(element(y, j), v, sum)
			}
		}
		advance(e, 4)
	}
	lastFour := GP64()
	LEAQ(Mem{Base: nearest, Disp: -4 * step}, lastFour)
	CMPQ(e, lastFour)
	beyond(LabelRef("short"))
	four(true)
	CMPQ(e, lastFour)
	beyond(LabelRef("join"))
	Label("four")
	prefetch()
	four(false)
	CMPQ(e, lastFour)
	notBeyond(LabelRef("four"))
	Label("join")
	VADDSD(sums[3], sums[2], sums[2])
	VSUBSD(sums[1], sums[0], sums[0])
	VSUBSD(sums[2], sums[0], sums[0])

	Label("short")
	for range 3 {
		CMPQ(e, nearest)
		JEQ(LabelRef("nearest"))
		beyond(LabelRef("store"))
		j, v := load(0)
		VFNMADD231SD(element(y, j), v, sums[0])
		advance(e, 1)
	}
	Label("nearest")
	j, v := load(0)
	advance(e, 1)
	previous := GP64()
	LEAQ(Mem{Base: i, Disp: -step}, previous)
	CMPQ(j, previous)
	JEQ(LabelRef("adjacent"))
	VMOVSD(element(y, j), latest)
	Label("adjacent")
	VFNMADD231SD(latest, v, sums[0])

	Label("store")
	VMOVSD(sums[0], element(y, i))
	VMOVAPD(sums[0], latest)
	advance(i, 1)
	CMPQ(i, rows)
	JCS(LabelRef("row")) // unsigned, so -1 ends it too
	RET()
}
