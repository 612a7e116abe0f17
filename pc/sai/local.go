package sai

import (
	"math"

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
	account

	sub      submatrix
	residual residual
	normal   normalEquations
	qr       householder
}

// residual is Am − e.
type residual struct {
	// dense goes by the rows of the submatrix, with row k after them if it is none of them.
	dense   []float64
	norm    float64
	current bool
	// rows and values are the nonzero entries, once they have been asked for.
	rows   []int32
	values []float64
	// scaled is m for the submatrix's unit columns.
	scaled []float64
}

func (s *localSolver) init(r *run, p *pattern) {
	*s = localSolver{pattern: p, a: r.a, run: r, sub: newSubmatrix(r.a)}
}

func (s *localSolver) reset(k int32) {
	s.k, s.residual.current = k, false
	s.account = account{allowance: s.run.allowance}
	// Within a budget, what a column can afford must not depend on the one before it.
	if s.normal.inherited = true; s.normal.shift > 0 || s.allowance != unlimited {
		s.normal.truncate(s.sub.set(nil))
	}
}

// loadSolved gives the submatrix the members that have values.
func (s *localSolver) loadSolved() {
	kept := s.sub.set(s.members[:len(s.values)])
	s.normal.truncate(kept)
	s.charge(workPerCopy * len(s.sub.between(kept, len(s.values))))
}

// solve sets the values of all members, and the residual.
func (s *localSolver) solve() {
	s.values, s.stale = resize(s.values, len(s.members)), false
	s.loadSolved()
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
		s.loadSolved()
		s.computeResidual()
	}
	return &s.residual
}

// rowOfK returns the place of row k in a vector that goes by the rows of the submatrix, and the vector's length.
func (s *localSolver) rowOfK() (row, length int) {
	if row := s.sub.rows.Row(s.k); row != 0 {
		return int(row), s.sub.height()
	}
	return s.sub.height(), s.sub.height() + 1
}

func (s *localSolver) computeResidual() {
	r := &s.residual
	k, length := s.rowOfK()
	r.dense, r.scaled = resize(r.dense, length), resize(r.scaled, len(s.values))
	for at, v := range s.values {
		r.scaled[at] = v / s.a.invNorm[s.members[at]]
	}
	clear(r.dense)
	r.dense[k] = -1
	simd.AddProduct(r.dense, s.sub.chunks, r.scaled)
	r.norm, r.current = math.Sqrt(simd.Dot(r.dense, r.dense)), true
	s.charge(workPerChunk*len(s.sub.chunks) + workPerIndex*len(s.values))
}

// compressedResidual returns the nonzero entries of Am − e.
func (s *localSolver) compressedResidual() (rows []int32, values []float64) {
	r := s.currentResidual()
	r.rows, r.values = r.rows[:0], r.values[:0]
	list := func(row, i int32) {
		if v := r.dense[row]; v != 0 {
			r.rows, r.values = append(r.rows, i), append(r.values, v)
		}
	}
	s.sub.doRows(list)
	if k, _ := s.rowOfK(); k == s.sub.height() {
		list(int32(k), s.k)
	}
	return r.rows, r.values
}

// project returns r·a_j/‖a_j‖ for any column j and the current residual r.
func (s *localSolver) project(j int32) float64 {
	idx, val := s.a.cols.Row(int(j))
	s.charge(workPerCandidate + workPerEntry*len(idx))
	r, rows, dot := s.residual.dense, s.sub.rows, 0.0
	for e, i := range idx {
		dot += val[e] * r[rows.Row(i)]
	}
	if rows.Row(s.k) == 0 {
		return dot*s.a.invNorm[j] - s.a.unit(s.k, j)
	}
	return dot * s.a.invNorm[j]
}
