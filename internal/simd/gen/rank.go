package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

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
