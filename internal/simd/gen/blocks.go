package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// maxBlock is simd.MaxBlock.
const maxBlock = 6

// eachShape emits body for every count up to maxBlock, with columns of one register and of two,
// and a jump to the one that the arguments select. A column of more than four elements takes two.
func eachShape(count, column Register, body func(label string, count, registers int)) {
	label := func(count, registers int) string { return fmt.Sprintf("shape%d_%d", count, registers) }
	for registers := 1; registers <= 2; registers++ {
		next := fmt.Sprint("taller", registers)
		if registers == 1 {
			CMPQ(column, U8(avx2.width))
			JG(LabelRef(next))
		}
		for c := 1; c <= maxBlock; c++ {
			CMPQ(count, U8(c))
			JEQ(LabelRef(label(c, registers)))
		}
		Label(next)
	}
	RET()
	for registers := 1; registers <= 2; registers++ {
		for c := 1; c <= maxBlock; c++ {
			Label(label(c, registers))
			body(label(c, registers), c, registers)
		}
	}
}

// updateBlocks emits simd.Blocks.update for values of so many bytes. It reads whole registers, and
// ignores the lanes past a block's height. dst, base, inverse and ptr start at the first node to be done.
func updateBlocks(size int) {
	begin(fmt.Sprintf("updateBlocks%dFMA", 8*size), fmt.Sprintf(
		"func(dst, base, inverse *float64, scale float64, ptr *int, idx *int32, val *float%d, x *float64, count, step, height, width int)",
		8*size))
	sums, done := AllocLocal(rowBytes), GP64()
	XORQ(done, done)
	eachShape(arg("width"), arg("height"), func(label string, width, registers int) {
		Label(label + "_node")
		total := sumOfBlocks(label, done, size, width, registers)
		for k, v := range total {
			VMOVUPD(v, sums.Offset(32*k))
		}
		finishNode(label, sums, done, registers)
		ADDQ(arg("step"), done)
		offset := clone(done)
		IMULQ(arg("step"), offset)
		CMPQ(offset, arg("count"))
		JL(LabelRef(label + "_node"))
		end()
	})
}

// sumOfBlocks returns the product of a node with x. Separate sums for the columns keep their latencies apart.
func sumOfBlocks(label string, node Register, size, width, registers int) []VecVirtual {
	const mostSums = 3
	sums := make([][]VecVirtual, min(width, mostSums))
	for c := range sums {
		sums[c] = avx2.zeros(registers)
	}
	e, stop, ptr, idx, x := GP64(), GP64(), arg("ptr"), arg("idx"), arg("x")
	MOVQ(element(ptr, node), e)
	MOVQ(element(ptr, node).Offset(8), stop)
	columnBytes, val, ahead := GP64(), GP64(), GP64()
	IMUL3Q(U8(size), arg("height"), columnBytes)
	IMUL3Q(U8(width), columnBytes, val)
	IMULQ(e, val)
	ADDQ(arg("val"), val)
	IMUL3Q(U32(8*prefetchEntries), arg("step"), ahead)
	loop(label+"_block", e, stop, 1, func() {
		j := GP64()
		MOVLQZX(Mem{Base: idx, Index: e, Scale: 4}, j)
		for c := range width {
			if c%(2*8/size/registers) == 0 {
				PREFETCHT0(Mem{Base: val, Index: ahead, Scale: 1})
			}
			factor := YMM()
			VBROADCASTSD(element(x, j).Offset(8*c), factor)
			for k, sum := range sums[c%mostSums] {
				var values Op = Mem{Base: val, Disp: avx2.width * size * k}
				if size == 4 {
					widened := YMM()
					VCVTPS2PD(values, widened)
					values = widened
				}
				VFMADD231PD(values, factor, sum)
			}
			ADDQ(columnBytes, val)
		}
	})
	for _, other := range sums[1:] {
		for k, sum := range sums[0] {
			VADDPD(other[k], sum, sum)
		}
	}
	return sums[0]
}

// finishNode turns the sums into the node's part of dst, an element at a time, so that no neighbour is touched.
func finishNode(label string, sums Mem, node Register, registers int) {
	height, row, own := arg("height"), clone(node), GP64()
	IMULQ(height, row)
	LEAQ(sums, own)
	vector := func(name string) Register {
		v := arg(name)
		LEAQ(element(v, row), v)
		return v
	}
	eachRow := func(label string, body func(r Register)) {
		r := GP64()
		XORQ(r, r)
		Label(label)
		body(r)
		INCQ(r)
		CMPQ(r, height)
		JL(LabelRef(label))
	}
	dst, base, inverse, scale := vector("dst"), vector("base"), arg("inverse"), avx2.scalarArg("scale")
	updated := func(r Register) VecVirtual {
		v := XMM()
		VMOVSD(element(own, r), v)
		VFMADD213SD(element(base, r), scale, v)
		return v
	}
	TESTQ(inverse, inverse)
	JNE(LabelRef(label + "_divide"))
	eachRow(label+"_store", func(r Register) { VMOVSD(updated(r), element(dst, r)) })
	JMP(LabelRef(label + "_done"))

	Label(label + "_divide")
	IMULQ(height, row)
	LEAQ(element(inverse, row), inverse)
	solved := avx2.zeros(registers)
	eachRow(label+"_column", func(r Register) {
		factor := YMM()
		VBROADCASTSD(updated(r), factor)
		for k, sum := range solved {
			VFMADD231PD(Mem{Base: inverse, Disp: 32 * k}, factor, sum)
		}
		LEAQ(element(inverse, height), inverse)
	})
	for k, v := range solved {
		VMOVUPD(v, sums.Offset(32*k))
	}
	eachRow(label+"_copy", func(r Register) {
		v := XMM()
		VMOVSD(element(own, r), v)
		VMOVSD(v, element(dst, r))
	})
	Label(label + "_done")
}

// addBlockRows emits simd.BlockSum.Add, which returns the new number of blocks.
func addBlockRows() {
	begin("addBlockRowsFMA", "func(sum *float64, firsts, place *int32, blocks, width, stride int, "+
		"ptr *int, idx *int32, val *float64, depth int, lines *int32, count int, scales *float64) int")
	blocks, l := arg("blocks"), GP64()
	XORQ(l, l)
	eachShape(arg("depth"), arg("stride"), func(label string, depth, registers int) {
		Label(label + "_line")
		scales, at := make([][]VecVirtual, depth), GP64()
		IMUL3Q(U32(32*registers*depth), l, at)
		ADDQ(arg("scales"), at)
		for r := range scales {
			scales[r] = avx2.regs(registers)
			for k, v := range scales[r] {
				VMOVUPD(Mem{Base: at, Disp: 32 * (r*registers + k)}, v)
			}
		}
		e, stop, rowLength, ptr := GP64(), GP64(), GP64(), arg("ptr")
		MOVLQZX(Mem{Base: arg("lines"), Index: l, Scale: 4}, e)
		MOVQ(element(ptr, e).Offset(8), stop)
		MOVQ(element(ptr, e), e)
		MOVQ(stop, rowLength)
		SUBQ(e, rowLength)
		JEQ(LabelRef(label + "_next"))
		SHLQ(U8(3), rowLength)

		Label(label + "_block")
		column, columns := placeBlock(e, blocks, registers), arg("width")
		Label(label + "_column")
		sums, value := avx2.regs(registers), arg("val")
		LEAQ(element(value, e), value)
		for k, sum := range sums {
			VMOVUPD(Mem{Base: column, Disp: 32 * k}, sum)
		}
		for r := range scales {
			factor := YMM()
			VBROADCASTSD(Mem{Base: value}, factor)
			ADDQ(rowLength, value)
			for k, sum := range sums {
				VFMADD231PD(scales[r][k], factor, sum)
			}
		}
		for k, sum := range sums {
			VMOVUPD(sum, Mem{Base: column, Disp: 32 * k})
		}
		ADDQ(U8(32*registers), column)
		INCQ(e)
		DECQ(columns)
		JNE(LabelRef(label + "_column"))
		CMPQ(e, stop)
		JL(LabelRef(label + "_block"))

		Label(label + "_next")
		INCQ(l)
		CMPQ(l, arg("count"))
		JL(LabelRef(label + "_line"))
		Store(blocks, ReturnIndex(0))
		end()
	})
}

// placeBlock returns the address of the sum for the block that starts at entry e. A new one gets the next place, without a branch.
func placeBlock(e, blocks Register, registers int) Register {
	j, at, place := GP64(), GP64(), arg("place")
	MOVLQZX(Mem{Base: arg("idx"), Index: e, Scale: 4}, j)
	MOVL(j.As32(), Mem{Base: arg("firsts"), Index: blocks, Scale: 4})
	MOVLQZX(Mem{Base: place, Index: j, Scale: 4}, at)
	CMPQ(at, U8(1))
	ADCQ(U8(0), blocks) // the carry says that the block had no place
	TESTQ(at, at)
	CMOVQEQ(blocks, at)
	MOVL(at.As32(), Mem{Base: place, Index: j, Scale: 4})
	DECQ(at)
	IMULQ(arg("width"), at)
	SHLQ(U8(4+registers), at)
	ADDQ(arg("sum"), at)
	return at
}
