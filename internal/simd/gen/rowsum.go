package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// accumulate emits simd.Accumulate, again without a branch on the data.
func accumulate() {
	begin("accumulateFMA", "func(dense *float64, touched *int32, ptr *int, idx *int32, val *float64, lines *int32, "+
		"scales *float64, count int) int")
	dense, touched, idx, val, count := arg("dense"), arg("touched"), arg("idx"), arg("val"), arg("count")
	l, fresh := GP64(), GP64()
	XORQ(l, l)
	XORQ(fresh, fresh)
	loop("line", l, count, 1, func() {
		e, stop, scale := GP64(), GP64(), XMM()
		MOVLQZX(Mem{Base: arg("lines"), Index: l, Scale: 4}, e)
		ptr := arg("ptr")
		MOVQ(element(ptr, e).Offset(8), stop)
		MOVQ(element(ptr, e), e)
		VMOVSD(element(arg("scales"), l), scale)
		loop("entry", e, stop, 1, func() {
			i, sum := touch(dense, touched, fresh, Mem{Base: idx, Index: e, Scale: 4})
			VFMADD231SD(element(val, e), scale, sum)
			VMOVSD(sum, element(dense, i))
		})
	})
	Store(fresh, ReturnIndex(0))
	RET()
}

// touch loads an index and its sum in dense, and lists the index in touched if that sum is zero.
func touch(dense, touched, fresh Register, index Mem) (i GPVirtual, sum VecVirtual) {
	i, sum = GP64(), XMM()
	MOVLQZX(index, i)
	MOVL(i.As32(), Mem{Base: touched, Index: fresh, Scale: 4})
	CMPQ(element(dense, i), U8(1))
	ADCQ(U8(0), fresh) // the carry says that the old sum was zero
	VMOVSD(element(dense, i), sum)
	return i, sum
}

// accumulateShort emits simd.Terms.Accumulate. It first lays the rows end to end,
// eight entries at a time, so that no branch depends on a short row's length.
func accumulateShort() {
	begin("accumulateShortAVX512",
		"func(dense *float64, touched *int32, ptr *int, idx *int32, val *float64, lines *int32, scales *float64, "+
			"count int, columns *int32, work, factors *float64) int")
	columns, ptr, idx, val, work := arg("columns"), arg("ptr"), arg("idx"), arg("val"), arg("work")
	factors, l, total := arg("factors"), GP64(), GP64()
	XORQ(l, l)
	XORQ(total, total)
	loop("line", l, arg("count"), 1, func() {
		e, left, scale := GP64(), GP64(), ZMM()
		MOVLQZX(Mem{Base: arg("lines"), Index: l, Scale: 4}, e)
		MOVQ(element(ptr, e).Offset(8), left)
		MOVQ(element(ptr, e), e)
		SUBQ(e, left)
		VBROADCASTSD(element(arg("scales"), l), scale)
		Label("eight")
		taken, bits, mask, indices, values := GP64(), GP64(), K(), YMM(), ZMM()
		MOVQ(U32(lanes), taken)
		CMPQ(left, taken)
		CMOVQLT(left, taken)
		MOVQ(U32(1<<lanes-1), bits)
		BZHIQ(taken, bits, bits)
		KMOVB(bits.As32(), mask)
		VMOVDQU32_Z(Mem{Base: idx, Index: e, Scale: 4}, mask, indices)
		VMOVUPD_Z(element(val, e), mask, values)
		VMOVDQU(indices, Mem{Base: columns, Index: total, Scale: 4})
		VMOVUPD(values, element(work, total))
		VMOVUPD(scale, element(factors, total))
		ADDQ(taken, total)
		ADDQ(U8(lanes), e)
		SUBQ(U8(lanes), left)
		JG(LabelRef("eight"))
	})
	dense, touched, e, fresh := arg("dense"), arg("touched"), GP64(), GP64()
	XORQ(e, e)
	XORQ(fresh, fresh)
	loop("entry", e, total, 1, func() {
		i, sum := touch(dense, touched, fresh, Mem{Base: columns, Index: e, Scale: 4})
		scale := XMM()
		VMOVSD(element(factors, e), scale)
		VFMADD231SD(element(work, e), scale, sum)
		VMOVSD(sum, element(dense, i))
	})
	Store(fresh, ReturnIndex(0))
	end()
}

// refresh emits simd.Refresh.
func refresh() {
	begin("refreshFMA",
		"func(dense *float64, aPtr *int, aIdx *int32, aVal *float64, bPtr *int, bIdx *int32, bVal *float64, "+
			"cPtr *int, cIdx *int32, cVal *float64, lo, hi int)")
	dense, bPtr, bIdx, bVal, i, zero := arg("dense"), arg("bPtr"), arg("bIdx"), arg("bVal"), arg("lo"), XMM()
	VXORPD(zero, zero, zero)
	bounds := func(ptr, row Register) (start, stop Register) {
		start, stop = GP64(), GP64()
		MOVQ(element(ptr, row), start)
		MOVQ(element(ptr, row).Offset(8), stop)
		return start, stop
	}
	// unrolled emits a loop over the entries e to stop, which hands body each one's offset and index.
	unrolled := func(label string, idx, e, stop Register, body func(offset int, j Register)) {
		for _, n := range []int{4, 1} {
			loop(fmt.Sprint(label, n), e, stop, n, func() {
				for u := range n {
					j := GP64()
					MOVLQZX(Mem{Base: idx, Index: e, Scale: 4, Disp: 4 * u}, j)
					body(8*u, j)
				}
			})
		}
	}
	Label("row")
	l, lines := bounds(arg("aPtr"), i)
	loop("line", l, lines, 1, func() {
		line, scale := GP64(), XMM()
		MOVLQZX(Mem{Base: arg("aIdx"), Index: l, Scale: 4}, line)
		VMOVSD(element(arg("aVal"), l), scale)
		e, stop := bounds(bPtr, line)
		unrolled("add", bIdx, e, stop, func(offset int, j Register) {
			sum := XMM()
			VMOVSD(element(dense, j), sum)
			VFMADD231SD(element(bVal, e).Offset(offset), scale, sum)
			VMOVSD(sum, element(dense, j))
		})
	})
	e, stop := bounds(arg("cPtr"), i)
	cVal := arg("cVal")
	unrolled("take", arg("cIdx"), e, stop, func(offset int, j Register) {
		sum := XMM()
		VMOVSD(element(dense, j), sum)
		VMOVSD(zero, element(dense, j))
		VMOVSD(sum, element(cVal, e).Offset(offset))
	})
	INCQ(i)
	CMPQ(i, arg("hi"))
	JL(LabelRef("row"))
	RET()
}
