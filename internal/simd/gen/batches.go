package main

import (
	"fmt"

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

// batches emits simd.Batches.Multiply or Substitute for nodes of the given height.
func batches(height int, triangular bool) {
	name := map[bool]string{false: "multiply", true: "substitute"}[triangular]
	begin(fmt.Sprintf("%sBatches%dFMA", name, height), "func(y, x *float64, count int, ptr *int, row, idx *int32, val *float64, step int)")
	x, count, ptr, row, idx, val := arg("x"), arg("count"), arg("ptr"), arg("row"), arg("idx"), arg("val")
	nextValues := func(use func(values Mem, pair int)) {
		for pair := range lanes / 2 {
			use(Mem{Base: val, Disp: 16 * pair}, pair)
		}
		ADDQ(U8(rowBytes), val)
	}
	eachRow := func(use func(y Register, k int)) {
		y, step := arg("y"), stride("step")
		for k := range height {
			use(y, k)
			ADDQ(step, y)
		}
	}

	Label("batch")
	sums, columns := make([][]VecVirtual, height), GP64()
	for k := range sums {
		sums[k] = isa{reg: XMM}.zeros(lanes / 2)
	}
	MOVQ(Mem{Base: ptr, Disp: 8}, columns)
	SUBQ(Mem{Base: ptr}, columns)
	JEQ(LabelRef("finish"))
	Label("column")
	PREFETCHT0(Mem{Base: idx, Disp: 4 * prefetchEntries})
	for k := range height {
		PREFETCHT0(Mem{Base: val, Disp: 8*prefetchEntries + k*rowBytes})
	}
	for pair := range lanes / 2 {
		xs := loadPair(x, Mem{Base: idx}, pair)
		for k := range sums {
			VFMADD231PD(Mem{Base: val, Disp: k*rowBytes + 16*pair}, xs, sums[k][pair])
		}
	}
	ADDQ(U8(4*lanes), idx)
	ADDQ(U32(height*rowBytes), val)
	DECQ(columns)
	JNE(LabelRef("column"))

	Label("finish")
	if triangular {
		// Every lane is read before any is written, as a node may fill several.
		eachRow(func(y Register, k int) {
			for pair, sum := range sums[k] {
				VSUBPD(sum, loadPair(y, Mem{Base: row}, pair), sum)
			}
			for _, solved := range sums[:k] {
				nextValues(func(values Mem, pair int) { VFNMADD231PD(values, solved[pair], sums[k][pair]) })
			}
		})
	}
	eachRow(func(y Register, k int) {
		for pair, sum := range sums[k] {
			i := GP64()
			MOVLQZX(Mem{Base: row, Disp: 8 * pair}, i)
			VMOVSD(sum, element(y, i))
			MOVLQZX(Mem{Base: row, Disp: 8*pair + 4}, i)
			VMOVHPD(sum, element(y, i))
		}
	})
	ADDQ(U8(8), ptr)
	ADDQ(U8(4*lanes), row)
	DECQ(count)
	JNE(LabelRef("batch"))
	RET()
}
