package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/sparse"
)

// schurSplit applies each field's preconditioner once.
const schurSplit = "-ksp_type fgmres -ksp_gmres_restart 50 -pc_type fieldsplit -pc_fieldsplit_type schur " +
	"-pc_fieldsplit_schur_fact_type upper -fieldsplit_0_ksp_type preonly -fieldsplit_1_ksp_type preonly "

func (b *bench) stokesSplit() error {
	const split = schurSplit + "-pc_fieldsplit_block_size 3 -pc_fieldsplit_0_fields 0,1 -pc_fieldsplit_1_fields 2 " +
		"-pc_fieldsplit_schur_precondition selfp -fieldsplit_1_pc_type jacobi "
	const multigrid = "-fieldsplit_0_pc_type amg -fieldsplit_0_pc_amg_type classical"
	var candidates []candidate
	for _, peer := range peerMultigrid {
		if strings.Contains(peer.options, "hypre") {
			options := strings.ReplaceAll(peer.options, "-pc_", "-fieldsplit_0_pc_")
			candidates = append(candidates, candidate{peer.name, split + options + " -matload_block_size 3"})
		}
	}
	header("problem", "cores", "precon s (iterations)", "PETSc's best", "s (iterations)", "ratio")
	return b.eachGenerated([]sized{{stokes.name, 1e4}, {stokes.name, 1e5}, {stokes.name, 1e6}}, func(s *system, width int) error {
		best, err := b.fastestCandidate(s, width, candidates)
		if err != nil {
			return err
		}
		ranks := width * sparse.One(width > 1) // one rank needs no MPI
		d, err := b.inTurn(
			func() (measurement, error) {
				return b.command(ranks, s.file+" -threads 1 "+split+multigrid)
			},
			func() (measurement, error) { return b.theirs(s, width, best.options, 0) })
		if err != nil {
			return err
		}
		if !d.last(0).converged() {
			return fmt.Errorf("%s: precon's true residual is %.1e", s.name, d.last(0).Residual)
		}
		mine, other, ratio := d.figures(measurement.total)
		row("%s\t%d\t%.3g (%d)\t%s\t%.3g (%d)\t%.2f", s.name, width, mine, d.last(0).Iterations, best.name, other,
			d.last(1).Iterations, ratio)
		return nil
	})
}

// complements compares the approximations of a Schur complement on the matrices with zeros on the diagonal.
func (b *bench) complements() error {
	const split = schurSplit +
		"-pc_fieldsplit_detect_saddle_point -fieldsplit_pc_type lu -ksp_max_it 1000 -pc_fieldsplit_schur_precondition "
	approximations := []string{"selfp", "sai -schur_pc_type static -schur_pc_static_levels 1", "sai"}
	header("matrix", "`selfp`: s (iterations)", "`sai`, `static` of one level", "`sai`, `psai`")
	return b.eachCase([]sized{{stokes.name, 1e4}, {stokes.name, 1e5}}, func(s *system, width int) error {
		if width > 1 || !slices.Contains(s.a.Diagonal(), 0) {
			return nil
		}
		var cells []string
		for _, approximation := range approximations {
			switch m, err := b.ours(s, 1, split+approximation, 0); {
			case errors.Is(err, errNotRun):
				cells = append(cells, "refused")
			case err != nil:
				return err
			case m.converged():
				cells = append(cells, fmt.Sprintf("%.3g (%d)", m.total(), m.Iterations))
			default:
				cells = append(cells, "no convergence")
			}
		}
		row("%s\t%s", s.name, strings.Join(cells, "\t"))
		return nil
	})
}
