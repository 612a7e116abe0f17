package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// subtractCompensated emits simd.CompensatedSum.SubtractRow for a multiple of four entries. Each lane has a sum of its own.
func subtractCompensated() {
	begin("subtractCompensatedFMA", "func(sum *float64, idx *int32, val, x *float64, count int)")
	sum, idx, val, x, count, fields := arg("sum"), arg("idx"), arg("val"), arg("x"), arg("count"), avx2.regs(4)
	for k, field := range fields {
		VMOVSD(Mem{Base: sum, Disp: 8 * k}, field.AsX())
	}
	value, lost, magnitude, lostMagnitude := fields[0], fields[1], fields[2], fields[3]
	sign := YMM()
	VPCMPEQD(sign, sign, sign)
	VPSLLQ(U8(63), sign, sign)
	addSize := func(v, total VecVirtual) {
		size := YMM()
		VANDNPD(v, sign, size)
		VADDPD(size, total, total)
	}
	// add is Knuth's TwoSum, for a term that comes with an error of its own.
	add := func(term, itsError VecVirtual) {
		next, taken, left := YMM(), YMM(), YMM()
		VADDPD(term, value, next)
		VSUBPD(value, next, taken)
		VSUBPD(taken, next, left)
		VSUBPD(left, value, left)
		VSUBPD(taken, term, taken)
		VADDPD(taken, left, left)
		VADDPD(itsError, left, left)
		VADDPD(left, lost, lost)
		VMOVAPD(next, value)
		addSize(lost, lostMagnitude)
	}

	Label("four")
	PREFETCHT0(Mem{Base: idx, Disp: 4 * prefetchEntries})
	PREFETCHT0(Mem{Base: val, Disp: 8 * prefetchEntries})
	xs, entries, product := YMM(), YMM(), YMM()
	VINSERTF128(U8(1), loadPair(x, Mem{Base: idx}, 1), loadPair(x, Mem{Base: idx}, 0).AsY(), xs)
	VXORPD(Mem{Base: val}, sign, entries)
	VMULPD(xs, entries, product)
	VFMSUB213PD(product, xs, entries)
	add(product, entries)
	addSize(product, magnitude)
	ADDQ(U8(4*4), idx)
	ADDQ(U8(4*8), val)
	SUBQ(U8(4), count)
	JG(LabelRef("four"))

	// Each lane takes in the one that is two places away, and then its neighbour.
	for _, order := range []U8{0b01_00_11_10, 0b10_11_00_01} {
		others := avx2.regs(len(fields))
		for k, field := range fields {
			VPERMPD(order, field, others[k])
		}
		VADDPD(others[2], magnitude, magnitude)
		VADDPD(others[3], lostMagnitude, lostMagnitude)
		add(others[0], others[1])
	}
	for k, field := range fields {
		VMOVSD(field.AsX(), Mem{Base: sum, Disp: 8 * k})
	}
	end()
}
