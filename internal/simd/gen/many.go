package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// mulRowsMany emits simd.MulRowsMany. With two sums it adds in the order of mulRows, and with
// one in that of batches. It requests the row of x for the entry that is so many ahead.
func (s isa) mulRowsMany(name string, sumCount int) {
	begin(name+s.name, "func(dst *float64, rows int, ptr *int, idx *int32, val, x *float64, ahead int)")
	dst, rows, ptr, idx, val, x, later := arg("dst"), arg("rows"), arg("ptr"), arg("idx"), arg("val"), arg("x"), arg("ahead")
	LEAQ(Mem{Base: idx, Index: later, Scale: 4}, later)
	e, i, stop := GP64(), GP64(), GP64()
	rowOfX := func(indices Register, u int) Mem {
		j := GP64()
		MOVLQZX(Mem{Base: indices, Index: e, Scale: 4, Disp: 4 * u}, j)
		SHLQ(U8(6), j)
		return Mem{Base: x, Index: j, Scale: 1}
	}
	MOVQ(Mem{Base: ptr}, e)
	XORQ(i, i)
	loop("row", i, rows, 1, func() {
		MOVQ(element(ptr, i).Offset(8), stop)
		PREFETCHT0(element(val, e).Offset(8 * prefetchEntries))
		PREFETCHT0(Mem{Base: idx, Index: e, Scale: 4, Disp: 4 * prefetchEntries})
		sums := make([][]VecVirtual, sumCount)
		for k := range sums {
			sums[k] = s.zeros(lanes / s.width)
		}
		entries := func(label string, n int) {
			loop(label, e, stop, n, func() {
				for u := range n {
					PREFETCHT0(rowOfX(later, u))
					from, v := rowOfX(idx, u), s.reg()
					VBROADCASTSD(element(val, e).Offset(8*u), v)
					for part, sum := range sums[u%sumCount] {
						VFMADD231PD(from.Offset(8*part*s.width), v, sum)
					}
				}
			})
		}
		entries("four", 4)
		entries("one", 1)
		for part, sum := range sums[0] {
			for _, other := range sums[1:] {
				VADDPD(other[part], sum, sum)
			}
			VMOVUPD(sum, Mem{Base: dst, Disp: 8 * part * s.width})
		}
		ADDQ(U8(rowBytes), dst)
	})
	end()
}

// mulBandsFour emits simd.MulBandsFour.
func (s isa) mulBandsFour() {
	begin("mulBandsFour"+s.name, "func(dst, x *[4][]float64, row, slices int, ptr *int, start *int32, val *float64)")
	row, slices, ptr, start, val := arg("row"), arg("slices"), arg("ptr"), arg("start"), arg("val")
	x, xs := arg("x"), make([]Register, 4)
	for k := range xs {
		xs[k] = GP64()
		MOVQ(Mem{Base: x, Disp: k * sliceBytes}, xs[k])
	}
	d, j, parts := GP64(), GP64(), lanes/s.width
	MOVQ(Mem{Base: ptr}, d)
	IMUL3Q(U8(rowBytes), d, j)
	ADDQ(j, val)
	Label("slice")
	sums, stop := s.zeros(len(xs)*parts), GP64()
	XORQ(j, j)
	MOVQ(Mem{Base: ptr, Disp: 8}, stop)
	loop("band", d, stop, 1, func() {
		MOVLQZX(Mem{Base: start, Index: d, Scale: 4}, j)
		PREFETCHT0(Mem{Base: val, Disp: 8 * prefetchEntries})
		for u, v := range s.regs(parts) {
			VMOVUPD(Mem{Base: val, Disp: 8 * u * s.width}, v)
			for k := range xs {
				VFMADD231PD(element(xs[k], j).Offset(8*u*s.width), v, sums[k*parts+u])
			}
		}
		ADDQ(U8(rowBytes), val)
	})
	dst := arg("dst")
	for k := range xs {
		to := GP64()
		MOVQ(Mem{Base: dst, Disp: k * sliceBytes}, to)
		for u := range parts {
			VMOVUPD(sums[k*parts+u], element(to, row).Offset(8*u*s.width))
		}
		PREFETCHT0(element(xs[k], j).Offset(prefetchEntries))
		PREFETCHT0(element(to, row).Offset(prefetchEntries))
	}
	ADDQ(U8(lanes), row)
	ADDQ(U8(8), ptr)
	DECQ(slices)
	JNE(LabelRef("slice"))
	end()
}

// transposeFours emits simd.Interleave or Separate, in tiles of four by four.
func transposeFours(name string, toBlock bool) {
	begin(name, "func(block *float64, vectors *[8][]float64, lo, hi int)")
	block, vectors, i, hi := arg("block"), arg("vectors"), arg("lo"), arg("hi")
	starts := make([]Register, lanes)
	for l := range starts {
		starts[l] = GP64()
		MOVQ(Mem{Base: vectors, Disp: l * sliceBytes}, starts[l])
	}
	loop("four", i, hi, 4, func() {
		for first := 0; first < lanes; first += 4 {
			from := func(k int) Mem { return element(starts[first+k], i) }
			to := func(k int) Mem { return Mem{Base: block, Disp: k*rowBytes + 8*first} }
			if !toBlock {
				from, to = to, from
			}
			in, pairs := avx2.regs(4), avx2.regs(4)
			for k, v := range in {
				VMOVUPD(from(k), v)
			}
			for k := 0; k < 4; k += 2 {
				VUNPCKLPD(in[k+1], in[k], pairs[k])
				VUNPCKHPD(in[k+1], in[k], pairs[k+1])
			}
			for k, halves := range []U8{0x20, 0x20, 0x31, 0x31} {
				out := YMM()
				VPERM2F128(halves, pairs[2+k%2], pairs[k%2], out)
				VMOVUPD(out, to(k))
			}
		}
		ADDQ(U32(4*rowBytes), block)
	})
	end()
}
