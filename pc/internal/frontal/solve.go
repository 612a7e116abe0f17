package frontal

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// solver is the workspace of one solve.
type solver struct {
	*Factors
	form pc.Form
	// v is the caller's vector.
	v []float64
	// y is the right-hand side as the sweep up the tree transforms it, and x the solution that the
	// sweep down finds. Without pivoting, they are one vector.
	x, y []float64
	// leaving has, for each span, the sums that it adds to y on the rows of its parent front.
	leaving [][]float64
	threads []solverThread
	phase   phase
	loop    pc.Loop
}

type solverThread struct {
	dense.Substituter
	// front has an element for each row of a front. outside gathers what leaves a span, and is otherwise zero.
	front, outside []float64
}

// Solve implements [elimination.Factors].
func (f *Factors) Solve(form pc.Form, v []float64) {
	s := f.solvers.Get()
	defer f.solvers.Put(s)
	if s.Factors == nil {
		s.allocate(f)
	}
	s.form, s.v = form, v
	pieces := (len(v) + permuteGrain - 1) / permuteGrain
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

func (s *solver) run(p phase, tasks int) {
	s.phase = p
	s.loop.Run(len(s.threads), tasks, s)
}

// Do implements [pc.Task].
func (s *solver) Do(worker, k int) {
	lo, hi := k*permuteGrain, min((k+1)*permuteGrain, len(s.v))
	switch t := &s.threads[worker]; s.phase {
	case gathering:
		for j := lo; j < hi; j++ {
			s.y[j] = s.v[s.order[j]]
		}
	case sweepingUp:
		s.sweepSpanUp(t, k)
	case sweepingDown:
		s.sweepSpanDown(t, s.subtrees.spans[k])
	case scattering:
		for i := lo; i < hi; i++ {
			s.v[i] = s.x[s.number[i]]
		}
	}
}

func (s *solver) allocate(f *Factors) {
	n, spans := len(f.order), f.subtrees.spans
	s.Factors, s.y, s.threads = f, mem.Make[float64](n), make([]solverThread, f.threads)
	s.x = s.y
	if f.kind == elimination.LU {
		s.x = mem.Make[float64](n)
	}
	rows := 0
	for k, part := range f.parts {
		rows = max(rows, int(part.candidates+f.fronts[k].border))
	}
	for k := range min(f.threads, len(spans)+1) {
		s.threads[k].front = make([]float64, rows)
		if len(f.subtrees.top) > 0 {
			s.threads[k].outside = make([]float64, n)
		}
	}
	s.leaving = make([][]float64, len(spans))
	for k, span := range spans {
		if parent := f.fronts[span.hi-1].parent; parent != none {
			s.leaving[k] = make([]float64, f.fronts[parent].columns()+int(f.fronts[parent].border))
		}
	}
}

// parentRows calls visit with each row of the front above a span, and its place there.
func (s *solver) parentRows(span span, visit func(place int, row int32)) {
	if parent := s.fronts[span.hi-1].parent; parent != none {
		f := &s.fronts[parent]
		for i := f.first; i < f.end; i++ {
			visit(int(i-f.first), i)
		}
		for k, i := range s.border(f) {
			visit(f.columns()+k, i)
		}
	}
}

// prefetch asks for a front ahead of its turn, as the processor does not foresee a sweep's way through small ones.
func (s *solver) prefetch(k int32) {
	const most = 4096
	values := s.parts[k].values
	simd.Prefetch(values[:min(len(values), most)])
}

func (s *solver) sweepSpanDown(t *solverThread, span span) {
	t.Threads = 1
	for j := span.hi - 1; j >= span.lo; j-- {
		s.prefetch(max(j-1, span.lo))
		s.backward(t, j)
	}
}

func (s *solver) sweepSpanUp(t *solverThread, k int) {
	t.Threads = 1
	span := s.subtrees.spans[k]
	end := s.fronts[span.hi-1].end
	for j := span.lo; j < span.hi; j++ {
		s.prefetch(min(j+1, span.hi-1))
		s.forward(t, j, end)
	}
	s.parentRows(span, func(place int, i int32) { s.leaving[k][place], t.outside[i] = t.outside[i], 0 })
}

func (s *solver) sweepUp() {
	s.run(sweepingUp, len(s.subtrees.spans))
	for k, span := range s.subtrees.spans {
		s.parentRows(span, func(place int, i int32) { s.y[i] += s.leaving[k][place] })
	}
	s.threads[0].Threads = len(s.threads)
	for _, j := range s.subtrees.top {
		s.forward(&s.threads[0], j, int32(len(s.y)))
	}
}

func (s *solver) sweepDown() {
	for _, j := range slices.Backward(s.subtrees.top) {
		s.backward(&s.threads[0], j)
	}
	s.run(sweepingDown, len(s.subtrees.spans))
}

// names returns those of a front's equations and unknowns.
func (s *solver) names(front *dense.Front) (equations, unknowns []int32) {
	if s.form == pc.Transposed {
		return front.Cols, front.Rows
	}
	return front.Rows, front.Cols
}

// forward solves with the front's part of L, or of Uᵀ. The rows from end on are outside its span.
func (s *solver) forward(t *solverThread, k, end int32) {
	planned, front := &s.fronts[k], s.front(k)
	lower, pivots, candidates := &front.Lower, front.Pivots, front.Lower.Cols
	v, y := t.front[:lower.Rows], s.y
	below := v[candidates:]
	clear(below)
	if s.kind == elimination.Cholesky {
		own := y[planned.first:planned.end]
		t.SolveLower(own, lower, 0, pivots, dense.Stored)
		t.SubtractProduct(below, lower, pivots, 0, own)
	} else {
		equations, _ := s.names(&front)
		for j, i := range equations {
			v[j] = y[i]
		}
		if s.form == pc.Transposed {
			t.SolveUpperTransposed(v, lower, 0, pivots)
			t.SubtractTransposed(v[pivots:candidates], lower, 0, pivots, v[:pivots])
			t.SubtractProduct(below, &front.Upper, 0, 0, v[:pivots])
		} else {
			t.SolveLower(v, lower, 0, pivots, dense.Unit)
		}
		for j, i := range equations {
			y[i] = v[j]
		}
	}
	for j, i := range s.border(planned) {
		if i < end {
			y[i] += below[j]
		} else {
			t.outside[i] += below[j]
		}
	}
}

// backward solves with the front's part of U, or of Lᵀ.
func (s *solver) backward(t *solverThread, k int32) {
	planned, front := &s.fronts[k], s.front(k)
	lower, pivots, candidates := &front.Lower, front.Pivots, front.Lower.Cols
	v, x := t.front[:lower.Rows], s.x
	below := v[candidates:]
	for j, i := range s.border(planned) {
		below[j] = x[i]
	}
	if s.kind == elimination.Cholesky {
		own := x[planned.first:planned.end]
		t.SubtractTransposed(own, lower, pivots, 0, below)
		t.SolveLowerTransposed(own, lower, 0, pivots, dense.Stored)
		return
	}
	equations, unknowns := s.names(&front)
	for j, i := range equations[:pivots] {
		v[j] = s.y[i]
	}
	for j := pivots; j < candidates; j++ {
		v[j] = x[unknowns[j]]
	}
	if s.form == pc.Transposed {
		t.SolveLowerTransposed(v, lower, 0, pivots, dense.Unit)
	} else {
		t.SubtractTransposed(v[:pivots], &front.Upper, 0, 0, below)
		t.SubtractProduct(v[:pivots], lower, 0, pivots, v[pivots:candidates])
		t.SolveUpper(v, lower, 0, pivots)
	}
	for j, i := range unknowns[:pivots] {
		x[i] = v[j]
	}
}
