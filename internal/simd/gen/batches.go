package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// loadPair loads two elements of base, at the places that a pair of lanes has in an array of int32.
func loadPair(base Register, places Mem, pair int) VecVirtual {
	v, j := XMM(), GP64()
	MOVLQZX(places.Offset(8*pair), j)
	VMOVSD(element(base, j), v)
	MOVLQZX(places.Offset(8*pair+4), j)
	VMOVHPD(element(base, j), v, v)
	return v
}

// batches emits simd.Batches.Multiply or Substitute.
func batches(name string, triangular bool) {
	begin(name, "func(y, x *float64, count int, ptr *int, row, idx *int32, val *float64)")
	y, x, count, ptr, row, idx, val := arg("y"), arg("x"), arg("count"), arg("ptr"), arg("row"), arg("idx"), arg("val")

	Label("batch")
	sums, columns := isa{reg: XMM}.zeros(lanes/2), GP64()
	MOVQ(Mem{Base: ptr, Disp: 8}, columns)
	SUBQ(Mem{Base: ptr}, columns)
	JEQ(LabelRef("finish"))
	Label("column")
	PREFETCHT0(Mem{Base: idx, Disp: 4 * prefetchEntries})
	PREFETCHT0(Mem{Base: val, Disp: 8 * prefetchEntries})
	for pair, sum := range sums {
		VFMADD231PD(Mem{Base: val, Disp: 16 * pair}, loadPair(x, Mem{Base: idx}, pair), sum)
	}
	ADDQ(U8(4*lanes), idx)
	ADDQ(U8(rowBytes), val)
	DECQ(columns)
	JNE(LabelRef("column"))

	Label("finish")
	// Every lane is read before any is written, as a row may fill several.
	for pair := 0; triangular && pair < len(sums); pair++ {
		VSUBPD(sums[pair], loadPair(y, Mem{Base: row}, pair), sums[pair])
	}
	for pair, sum := range sums {
		i := GP64()
		MOVLQZX(Mem{Base: row, Disp: 8 * pair}, i)
		VMOVSD(sum, element(y, i))
		MOVLQZX(Mem{Base: row, Disp: 8*pair + 4}, i)
		VMOVHPD(sum, element(y, i))
	}
	ADDQ(U8(8), ptr)
	ADDQ(U8(4*lanes), row)
	DECQ(count)
	JNE(LabelRef("batch"))
	RET()
}
