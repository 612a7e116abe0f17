package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// panelAt returns the address of panel p of the factor u.
func panelAt(u, p Register) GPVirtual {
	at := GP64()
	LEAQ(Mem{Base: p, Disp: 1}, at)
	IMULQ(p, at)
	SHLQ(U8(8), at) // p(p+1)/2 tiles
	ADDQ(u, at)
	return at
}

// scaled returns r·factor.
func scaled(r Register, factor int) GPVirtual {
	product := GP64()
	IMUL3Q(U32(uint32(factor)), r, product)
	return product
}

// entry addresses row i and lane j of the tile at base+offset.
func entry(base, offset Register, i, j int) Mem {
	return Mem{Base: base, Index: offset, Scale: 1, Disp: i*rowBytes + 8*j}
}

// panel is the state of the factorisation of one panel; see simd.Factor.
type panel struct {
	isa
	w, invPivot, y Register
	own, other     Register // this panel, and the one whose rows are being eliminated
	tile, from     Register // byte offsets of the current tile and of the first that contributes
	vectorAt       Register // byte offset of the current tile in invPivot and y
	rhs            []VecVirtual
}

func (s isa) factorPanel() {
	begin("factorPanel"+s.name, "func(u, w, invPivot, y *float64, first *int, p int)")
	u, first, p := arg("u"), arg("first"), arg("p")
	f := panel{isa: s, w: arg("w"), invPivot: arg("invPivot"), y: arg("y"), own: panelAt(u, p), rhs: s.regs(lanes / s.width)}
	q, at := GP64(), scaled(p, rowBytes)
	for h, r := range f.rhs {
		VMOVUPD(entry(f.y, at, 0, h*s.width), r)
	}
	MOVQ(element(first, p), q)

	Label("tile")
	from := GP64()
	MOVQ(element(first, q), from)
	CMPQ(from, element(first, p))
	CMOVQLT(element(first, p), from)
	f.other, f.from, f.tile, f.vectorAt = panelAt(u, q), scaled(from, tileBytes), scaled(q, tileBytes), scaled(q, rowBytes)
	CMPQ(q, p)
	JEQ(LabelRef("diagonal"))
	for h := range f.rhs {
		f.solveTile(h, f.updateTile(fmt.Sprint("above", h), h))
	}
	INCQ(q)
	JMP(LabelRef("tile"))

	Label("diagonal")
	if s.width == lanes {
		f.factorInRegisters(f.updateTile("own", 0))
	} else {
		for h := range f.rhs {
			for i, row := range f.updateTile(fmt.Sprint("own", h), h) {
				VMOVUPD(row, entry(f.w, f.tile, i, h*s.width))
			}
		}
		f.factorInMemory()
	}
	end()
}

// updateTile loads part h of the current tile and subtracts the rows above it.
func (f panel) updateTile(label string, h int) []VecVirtual {
	rows := f.regs(lanes)
	for i, row := range rows {
		VMOVUPD(entry(f.w, f.tile, i, h*f.width), row)
	}
	k := clone(f.from)
	const unroll = 4
	loop(label, k, f.tile, unroll*rowBytes, func() {
		for r, v := range f.regs(unroll) {
			VMOVUPD(entry(f.w, k, r, h*f.width), v)
			for i, row := range rows {
				f.subScaled(row, v, entry(f.other, k, r, i))
			}
		}
	})
	return rows
}

// solveTile finishes part h of a tile above the diagonal.
func (f panel) solveTile(h int, rows []VecVirtual) {
	for i, row := range rows {
		for j := i + 1; j < lanes; j++ {
			f.subScaled(rows[j], row, entry(f.other, f.tile, i, j))
		}
		VMOVUPD(row, entry(f.w, f.tile, i, h*f.width))
		unit := f.reg()
		VBROADCASTSD(entry(f.invPivot, f.vectorAt, 0, i), unit)
		VMULPD(row, unit, unit)
		VMOVUPD(unit, entry(f.own, f.tile, i, h*f.width))
		f.subScaled(f.rhs[h], unit, entry(f.y, f.vectorAt, 0, i))
	}
}

func (f panel) ones() VecVirtual {
	bits, ones := GP64(), f.reg()
	MOVQ(U64(0x3ff0000000000000), bits)
	VMOVQ(bits, ones.AsX())
	VBROADCASTSD(ones.AsX(), ones)
	return ones
}

// factorInRegisters factors the diagonal tile when a register holds a row.
func (f panel) factorInRegisters(rows []VecVirtual) {
	ones, selectors := f.ones(), f.regs(lanes)
	for i, selector := range selectors {
		lane := GP64()
		MOVQ(U32(uint32(i)), lane)
		VPBROADCASTQ(lane, selector)
	}
	spread := func(v VecVirtual, lane int) VecVirtual {
		all := f.reg()
		VPERMPD(v, selectors[lane], all)
		return all
	}
	for i, row := range rows {
		pivot, unit, inverse := spread(row, i), f.reg(), XMM()
		VDIVPD(pivot, row, unit)
		for j := i + 1; j < lanes; j++ {
			VFNMADD231PD(spread(row, j), unit, rows[j])
		}
		VMOVUPD(unit, entry(f.own, f.tile, i, 0))
		VDIVSD(pivot.AsX(), ones.AsX(), inverse)
		VMOVSD(inverse, entry(f.invPivot, f.vectorAt, 0, i))
		y := spread(f.rhs[0], i)
		VMOVSD(y.AsX(), entry(f.y, f.vectorAt, 0, i))
		VFNMADD231PD(y, unit, f.rhs[0])
	}
}

// factorInMemory factors the diagonal tile when there are too few registers for it.
func (f panel) factorInMemory() {
	ones := f.ones()
	for i := range lanes {
		pivot, inverse, y := f.reg(), XMM(), f.reg()
		VBROADCASTSD(entry(f.w, f.tile, i, i), pivot)
		VPERMPD(U8(uint8(0x55*(i%f.width))), f.rhs[i/f.width], y)
		VMOVSD(y.AsX(), entry(f.y, f.vectorAt, 0, i))
		for h := i / f.width; h < len(f.rhs); h++ {
			unit := f.reg()
			VMOVUPD(entry(f.w, f.tile, i, h*f.width), unit)
			VDIVPD(pivot, unit, unit)
			VMOVUPD(unit, entry(f.own, f.tile, i, h*f.width))
			for j := i + 1; j < (h+1)*f.width; j++ {
				row := f.reg()
				VMOVUPD(entry(f.w, f.tile, j, h*f.width), row)
				f.subScaled(row, unit, entry(f.w, f.tile, i, j))
				VMOVUPD(row, entry(f.w, f.tile, j, h*f.width))
			}
			VFNMADD231PD(y, unit, f.rhs[h])
		}
		VDIVSD(pivot.AsX(), ones.AsX(), inverse)
		VMOVSD(inverse, entry(f.invPivot, f.vectorAt, 0, i))
	}
}

// forwardSubstitute emits z = U⁻ᵀz over the given number of panels, with the operations of factorPanel in their order.
func forwardSubstitute() {
	begin("forwardSubstituteAVX2", "func(u, z *float64, first *int, panels int)")
	u, z, first, p := arg("u"), arg("z"), arg("first"), GP64()
	XORQ(p, p)
	loop("panel", p, arg("panels"), 1, func() {
		own, diagonal, at, halves := panelAt(u, p), scaled(p, tileBytes), scaled(p, rowBytes), avx2.regs(2)
		for h, half := range halves {
			VMOVUPD(entry(z, at, 0, 4*h), half)
		}
		k, source, y := GP64(), GP64(), YMM()
		MOVQ(element(first, p), k)
		LEAQ(entry(z, scaled(k, rowBytes), 0, 0), source)
		IMUL3Q(U32(tileBytes), k, k)
		loop("row", k, diagonal, rowBytes, func() {
			VBROADCASTSD(Mem{Base: source}, y)
			for h, half := range halves {
				VFNMADD231PD(entry(own, k, 0, 4*h), y, half)
			}
			ADDQ(U8(8), source)
		})
		for i := range lanes {
			VPERMPD(U8(uint8(0x55*(i%4))), halves[i/4], y)
			VMOVSD(y.AsX(), entry(z, at, 0, i))
			for h := i / 4; h < len(halves); h++ {
				VFNMADD231PD(entry(own, diagonal, i, 4*h), y, halves[h])
			}
		}
	})
	end()
}

// backSubstitute emits z = U⁻¹z over the given number of panels.
func backSubstitute() {
	begin("backSubstituteAVX2", "func(u, z *float64, first *int, panels int)")
	u, z, first, p := arg("u"), arg("z"), arg("first"), arg("panels")
	Label("panel")
	DECQ(p)
	own, diagonal, at := panelAt(u, p), scaled(p, tileBytes), scaled(p, rowBytes)
	m := isa{reg: XMM}.regs(lanes)
	for i, r := range m {
		VMOVSD(entry(z, at, 0, i), r)
	}
	for j := lanes - 1; j > 0; j-- {
		for i := j - 1; i >= 0; i-- {
			VFNMADD231SD(entry(own, diagonal, i, j), m[j], m[i])
		}
	}
	halves := avx2.regs(2)
	for h, half := range halves {
		upper := XMM()
		VUNPCKLPD(m[4*h+1], m[4*h], half.AsX())
		VUNPCKLPD(m[4*h+3], m[4*h+2], upper)
		VINSERTF128(U8(1), upper, half, half)
		VMOVUPD(half, entry(z, at, 0, 4*h))
	}

	k, target := GP64(), GP64()
	MOVQ(element(first, p), k)
	LEAQ(entry(z, scaled(k, rowBytes), 0, 0), target)
	IMUL3Q(U32(tileBytes), k, k)
	loop("rows", k, diagonal, 4*rowBytes, func() {
		t := avx2.regs(4)
		for r := range t {
			VMULPD(entry(own, k, r, 0), halves[0], t[r])
			VFMADD231PD(entry(own, k, r, 4), halves[1], t[r])
		}
		VHADDPD(t[1], t[0], t[0])
		VHADDPD(t[3], t[2], t[2])
		VPERM2F128(U8(0x21), t[2], t[0], t[1])
		VBLENDPD(U8(0b1100), t[2], t[0], t[0])
		VADDPD(t[1], t[0], t[0])
		VMOVUPD(Mem{Base: target}, t[1])
		VSUBPD(t[0], t[1], t[1])
		VMOVUPD(t[1], Mem{Base: target})
		ADDQ(U8(32), target)
	})
	TESTQ(p, p)
	JNZ(LabelRef("panel"))
	end()
}
