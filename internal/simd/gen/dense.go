package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// stride loads a distance between elements, in bytes.
func stride(name string) Register {
	r := arg(name)
	SHLQ(U8(3), r)
	return r
}

// subtractStrip emits C = C − A·Bᵀ, or −A·Bᵀ, for up to a register's width of columns.
// A tile of sums takes 24 of AVX-512's 32 registers, and 8 of AVX2's 16.
func (s isa) subtractStrip() {
	begin("subtractStrip"+s.name,
		"func(c *float64, cStep, rows, cols int, a *float64, aStep, aGroup int, b *float64, bStep, depth int, overwrite bool)")
	c, cStep, rows, a := arg("c"), stride("cStep"), arg("rows"), arg("a")
	aStep, aGroup, bStep := stride("aStep"), stride("aGroup"), stride("bStep")
	most := map[int]int{avx2.width: 2, avx512.width: 3}[s.width]
	inColumn := func(base Register, v int) Mem { return Mem{Base: base, Disp: 8 * v * s.width} }

	tile := func(label string, m mask, count int) {
		sums := make([][]VecVirtual, s.width)
		column := clone(c)
		for j := range sums {
			sums[j] = s.zeros(count)
			for v := 0; v < count; v += lanes / s.width {
				PREFETCHT0(inColumn(column, v))
			}
			ADDQ(cStep, column)
		}
		from, b, depth, factors := clone(a), arg("b"), arg("depth"), s.regs(count)
		Label(label + "_step")
		for v, factor := range factors {
			at := inColumn(from, v)
			if s.width == lanes && v > 0 {
				at = Mem{Base: from, Index: aGroup, Scale: uint8(v)}
			}
			m.loadOne(v, count, at, factor)
		}
		for j := range sums {
			scalar := s.reg()
			VBROADCASTSD(Mem{Base: b, Disp: 8 * j}, scalar)
			for v, factor := range factors {
				VFNMADD231PD(scalar, factor, sums[j][v])
			}
		}
		ADDQ(aStep, from)
		ADDQ(bStep, b)
		DECQ(depth)
		JNE(LabelRef(label + "_step"))

		column, cols := clone(c), arg("cols")
		overwrite := Load(Param("overwrite"), GP8())
		for j := range sums {
			store := fmt.Sprintf("%s_store%d", label, j)
			TESTB(overwrite, overwrite)
			JNE(LabelRef(store))
			for v, sum := range sums[j] {
				m.loadOne(v, count, inColumn(column, v), factors[v])
				VADDPD(factors[v], sum, sum)
			}
			Label(store)
			for v, sum := range sums[j] {
				m.storeOne(v, count, sum, inColumn(column, v))
			}
			ADDQ(cStep, column)
			DECQ(cols)
			JEQ(LabelRef(label + "_done"))
		}
		Label(label + "_done")
	}
	s.overRows(rows, most, tile, func() {
		ADDQ(U32(8*most*s.width), c)
		for range most * s.width / lanes {
			ADDQ(aGroup, a)
		}
	})
}

// subtractColumns emits y = scale·(y − A·x).
func (s isa) subtractColumns() {
	const most = 4
	begin("subtractColumns"+s.name, "func(y *float64, rows int, a *float64, aStep int, x *float64, xStep, cols int, scale float64)")
	y, rows, a, aStep, xStep, scale := arg("y"), arg("rows"), arg("a"), stride("aStep"), stride("xStep"), s.reg()
	Load(Param("scale"), scale.AsX())
	VBROADCASTSD(scale.AsX(), scale)
	s.overRows(rows, most, func(label string, m mask, count int) {
		sums, column, x, cols := s.regs(count), clone(a), arg("x"), arg("cols")
		for v, sum := range sums {
			m.loadOne(v, count, Mem{Base: y, Disp: 8 * v * s.width}, sum)
		}
		TESTQ(cols, cols)
		JEQ(LabelRef(label + "_store"))
		Label(label + "_column")
		scalar := s.reg()
		VBROADCASTSD(Mem{Base: x}, scalar)
		for v, sum := range sums {
			factor := s.reg()
			m.loadOne(v, count, Mem{Base: column, Disp: 8 * v * s.width}, factor)
			VFNMADD231PD(scalar, factor, sum)
		}
		ADDQ(aStep, column)
		ADDQ(xStep, x)
		DECQ(cols)
		JNE(LabelRef(label + "_column"))
		Label(label + "_store")
		for v, sum := range sums {
			VMULPD(scale, sum, sum)
			m.storeOne(v, count, sum, Mem{Base: y, Disp: 8 * v * s.width})
		}
	}, func() {
		ADDQ(U32(8*most*s.width), y)
		ADDQ(U32(8*most*s.width), a)
	})
}

// beforeLast returns where the last register of count > 0 elements starts, and its mask.
func (s isa) beforeLast(count Register) (Register, mask) {
	m, whole := s.fullMask(), clone(count)
	m.selectLast(count)
	DECQ(whole)
	ANDQ(I8(int8(-s.width)), whole)
	return whole, m
}

// subtractDots emits y = y − Aᵀ·x. Each column is summed alike, whatever its neighbours.
func (s isa) subtractDots() {
	begin("subtractDots"+s.name, "func(y *float64, cols int, a *float64, aStep int, x *float64, rows int)")
	y, cols, a, aStep, x, j := arg("y"), arg("cols"), arg("a"), stride("aStep"), arg("x"), GP64()
	whole, m := s.beforeLast(arg("rows"))
	XORQ(j, j)
	for _, count := range []int{4, 1} {
		label := fmt.Sprint("columns", count)
		loop(label, j, cols, count, func() {
			sums, columns, i, xs := s.zeros(count), make([]Register, count), GP64(), s.reg()
			for k := range columns {
				columns[k] = clone(a)
				ADDQ(aStep, a)
			}
			XORQ(i, i)
			loop(label+"_rows", i, whole, s.width, func() {
				VMOVUPD(element(x, i), xs)
				for k, sum := range sums {
					VFMADD231PD(element(columns[k], i), xs, sum)
				}
			})
			m.load(element(x, i), xs)
			for k, sum := range sums {
				v := s.reg()
				m.load(element(columns[k], i), v)
				VFMADD231PD(v, xs, sum)
				s.sumLanes(sum)
				VMOVSD(element(y, j).Offset(8*k), v.AsX())
				VSUBSD(sum.AsX(), v.AsX(), v.AsX())
				VMOVSD(v.AsX(), element(y, j).Offset(8*k))
			}
		})
	}
	end()
}

// largest emits the largest magnitude in x.
func (s isa) largest() {
	begin("largest"+s.name, "func(x *float64, n int) float64")
	x, i, magnitude, most, v := arg("x"), GP64(), s.reg(), s.zeros(1)[0], s.reg()
	whole, m := s.beforeLast(arg("n"))
	MOVQ(U64(1<<63-1), i)
	VMOVQ(i, magnitude.AsX())
	VBROADCASTSD(magnitude.AsX(), magnitude)
	XORQ(i, i)
	loop("vector", i, whole, s.width, func() {
		VANDPD(element(x, i), magnitude, v)
		VMAXPD(most, v, most)
	})
	m.load(element(x, i), v)
	VANDPD(v, magnitude, v)
	VMAXPD(most, v, most)
	if s.width == lanes {
		VEXTRACTF64X4(U8(1), most, v.AsY())
		VMAXPD(v.AsY(), most.AsY(), most.AsY())
	}
	VEXTRACTF128(U8(1), most.AsY(), v.AsX())
	VMAXPD(v.AsX(), most.AsX(), most.AsX())
	VUNPCKHPD(most.AsX(), most.AsX(), v.AsX())
	VMAXSD(v.AsX(), most.AsX(), most.AsX())
	VZEROUPPER()
	Store(most.AsX(), ReturnIndex(0))
	RET()
}

// addAt emits dst[at[i]−first] += x[i] for increasing at. Consecutive places take one instruction.
func (s isa) addAt() {
	begin("addAt"+s.name, "func(dst *float64, first int, at *int32, x *float64, n int)")
	dst, at, x, n, i := arg("dst"), arg("at"), arg("x"), arg("n"), GP64()
	SUBQ(stride("first"), dst)
	place := func(k int) GPVirtual {
		p := GP64()
		MOVLQZX(Mem{Base: at, Index: i, Scale: 4, Disp: 4 * k}, p)
		return p
	}
	addOne := func(k int) {
		p, v := place(k), XMM()
		VMOVSD(element(x, i).Offset(8*k), v)
		VADDSD(element(dst, p), v, v)
		VMOVSD(v, element(dst, p))
	}
	XORQ(i, i)
	loop("vector", i, n, s.width, func() {
		p, span, v := place(0), place(s.width-1), s.reg()
		SUBQ(p, span)
		CMPQ(span, U8(s.width-1))
		JEQ(LabelRef("consecutive"))
		for k := range s.width {
			addOne(k)
		}
		JMP(LabelRef("next"))
		Label("consecutive")
		VMOVUPD(element(x, i), v)
		VADDPD(element(dst, p), v, v)
		VMOVUPD(v, element(dst, p))
		Label("next")
	})
	loop("tail", i, n, 1, func() { addOne(0) })
	end()
}

// prefetch emits a hint for each cache line of x.
func prefetch() {
	begin("prefetch", "func(x *float64, n int)")
	x, n := arg("x"), arg("n")
	Label("line")
	PREFETCHT0(Mem{Base: x})
	ADDQ(U8(rowBytes), x)
	SUBQ(U8(lanes), n)
	JG(LabelRef("line"))
	RET()
}
