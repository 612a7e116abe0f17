package sai

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// localSolver minimises ‖Am − e_k‖₂ on a pattern: by the normal equations
// (normal.go), or where those are not accurate by QR (qr.go).
type localSolver struct {
	*pattern
	a   *matrix
	run *run
	k   int32

	residual residual
	sum      accumulator
	normal   normalEquations
	qr       householder
}

// residual is Am − e, compressed.
type residual struct {
	rows    []int32
	values  []float64
	norm    float64
	current bool
}

func (s *localSolver) init(r *run, p *pattern) {
	*s = localSolver{pattern: p, a: r.a, run: r, sum: accumulator{dense: mem.Make[float64](r.a.n)}}
	s.normal.whole, s.normal.upper = gram{a: r.a, sum: &s.sum}, gram{a: r.a, sum: &s.sum, upper: true}
}

func (s *localSolver) reset(k int32) {
	s.k, s.residual.current = k, false
	s.normal.truncate(0)
}

// solve sets the values of all members, and the residual.
func (s *localSolver) solve() {
	s.values, s.stale = resize(s.values, len(s.members)), false
	switch need := simd.FactorBytes(len(s.members)); {
	case len(s.members) == 1:
		j := s.members[0]
		s.values[0] = s.a.unit(s.k, j) * s.a.invNorm[j]
	case len(s.members) == 0:
	case need > s.run.config.MaxBytes:
		s.run.stop(setting.Errorf("%w: a column with %d entries needs %d bytes of workspace; "+memoryRemedy,
			pc.ErrTooLarge, len(s.members), need))
		clear(s.values)
	default:
		for _, method := range [...]func(*localSolver) bool{(*localSolver).solveNormal, (*localSolver).solveQR,
			(*localSolver).solveShifted} {
			if method(s) {
				return
			}
		}
		clear(s.values)
	}
	s.computeResidual()
}

func (s *localSolver) currentResidual() *residual {
	if !s.residual.current {
		s.computeResidual()
	}
	return &s.residual
}

func (s *localSolver) computeResidual() {
	s.sum.dense[s.k] = -1
	s.sum.touched = append(s.sum.touched, s.k)
	s.sum.add(&s.a.cols, s.a.longestCol, s.members[:len(s.values)], s.values)
	r := &s.residual
	r.rows, r.values = s.sum.drain(r.rows, r.values)
	r.norm, r.current = math.Sqrt(simd.Dot(r.values, r.values)), true
}

// withResidual calls use with Am − e as a dense vector.
func (s *localSolver) withResidual(use func(r []float64)) {
	r := s.currentResidual()
	for e, i := range r.rows {
		s.sum.dense[i] = r.values[e]
	}
	use(s.sum.dense)
	for _, i := range r.rows {
		s.sum.dense[i] = 0
	}
}

// project returns r·a_j/‖a_j‖.
func (s *localSolver) project(r []float64, j int32) float64 {
	idx, val := s.a.cols.Row(int(j))
	s.sum.work += len(idx)
	dot := 0.0
	for e, i := range idx {
		dot += val[e] * r[i]
	}
	return dot * s.a.invNorm[j]
}
