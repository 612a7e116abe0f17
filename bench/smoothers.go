package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// smoothers has options under -mg_levels_, and then others. The first is the default.
var smoothers = []struct{ name, options, more string }{
	{"Gauss-Seidel", "-pc_type gs", ""},
	{"Chebyshev, two steps of Jacobi", "-ksp_type chebyshev -ksp_max_it 2 -pc_type jacobi", ""},
	{"ILU(0)", "-pc_type ilu", ""},
	{"diagonal inverse (SPAI-0)", "-pc_type static -pc_static_levels 0 -drop none", ""},
	{"static on A's pattern (SPAI-1)", "-pc_type static -pc_static_prefilter 0 -drop none", ""},
	{"static, dropping", "-pc_type static -pc_static_prefilter 0", ""},
	{"static, dropping, strong connections", "-pc_type static", ""},
	{"the same on the finest level only", "-pc_type static", "-pc_amg_fine_levels 1"},
	{"psai, no dropping", "-pc_type psai -pc_psai_lmax 2 -drop none", ""},
	{"psai, dropping", "-pc_type psai -pc_psai_lmax 2", ""},
	{"fsai", "-pc_type fsai", ""},
}

var smoothedProblems = []string{"poisson2d", "mesh3d", "reservoir", "rotated2d", "elasticity2d", "convdiff2d, Péclet 5000"}

func (b *bench) compareSmoothers() error {
	const unknowns = 200_000
	cells := make([][]string, len(smoothers))
	for _, name := range smoothedProblems {
		e := ellipticProblems[slices.IndexFunc(ellipticProblems, func(e elliptic) bool { return e.name == name })]
		err := b.withInstance(e, unknowns, func(in instance) error {
			var base [2]float64
			for k, s := range smoothers {
				opts := "-pc_type amg -ksp_max_it 200" + in.method() + strings.ReplaceAll(" "+s.options,
					" -", " -mg_levels_") + " " + s.more
				if strings.Contains(opts, "fsai") && !in.symmetric {
					cells[k] = append(cells[k], "not applicable")
					continue
				}
				var runs [2]measurement
				var err error
				for i := 0; i < 2 && err == nil; i++ {
					runs[i], err = b.medianRun(in, i+1, opts)
					if k == 0 {
						base[i] = runs[i].total()
					}
				}
				if errors.Is(err, errNotRun) && k > 0 {
					cells[k] = append(cells[k], "fails")
					continue
				} else if err != nil {
					return err
				}
				cells[k] = append(cells[k], fmt.Sprintf("%.1f / %.1f (%d)",
					runs[0].total()/base[0], runs[1].total()/base[1], runs[0].Iterations))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	header(append([]string{"time over Gauss-Seidel's on one / two threads (iterations)"}, smoothedProblems...)...)
	for k, s := range smoothers {
		row("%s\t%s", s.name, strings.Join(cells[k], "\t"))
	}
	return nil
}
