package asm

import (
	"context"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/setting"
)

// region is the unknowns of a process, and those of others that its blocks can reach.
type region struct {
	size int
	seen spread.Numbering
	// own couples the process's unknowns. rows, which only a set-up has, couples all of the region's.
	own  *la.CSR
	rows sparse.Rows

	// The rest is for a distributed run.
	comm     dist.Comm
	halo     *dist.Halo
	extended []float64
}

// newRegion is collective.
func newRegion(a la.Operator, overlap, threads int) (*region, error) {
	assembled, isSpread := a.(dist.Assembled)
	if !isSpread {
		entries, err := la.SquareEntries(a)
		if err != nil {
			return nil, err
		}
		n, _ := entries.Dims()
		return &region{size: n, seen: spread.NewNumbering(0, n), own: entries, rows: sparse.Of(entries)}, nil
	}
	m := assembled.DistributedEntries()
	own := sparse.Of(m.LocalRows())
	r, layout := &region{size: own.Len(), own: m.LocalBlock(), comm: m.Comm()}, spread.NewLayout(m.Comm(), own.Len())
	lo, hi := layout.Own()
	r.seen = spread.NewNumbering(lo, hi)
	rows := own
	for grown := []float64{1}; overlap > 0 && grown[0] > 0; overlap-- {
		before := r.seen.Size()
		r.seen = spread.NewNumbering(lo, hi, r.seen.Remote, rows.Idx)
		rows, grown[0] = r.seen.Gather(layout, own, threads), float64(r.seen.Size()-before)
		m.Sum(grown)
	}
	r.rows = sparse.Empty(rows.Len(), len(rows.Idx))
	for i := range rows.Len() {
		idx, val := rows.Row(i)
		for e, j := range idx {
			if local := r.seen.Local(j); int(local) < r.seen.Size() && r.seen.Global(local) == j {
				r.rows.Add(local, val[e])
			}
		}
		r.rows.EndRow()
	}
	r.halo, r.extended = dist.NewHalo(r.comm, r.size, r.seen.Remote), make([]float64, r.seen.Size())
	return r, nil
}

// cut divides the process's unknowns, in whole nodes, into the cores of its blocks.
func (r *region) cut(ctx context.Context, config Config, env pc.Env) (cores [][]int32, err error) {
	if err := env.Description.Validate(r.size); err != nil {
		return nil, err
	}
	count, nodeSize := config.LocalBlocks, env.Description.NodeSize()
	if config.Blocks > 0 {
		count = config.Blocks
	}
	if config.Blocks > 0 && r.comm != nil {
		if lo, hi := dist.Split(r.comm, config.Blocks); lo < hi {
			count = hi - lo
		} else {
			return nil, setting.Errorf("%w: {pc_asm_blocks} is %d, and each of the %d processes needs one", pc.ErrConfig, count,
				r.comm.Size())
		}
	}
	nodes, own := sparse.Identity(r.size/nodeSize), sparse.Of(r.own)
	if count > 1 && !config.Consecutive && isScattered(r.own, env) {
		if nodes, err = breadthFirst(ctx, own, nodeSize, env.ThreadCount()); err != nil {
			return nil, err
		}
	}
	count = min(count, len(nodes))
	for b := range count {
		// The first blocks have one node more, as in PETSc.
		length := (len(nodes) + count - b - 1) / (count - b)
		core := make([]int32, 0, length*nodeSize)
		for _, node := range nodes[:length] {
			for component := range int32(nodeSize) {
				core = append(core, r.seen.Below+node*int32(nodeSize)+component)
			}
		}
		cores, nodes = append(cores, core), nodes[length:]
	}
	return cores, nil
}

// isScattered judges this process's block alone.
func isScattered(block *la.CSR, env pc.Env) bool {
	s, err := env.Survey(block)
	return err == nil && s.IsScattered()
}

func breadthFirst(ctx context.Context, a sparse.Rows, nodeSize, threads int) (nodes []int32, err error) {
	transposed := a.Transpose(a.Len(), threads)
	order, err := ordering.RCM(ctx, ordering.NewGraph(&a, &transposed))
	for _, i := range order {
		if int(i)%nodeSize == 0 {
			nodes = append(nodes, i/int32(nodeSize))
		}
	}
	return nodes, err
}

// block lists its unknowns in order, and the places among them of those that are no overlap.
type block struct{ unknowns, core []int32 }

// grow returns the block around a core, and its matrix. place has a zero for each unknown of the region, before and after.
func (r *region) grow(core []int32, overlap int, place []int32) (block, *la.CSR, error) {
	b := block{unknowns: slices.Clone(core), core: core}
	for _, i := range core {
		place[i] = 1
	}
	for done := 0; overlap > 0 && done < len(b.unknowns); overlap-- {
		frontier := b.unknowns[done:]
		done = len(b.unknowns)
		for _, i := range frontier {
			idx, _ := r.rows.Row(int(i))
			for _, j := range idx {
				if place[j] == 0 {
					b.unknowns, place[j] = append(b.unknowns, j), 1
				}
			}
		}
	}
	slices.Sort(b.unknowns)
	entries := 0
	for k, i := range b.unknowns {
		place[i], entries = int32(k+1), entries+r.rows.Ptr[i+1]-r.rows.Ptr[i]
	}
	rows := sparse.Empty(len(b.unknowns), entries)
	for _, i := range b.unknowns {
		idx, val := r.rows.Row(int(i))
		for e, j := range idx {
			if place[j] != 0 {
				rows.Add(place[j]-1, val[e])
			}
		}
		rows.EndRow()
	}
	for k, i := range core {
		b.core[k] = place[i] - 1
	}
	slices.Sort(b.core)
	for _, i := range b.unknowns {
		place[i] = 0
	}
	m, err := la.NewCSR(rows.Len(), rows.Len(), rows.Ptr, rows.Idx, rows.Val)
	return b, m, err
}

// describe returns what is known of a block. Vectors are not known beyond a process's own unknowns.
func (r *region) describe(whole la.Description, unknowns []int32) la.Description {
	if r.comm != nil {
		whole = la.Description{BlockSize: whole.BlockSize}
	}
	if whole.IsEmpty() {
		return whole
	}
	global := make([]int, len(unknowns))
	for k, i := range unknowns {
		global[k] = int(r.seen.Global(i))
	}
	return whole.Restrict(r.size, global)
}

// extend returns x on the region. Unless it is to fetch them, the elements of other processes are arbitrary.
func (r *region) extend(x []float64, fetch bool) []float64 {
	switch {
	case r.comm == nil:
		return x
	case fetch:
		r.seen.Join(r.extended, x, r.halo.Fetch(x))
	default:
		copy(r.extended[r.seen.Below:], x)
	}
	return r.extended
}

// sumFor returns zeros on the region, for deliver to bring to dst.
func (r *region) sumFor(dst []float64) []float64 {
	if r.comm != nil {
		dst = r.extended
	}
	clear(dst)
	return dst
}

func (r *region) deliver(dst []float64, toOthers bool) {
	if r.comm == nil {
		return
	}
	lo, hi := r.seen.Own()
	copy(dst, r.extended[lo:hi])
	if toOthers {
		r.seen.TakeRemote(r.halo.Contributions(), r.extended)
		r.halo.AddToOwners(dst)
	}
}
