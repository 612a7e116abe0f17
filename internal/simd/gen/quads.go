package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// updateQuads emits simd.Quads.update for values of so many bytes.
// dst starts at the row first, and idx and val at the first quad to be done.
func updateQuads(size int) {
	begin(fmt.Sprintf("updateQuads%dFMA", 8*size), fmt.Sprintf(
		"func(dst *float64, first int, inverse *float64, scale float64, idx *int32, val *float%d, x *float64, count, step int)", 8*size))
	dst, inverse, idx, val, x, count := arg("dst"), arg("inverse"), arg("idx"), arg("val"), arg("x"), arg("count")
	SUBQ(avx2.stride("first"), dst)
	scale, idxStep, valStep, idxAhead, valAhead := avx2.scalarArg("scale"), GP64(), GP64(), GP64(), GP64()
	IMUL3Q(U8(4*5), arg("step"), idxStep)
	IMUL3Q(U8(4*size), arg("step"), valStep)
	IMUL3Q(U32(prefetchEntries/4), idxStep, idxAhead)
	IMUL3Q(U32(prefetchEntries/4), valStep, valAhead)
	total, nowhere := XMM(), GP64()
	VXORPD(total, total, total)
	LEAQ(AllocLocal(8), nowhere)
	TESTQ(inverse, inverse)
	JNE(LabelRef("divide"))
	for _, label := range []string{"multiply", "divide"} {
		Label(label)
		PREFETCHT0(Mem{Base: idx, Index: idxAhead, Scale: 1})
		PREFETCHT0(Mem{Base: val, Index: valAhead, Scale: 1})
		sum, high, own, row := XMM(), XMM(), XMM(), GP64()
		for pair := range 2 {
			var values Op = Mem{Base: val, Disp: 2 * size * pair}
			if size == 4 {
				widened := XMM()
				VCVTPS2PD(values, widened)
				values = widened
			}
			if xs := loadPair(x, Mem{Base: idx, Disp: 4}, pair); pair == 0 {
				VMULPD(values, xs, sum)
			} else {
				VFMADD231PD(values, xs, sum)
			}
		}
		// Summing in a register, and storing a row once, keeps memory out of the chain from quad to quad.
		VADDPD(total, sum, sum)
		VPBROADCASTD(Mem{Base: idx}, total)
		VPSRAD(U8(31), total, total)
		VANDPD(sum, total, total)
		VUNPCKHPD(sum, sum, high)
		VADDSD(high, sum, sum)
		target := GP64()
		MOVLQZX(Mem{Base: idx}, row)
		BTRL(U8(31), row.As32())
		LEAQ(element(dst, row), target)
		VMOVSD(Mem{Base: target}, own)
		CMOVQCS(nowhere, target)
		if label == "divide" {
			VFNMADD231SD(element(inverse, row), sum, own)
		} else {
			VFMADD231SD(scale, sum, own)
		}
		VMOVSD(own, Mem{Base: target})
		ADDQ(idxStep, idx)
		ADDQ(valStep, val)
		DECQ(count)
		JNE(LabelRef(label))
		RET()
	}
}
