package main

import (
	"fmt"

	"github.com/precon-go/precon/bench/internal/petsc"
)

// unstructured times an iteration as the solve's time over their number, so precon's includes its faster copy of A.
func (b *bench) unstructured() error {
	const unknowns, limit = 300e3, " -ksp_max_it 150"
	perIteration := func(m measurement) float64 { return m.Solve / float64(m.Iterations) }
	var speed ratios
	header("problem", "options", "precon ms", "PETSc ms", "ratio", "precon set-up s", "PETSc set-up s")
	for _, name := range []string{"mesh2d", "mesh3d", "elasticity3d", "graph"} {
		err := b.withInstance(family(name), unknowns, func(in instance) error {
			for _, opts := range []string{"-ksp_type bcgs -pc_type jacobi", "-ksp_type cg -pc_type ilu"} {
				all := opts + limit + " -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_atol 0"
				d, err := b.inTurn(
					func() (measurement, error) { return b.command(0, in.file+" -threads 1 "+all) },
					func() (measurement, error) {
						return b.theirsAnew(petsc.Request{File: in.file, Options: all}, 1, peerTimeout)
					})
				if err != nil {
					return err
				}
				mine, other, _ := d.figures(perIteration)
				mySetup, otherSetup, _ := d.figures(setupTime)
				speed.add(name+" "+opts, other/mine)
				row("%s\t`%s`\t%.1f\t%.1f\t%.2f\t%.2f\t%.2f", name, opts, 1e3*mine, 1e3*other, other/mine, mySetup, otherSetup)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("\nAn iteration: %v.\n", &speed)
	return nil
}
