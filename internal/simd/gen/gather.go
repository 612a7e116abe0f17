package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// ringLengthBits is that of package simd.
const ringLengthBits = 22

// gatherColumns emits simd.Factor.Gather. Scalar loads and stores beat the gather and scatter instructions.
func gatherColumns() {
	begin("gatherColumns", "func(work *float64, columns *int32, count int, slot *int64, oldest int64, "+
		"idx *int32, val *float64, wrap int, where *int32) (done, entries int)")
	work, idx, val, where := arg("work"), arg("idx"), arg("val"), arg("where")
	done, entries := GP64(), GP64()
	XORQ(done, done)
	XORQ(entries, entries)
	Label("column")
	e, stop := GP64(), GP64()
	MOVLQZX(Mem{Base: arg("columns"), Index: done, Scale: 4}, e)
	MOVQ(element(arg("slot"), e), e)
	CMPQ(e, arg("oldest"))
	JL(LabelRef("missing"))
	MOVQ(e, stop)
	ANDQ(U32(1<<ringLengthBits-1), stop)
	SHLQ(U8(3), stop)
	ADDQ(stop, entries)
	SHRQ(U8(ringLengthBits), e)
	SHLQ(U8(3), e)
	ANDQ(arg("wrap"), e)
	ADDQ(e, stop)
	Label("eight")
	for u := range lanes {
		row, v := GP64(), GP64()
		MOVLQZX(Mem{Base: idx, Index: e, Scale: 4, Disp: 4 * u}, row)
		MOVLQZX(Mem{Base: where, Index: row, Scale: 4}, row)
		MOVQ(element(val, e).Offset(8*u), v)
		SHLQ(U8(6), row)
		MOVQ(v, Mem{Base: work, Index: row, Scale: 1})
	}
	ADDQ(U8(lanes), e)
	CMPQ(e, stop)
	JL(LabelRef("eight"))
	ADDQ(U8(8), work)
	INCQ(done)
	CMPQ(done, arg("count"))
	JL(LabelRef("column"))
	Label("missing")
	Store(done, ReturnIndex(0))
	Store(entries, ReturnIndex(1))
	RET()
}

// rank emits simd.Rank for up to three registers of keys at a time.
func rank() {
	begin("rankAVX2", "func(rank, keys *int32, count int)")
	ranks, keys, count := arg("rank"), arg("keys"), arg("count")
	i, rounded := GP64(), GP64()
	XORQ(i, i)
	LEAQ(Mem{Base: count, Disp: lanes - 1}, rounded)
	for _, step := range []struct {
		label     string
		registers int
	}{{"three", 3}, {"one", 1}} {
		loop(step.label, i, rounded, step.registers*lanes, func() {
			own, below, j := avx2.regs(step.registers), avx2.zeros(step.registers), GP64()
			for u, r := range own {
				VMOVDQU(Mem{Base: keys, Index: i, Scale: 4, Disp: 4 * lanes * u}, r)
			}
			XORQ(j, j)
			loop(step.label+"_other", j, count, 1, func() {
				other := YMM()
				VPBROADCASTD(Mem{Base: keys, Index: j, Scale: 4}, other)
				for u, greater := range avx2.regs(step.registers) {
					VPCMPGTD(other, own[u], greater)
					VPSUBD(greater, below[u], below[u])
				}
			})
			for u, r := range below {
				VMOVDQU(r, Mem{Base: ranks, Index: i, Scale: 4, Disp: 4 * lanes * u})
			}
		})
	}
	end()
}
