package main

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
)

// candidate is a method of the peer's.
type candidate struct{ name, options string }

// candidates lists what a PETSc user might choose for s, likely winners first.
func candidates(s *system, ranks int) []candidate {
	method, incomplete := " -ksp_type bcgs", candidate{"BiCGStab with ILU(0)", petscILU(ranks) + " -ksp_type bcgs"}
	if s.a.IsNearlySymmetric() {
		method = " -ksp_type cg -ksp_pc_side left"
		incomplete = candidate{"CG with ICC(0)", strings.ReplaceAll(petscILU(ranks), "ilu", "icc") + method}
	}
	if !s.isGenerated() {
		return []candidate{
			{"UMFPACK", "-ksp_type gmres -pc_type lu -pc_factor_mat_solver_type umfpack"},
			{"LU", "-ksp_type gmres -pc_type lu"},
			incomplete, {"GMRES(50) with ILU(0)", petscILU(ranks) + gmres50},
		}
	}
	list := []candidate{}
	for _, peer := range peerMultigrid[:2] {
		list = append(list, candidate{peer.name, fmt.Sprint(peer.options, method, " -matload_block_size ", s.family.nodeSize)})
	}
	return append(list, incomplete)
}

// fastestCandidate runs each once, and for little longer than the best before it took.
func (b *bench) fastestCandidate(s *system, ranks int, among []candidate) (best candidate, err error) {
	fastest, limit := math.Inf(1), peerTimeout
	for _, c := range among {
		start := time.Now()
		m, err := b.theirsWithin(limit, s, ranks, c.options, 0)
		if err != nil && !errors.Is(err, errNotRun) {
			return best, err
		}
		if m.converged() && m.total() < fastest {
			best, fastest, limit = c, m.total(), time.Since(start)*5/4+time.Second
		}
	}
	if best.name == "" {
		err = fmt.Errorf("%w: no method of PETSc's solves it", errNotRun)
	}
	return best, err
}

func (b *bench) solution() error {
	header("matrix", "cores", "precon's choice", "s (iterations)", "PETSc's best", "s (iterations)", "ratio")
	table := ratioTable{bench: b}
	err := b.eachCase(standard, func(s *system, width int) error {
		best, err := b.fastestCandidate(s, width, candidates(s, width))
		if err != nil {
			return err
		}
		opts := autoNorm
		if s.family.nodeSize > 1 {
			opts += fmt.Sprint(" -mat_block_size ", s.family.nodeSize)
		}
		d, err := b.againstPETSc(s, width, opts, best.options, 0)
		if err != nil {
			return err
		}
		if !d.last(0).converged() {
			return fmt.Errorf("%s: precon's true residual is %.1e", s.name, d.last(0).Residual)
		}
		mine, other, ratio := d.figures(measurement.total)
		table.add(s, width, ratio, "%s\t%.3g (%d)\t%s\t%.3g (%d)",
			abbreviate(d.last(0).Choice), mine, d.last(0).Iterations, best.name, other, d.last(1).Iterations)
		if s.isGenerated() {
			b.record("solution with no options on "+s.name+", against PETSc's best", width, ratio)
		}
		return nil
	})
	fmt.Printf("\nPublic matrices: %v.\n", &table.public)
	return err
}
