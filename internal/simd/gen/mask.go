package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// maskTable holds a register's worth of ones and then as many zeros, for AVX2.
var maskTable Mem

func declareMaskTable() {
	maskTable = GLOBL("maskTable", RODATA|NOPTR)
	for i := range 2 * avx2.width {
		if i < avx2.width {
			DATA(8*i, U64(math.MaxUint64))
		} else {
			DATA(8*i, U64(0))
		}
	}
}

// mask selects the first lanes of a register. The others read as zero and are not written.
type mask struct {
	isa
	bits Register
}

// fullMask selects every lane.
func (s isa) fullMask() mask {
	if s.is512() {
		k, ones := K(), GP32()
		MOVL(U32(1<<s.width-1), ones)
		KMOVW(ones, k)
		return mask{s, k}
	}
	v := s.reg()
	VPCMPEQQ(v, v, v)
	return mask{s, v}
}

// selectLast selects as many lanes as the last register of count > 0 elements has.
func (m mask) selectLast(count Register) {
	unused := clone(count)
	NEGQ(unused)
	ANDQ(U8(m.width-1), unused)
	if m.is512() {
		ones := GP32()
		MOVL(U32(1<<m.width-1), ones)
		SHRXL(unused.As32(), ones, ones)
		KMOVW(ones, m.bits)
		return
	}
	table := GP64()
	LEAQ(maskTable, table)
	VMOVUPD(m.element(table, unused), m.bits)
}

// selectFirst selects count > 0 lanes of an AVX2 register, or all. It uses count up.
func (m mask) selectFirst(count Register) {
	table := GP64()
	XORQ(table, table)
	SUBQ(U8(m.width), count)
	CMOVQGT(table, count)
	NEGQ(count)
	LEAQ(maskTable, table)
	VMOVUPD(element(table, count), m.bits)
}

func (m mask) load(from Mem, to VecVirtual) {
	if m.is512() {
		pick(m.isa, VMOVUPD_Z, VMOVUPS_Z)(from, m.bits, to)
	} else {
		pick(m.isa, VMASKMOVPD, VMASKMOVPS)(from, m.bits, to)
	}
}

func (m mask) store(from VecVirtual, to Mem) {
	if m.is512() {
		pick(m.isa, VMOVUPD, VMOVUPS)(from, m.bits, to)
	} else {
		pick(m.isa, VMASKMOVPD, VMASKMOVPS)(from, m.bits, to)
	}
}

// loadOne loads the i-th of count registers, of which only the last is masked, and none without bits.
func (m mask) loadOne(i, count int, from Mem, to VecVirtual) {
	if i == count-1 && m.bits != nil {
		m.load(from, to)
	} else {
		VMOVUPD(from, to)
	}
}

func (m mask) storeOne(i, count int, from VecVirtual, to Mem) {
	if i == count-1 && m.bits != nil {
		m.store(from, to)
	} else {
		VMOVUPD(from, to)
	}
}

// overRows emits a loop that covers rows elements, most registers at a time and
// fewer at the end. It uses rows up. body is told a label of its own and the
// number of registers, and advance moves its pointers past most registers.
func (s isa) overRows(rows Register, most int, body func(label string, m mask, count int), advance func()) {
	m := s.fullMask()
	label := func(count int) string { return "registers" + string(rune('0'+count)) }
	Label("rows")
	CMPQ(rows, U8(most*s.width))
	JG(LabelRef(label(most)))
	m.selectLast(rows)
	for count := 1; count < most; count++ {
		CMPQ(rows, U8(count*s.width))
		JLE(LabelRef(label(count)))
	}
	Label(label(most))
	body(label(most), m, most)
	advance()
	SUBQ(U8(most*s.width), rows)
	JG(LabelRef("rows"))
	for count := 1; count < most; count++ {
		s.end()
		Label(label(count))
		body(label(count), m, count)
	}
	s.end()
}
