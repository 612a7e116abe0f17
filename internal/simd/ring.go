package simd

import "github.com/precon-go/precon/internal/mem"

const ringLengthBits = 22

// Ring keeps the sparse columns that were put into it last. Each is padded to a
// multiple of Lanes by repeating an entry, so [Factor.Gather] has a single loop.
type Ring struct {
	// slot holds, for each column, where it starts in the endless sequence that
	// the ring is a window on, and below that its length, both in units of Lanes.
	slot []int64
	idx  []int32
	val  []float64
	// head is where the sequence ends, in the same units.
	head int64
}

// NewRing returns a ring for the columns of a matrix of order n. It needs a [Ring.Resize].
func NewRing(n int) *Ring { return &Ring{slot: mem.Make[int64](n)} }

// Size returns how many entries the ring holds.
func (r *Ring) Size() int { return len(r.idx) }

// Resize empties the ring and gives it a larger size, which is a power of two.
func (r *Ring) Resize(size int) {
	r.idx, r.val = mem.Make[int32](size), mem.Make[float64](size)
	r.head += int64(size/Lanes) + 1
}

// Len returns the padded length that column j had when it was last put in, or 0.
func (r *Ring) Len(j int32) int { return int(r.slot[j]&(1<<ringLengthBits-1)) * Lanes }

// Put adds column j, which has at least one entry and at most half as many as the ring.
func (r *Ring) Put(j int32, idx []int32, val []float64) {
	size, length := int64(len(r.idx)/Lanes), int64(len(idx)+Lanes-1)/Lanes
	if room := size - r.head&(size-1); room < length {
		r.head += room
	}
	r.slot[j] = r.head<<ringLengthBits | length
	r.head += length
	toIdx, toVal := r.column(j)
	copy(toIdx, idx)
	for e := copy(toVal, val); e < len(toVal); e++ {
		toIdx[e], toVal[e] = idx[0], val[0]
	}
}

// oldest is the least slot of a column that has not been overwritten.
func (r *Ring) oldest() int64 { return (r.head - int64(len(r.idx)/Lanes)) << ringLengthBits }

func (r *Ring) column(j int32) ([]int32, []float64) {
	start := int(r.slot[j]>>ringLengthBits*Lanes) & (len(r.idx) - 1)
	return r.idx[start : start+r.Len(j)], r.val[start : start+r.Len(j)]
}

// Gather does [Factor.Scatter] for the given columns, which take consecutive positions in
// one panel. It stops at the first that r lacks, and returns how many it did, and their entries.
func (f *Factor) Gather(position int, columns []int32, r *Ring, where []int32) (done, entries int) {
	if active != portable && len(columns) > 0 {
		return gatherAsm(f.padded[position%Lanes:], columns, r, where)
	}
	for ; done < len(columns) && r.slot[columns[done]] >= r.oldest(); done++ {
		idx, val := r.column(columns[done])
		f.Scatter(position+done, idx, val, where)
		entries += len(idx)
	}
	return done, entries
}
