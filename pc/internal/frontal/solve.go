package frontal

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// solver is the workspace of one solve. Each of its vectors has those of all right-hand sides, one after another.
type solver[V simd.Value] struct {
	*factors[V]
	form pc.Form
	// v is the caller's, and scales bring each of its right-hand sides into the range of V.
	v, scales []float64
	// y is the right-hand side as the sweep up the tree transforms it, and x the solution that the
	// sweep down finds. Under symmetry, they are one vector.
	x, y []V
	// leaving has, for each span, the sums that it adds to y on the rows of its parent front.
	leaving [][]V
	threads []solverThread[V]
	phase   phase
	loop    pc.Loop
}

type solverThread[V simd.Value] struct {
	dense.Substituter[V]
	front dense.Front[V]
	// rows has an element for each row of a front. outside gathers what leaves a span, and is otherwise zero.
	rows, outside []V
}

func (f *factors[V]) Solve(form pc.Form, v []float64) {
	n := len(f.order)
	if n == 0 {
		return
	}
	s := f.solvers.Get()
	defer f.solvers.Put(s)
	if len(s.y) < len(v) {
		s.allocate(f, len(v)/n)
	}
	s.form, s.v, s.scales = form, v, s.scales[:len(v)/n]
	for c := range s.scales {
		s.scales[c] = elimination.ScaleFor(simd.Largest(v[c*n:][:n]))
	}
	for k := range s.threads {
		s.threads[k].Count = len(s.scales)
	}
	pieces := (n + permuteGrain - 1) / permuteGrain
	s.run(gathering, pieces)
	s.sweepUp()
	s.sweepDown()
	s.run(scattering, pieces)
	s.v = nil
}

// phase is a part of a solve that threads share.
type phase int

const (
	gathering phase = iota
	sweepingUp
	sweepingDown
	scattering
)

const permuteGrain = 1 << 15

func (s *solver[V]) run(p phase, tasks int) {
	s.phase = p
	s.loop.Run(len(s.threads), tasks, s)
}

// Do implements [pc.Task].
func (s *solver[V]) Do(worker, k int) {
	switch t := &s.threads[worker]; s.phase {
	case sweepingUp:
		s.sweepSpanUp(t, k)
	case sweepingDown:
		s.sweepSpanDown(t, s.subtrees.spans[k])
	case gathering, scattering:
		s.permute(k*permuteGrain, min((k+1)*permuteGrain, len(s.order)))
	}
}

func (s *solver[V]) permute(lo, hi int) {
	for c, scale := range s.scales {
		v := s.v[c*len(s.order):]
		if s.phase == gathering {
			y := s.vector(s.y, c)[lo:hi]
			for j, i := range s.order[lo:hi] {
				y[j] = V(v[i] * scale)
			}
			continue
		}
		x, v, unscale := s.vector(s.x, c), v[lo:hi], 1/scale
		for i, j := range s.number[lo:hi] {
			v[i] = float64(x[j]) * unscale
		}
	}
}

// vector returns the part of all that belongs to right-hand side c.
func (s *solver[V]) vector(all []V, c int) []V { return all[c*len(s.order):][:len(s.order)] }

// allocate makes room for so many right-hand sides.
func (s *solver[V]) allocate(f *factors[V], count int) {
	length, spans := count*len(f.order), f.subtrees.spans
	s.factors, s.y, s.scales, s.threads = f, mem.Make[V](length), make([]float64, count), make([]solverThread[V], f.threads)
	s.x = s.y
	if !f.symmetric {
		s.x = mem.Make[V](length)
	}
	rows := 0
	for k, part := range f.parts {
		rows = max(rows, int(part.candidates+f.fronts[k].border))
	}
	for k := range min(f.threads, len(spans)+1) {
		s.threads[k].rows, s.threads[k].Stride = make([]V, count*rows), rows
		if len(f.subtrees.top) > 0 {
			s.threads[k].outside = make([]V, length)
		}
	}
	s.leaving = make([][]V, len(spans))
	for k, span := range spans {
		if parent := f.fronts[span.hi-1].parent; parent != none {
			s.leaving[k] = make([]V, count*(f.fronts[parent].columns()+int(f.fronts[parent].border)))
		}
	}
}

// parentRows calls visit for each right-hand side and each row of the front above a span, with its places in leaving and in y.
func (s *solver[V]) parentRows(span span, visit func(place, row int)) {
	parent, place := s.fronts[span.hi-1].parent, 0
	for c := 0; c < len(s.scales) && parent != none; c++ {
		f, start := &s.fronts[parent], c*len(s.order)
		for i := f.first; i < f.end; i, place = i+1, place+1 {
			visit(place, start+int(i))
		}
		for _, i := range s.border(f) {
			visit(place, start+int(i))
			place++
		}
	}
}

// prefetch asks for a front ahead of its turn, as the processor does not foresee a sweep's way through small ones.
func (s *solver[V]) prefetch(k int32) {
	const most = 4096
	values := s.parts[k].values
	simd.Prefetch(values[:min(len(values), most)])
}

func (s *solver[V]) sweepSpanDown(t *solverThread[V], span span) {
	t.Threads = 1
	for j := span.hi - 1; j >= span.lo; j-- {
		s.prefetch(max(j-1, span.lo))
		s.backward(t, j)
	}
}

func (s *solver[V]) sweepSpanUp(t *solverThread[V], k int) {
	t.Threads = 1
	span := s.subtrees.spans[k]
	end := s.fronts[span.hi-1].end
	for j := span.lo; j < span.hi; j++ {
		s.prefetch(min(j+1, span.hi-1))
		s.forward(t, j, end)
	}
	s.parentRows(span, func(place, i int) { s.leaving[k][place], t.outside[i] = t.outside[i], 0 })
}

func (s *solver[V]) sweepUp() {
	s.run(sweepingUp, len(s.subtrees.spans))
	for k, span := range s.subtrees.spans {
		s.parentRows(span, func(place, i int) { s.y[i] += s.leaving[k][place] })
	}
	s.threads[0].Threads = len(s.threads)
	for _, j := range s.subtrees.top {
		s.forward(&s.threads[0], j, int32(len(s.order)))
	}
}

func (s *solver[V]) sweepDown() {
	for _, j := range slices.Backward(s.subtrees.top) {
		s.backward(&s.threads[0], j)
	}
	s.run(sweepingDown, len(s.subtrees.spans))
}

// names returns those of a front's equations and unknowns.
func (s *solver[V]) names(front *dense.Front[V]) (equations, unknowns []int32) {
	if s.form == pc.Transposed {
		return front.Cols, front.Rows
	}
	return front.Rows, front.Cols
}

// forward solves with the front's part of L, or of Uᵀ. The rows from end on are outside its span.
func (s *solver[V]) forward(t *solverThread[V], k, end int32) {
	s.view(&t.front, k)
	rows, border := t.rows[:t.front.Lower.Rows], s.border(&s.fronts[k])
	equations, _ := s.names(&t.front)
	for c := range s.scales {
		v, y := t.Vector(rows, c), s.vector(s.y, c)
		for j, i := range equations {
			v[j] = y[i]
		}
		clear(v[len(equations):])
	}
	s.kernel.forward(&t.Substituter, &t.front, s.form, rows)
	for c := range s.scales {
		v, y := t.Vector(rows, c), s.vector(s.y, c)
		for j, i := range equations {
			y[i] = v[j]
		}
		for j, sum := range v[len(equations):] {
			if i := border[j]; i < end {
				y[i] += sum
			} else {
				t.outside[c*len(y)+int(i)] += sum
			}
		}
	}
}

// backward solves with the front's part of U, or of Lᵀ.
func (s *solver[V]) backward(t *solverThread[V], k int32) {
	s.view(&t.front, k)
	rows, pivots := t.rows[:t.front.Lower.Rows], t.front.Pivots
	equations, unknowns := s.names(&t.front)
	for c := range s.scales {
		v, x, y := t.Vector(rows, c), s.vector(s.x, c), s.vector(s.y, c)
		for j, i := range equations[:pivots] {
			v[j] = y[i]
		}
		for j := pivots; j < len(unknowns); j++ {
			v[j] = x[unknowns[j]]
		}
		for j, i := range s.border(&s.fronts[k]) {
			v[len(unknowns)+j] = x[i]
		}
	}
	s.kernel.backward(&t.Substituter, &t.front, s.form, rows)
	for c := range s.scales {
		v, x := t.Vector(rows, c), s.vector(s.x, c)
		for j, i := range unknowns[:pivots] {
			x[i] = v[j]
		}
	}
}
