package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// sliceKernel has the arrays of a simd.Slices and the vector that it multiplies.
// Its positions count entries, of which a column has lanes.
type sliceKernel struct {
	idx, val, x Register
	// size is that of a value, in bytes.
	size int
}

func (k sliceKernel) value(e Register, lane int) Mem {
	return Mem{Base: k.val, Index: e, Scale: uint8(k.size), Disp: k.size * lane}
}

func (k sliceKernel) index(e Register, lane int) Register {
	j := GP64()
	MOVLQZX(Mem{Base: k.idx, Index: e, Scale: 4, Disp: 4 * lane}, j)
	return j
}

// prefetch asks for the entries that come so many steps of prefetchEntries after e.
func (k sliceKernel) prefetch(e Register, step int) {
	PREFETCHT0(k.value(e, prefetchEntries*step))
	PREFETCHT0(Mem{Base: k.idx, Index: e, Scale: 4, Disp: 4 * prefetchEntries * step})
}

// products returns the sums over the columns from e to stop, two rows to a
// register. Loading x in pairs beats the gather instructions.
func (k sliceKernel) products(e, stop Register, step int) []VecVirtual {
	sums := isa{reg: XMM}.zeros(lanes / 2)
	loop("column", e, stop, lanes, func() {
		k.prefetch(e, step)
		for u, sum := range sums {
			pair := XMM()
			VMOVSD(element(k.x, k.index(e, 2*u)), pair)
			VMOVHPD(element(k.x, k.index(e, 2*u+1)), pair, pair)
			var values Op = k.value(e, 2*u)
			if k.size == 4 {
				widened := XMM()
				VCVTPS2PD(values, widened)
				values = widened
			}
			VFMADD231PD(values, pair, sum)
		}
	})
	return sums
}

// addSlices emits simd.Slices.AddProduct.
func addSlices(size int) {
	begin(fmt.Sprintf("addSlices%dFMA", 8*size),
		fmt.Sprintf("func(dst, base *float64, scale float64, count int, ptr *int, idx *int32, val *float%d, x *float64)", 8*size))
	k := sliceKernel{arg("idx"), arg("val"), arg("x"), size}
	dst, base, ptr, scale := arg("dst"), arg("base"), arg("ptr"), avx2.scalarArg("scale")
	VMOVDDUP(scale, scale)
	s, e, stop := GP64(), GP64(), GP64()
	XORQ(s, s)
	MOVQ(Mem{Base: ptr}, e)
	loop("slice", s, arg("count"), 1, func() {
		MOVQ(element(ptr, s).Offset(8), stop)
		for u, sum := range k.products(e, stop, 1) {
			VFMADD213PD(Mem{Base: base, Disp: 16 * u}, scale, sum)
			VMOVUPD(sum, Mem{Base: dst, Disp: 16 * u})
		}
		ADDQ(U8(rowBytes), dst)
		ADDQ(U8(rowBytes), base)
	})
	RET()
}

// sweep emits simd.Triangle.Solve on whole slices, upwards for a step of 1 and downwards for -1.
func sweep(name string, step int) {
	begin(name, "func(x, b, inverse *float64, ptr, inner *int, idx *int32, val *float64, s, stop int, latest float64)")
	k := sliceKernel{arg("idx"), arg("val"), arg("x"), 8}
	inverse, s, latest := arg("inverse"), arg("s"), avx2.scalarArg("latest")

	Label("slice")
	row, e, inner, last := GP64(), GP64(), GP64(), GP64()
	IMUL3Q(U8(lanes), s, row)
	ptr := arg("ptr")
	MOVQ(element(ptr, s), e)
	MOVQ(element(ptr, s).Offset(8), last)
	SUBQ(U8(lanes), last)
	MOVQ(element(arg("inner"), s), inner)
	k.prefetch(last, step)
	sums, b := k.products(e, inner, step), arg("b")
	for u, sum := range sums {
		rest := XMM()
		VMOVUPD(element(b, row).Offset(16*u), rest)
		VSUBPD(sum, rest, rest)
		VMOVUPD(rest, element(k.x, row).Offset(16*u))
	}
	for _, withInner := range []bool{false, true} {
		if withInner {
			JMP(LabelRef("next"))
			Label("inner")
			k.prefetch(inner, step)
		} else {
			CMPQ(inner, last)
			JNE(LabelRef("inner"))
		}
		for u := range lanes {
			lane := u
			if step < 0 {
				lane = lanes - 1 - u
			}
			sum, v, own := XMM(), XMM(), element(k.x, row).Offset(8*lane)
			VMOVSD(own, sum)
			if label := fmt.Sprint("lane", lane); withInner {
				MOVQ(inner, e)
				Label(label)
				VMOVSD(element(k.val, e).Offset(8*lane), v)
				VFNMADD231SD(element(k.x, k.index(e, lane)), v, sum)
				ADDQ(U8(lanes), e)
				CMPQ(e, last)
				JL(LabelRef(label))
			}
			// Scaling both terms first leaves one operation between a row and the next.
			VMOVSD(element(k.val, last).Offset(8*lane), v)
			VMULSD(element(inverse, row).Offset(8*lane), v, v)
			VMULSD(element(inverse, row).Offset(8*lane), sum, sum)
			VFNMADD213SD(sum, v, latest)
			VMOVSD(latest, own)
		}
	}
	Label("next")
	ADDQ(I8(int8(step)), s)
	CMPQ(s, arg("stop"))
	JNE(LabelRef("slice"))
	RET()
}
