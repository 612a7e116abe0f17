package precon

import (
	"fmt"
	"strings"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/setting"
)

// prolongationsName is that of the value from [WithProlongations].
const prolongationsName = "prolongations"

// WithProlongations gives -pc_type amg its levels, the finest first. See [coarsen.Given].
func WithProlongations(p ...*la.CSR) Hook { return WithValue(prolongationsName, coarsen.Given(p)) }

func newAMG(b *Builder) (Preconditioner, error) {
	fallback := autoName
	if _, given := Value[coarsen.Given](b, prolongationsName); given || b.Has("pc_amg_prolongations") {
		fallback = "given"
	}
	return newMultigrid(b, b.Coarsener(fallback))
}

func newGAMG(b *Builder) (Preconditioner, error) {
	kinds := []string{"aggregation", "classical"}
	return newMultigrid(b, b.Coarsener(kinds[b.Choice("pc_gamg_type", []string{"agg", "classical"}, 0, "PETSc's form of -pc_amg_type")]))
}

func newMultigrid(b *Builder, coarsener Coarsener) (Preconditioner, error) {
	c := amg.DefaultConfig()
	c.Coarsener = coarsener
	c.Cycle = enum(b, "pc_mg_cycle_type", c.Cycle, "visit each coarser level once, twice, or twice where that is cheap",
		amg.Mixed, amg.V, amg.W)
	c.MaxLevels = b.Int("pc_mg_levels", c.MaxLevels, "most levels")
	c.CoarseSize = b.Int("pc_gamg_coarse_eq_limit", c.CoarseSize, "stop coarsening at so many unknowns")
	c.ProcessSize = b.Int("pc_gamg_process_eq_limit", c.ProcessSize, "gather a level onto fewer ranks until each has so many unknowns")
	c.ReuseProlongations = b.Bool("pc_gamg_reuse_interpolation", c.ReuseProlongations,
		"keep the prolongations in later set-ups on the same pattern")
	c.Reorder = b.Bool("pc_amg_reorder", c.Reorder, "work on a copy in breadth-first order if the numbering is scattered")
	c.FineLevels = b.Int("pc_amg_fine_levels", c.FineLevels, "use the -mg_levels_ smoother on so many levels and gs below; 0 means all")
	c.NewSmoother = b.Repeat(func(b *Builder) Preconditioner {
		s := b.smoother("mg_levels_")
		c.Steps, c.Undamped = s.steps, s.undamped
		return s.pc
	})
	c.Coarse = b.inRole(coarseSolver).InnerSolver("mg_coarse_", "preonly", b.registry.pcs.builtin("lu"))
	return amg.New(c)
}

func readClassical(b *Builder) coarsen.Classical {
	c := coarsen.DefaultClassical()
	c.Threshold = b.Float("pc_amg_threshold", c.Threshold, "a connection is strong from this fraction of its row's largest")
	c.Splitting = enum(b, "pc_amg_splitting", c.Splitting, "how the coarse points are chosen", coarsen.HMIS, coarsen.PMIS)
	c.MaxEntries = b.Int("pc_amg_p_max", c.MaxEntries, "most entries in a row of the interpolation; 0 means no limit")
	return c
}

func readAggregation(b *Builder) coarsen.Aggregation {
	g := coarsen.DefaultAggregation()
	const name, help = "pc_gamg_threshold", "a connection is strong from this size, relative to the diagonal; auto goes by its neighbours"
	if strings.EqualFold(b.Again().Text(name, autoName, ""), autoName) {
		b.Text(name, autoName, help)
	} else {
		g.Threshold = b.Float(name, 0, help)
	}
	g.Smoothings = b.Int("pc_gamg_agg_nsmooths", g.Smoothings, "Jacobi steps on the prolongation")
	return g
}

func newClassical(b *Builder) (Coarsener, error)   { return readClassical(b), nil }
func newAggregation(b *Builder) (Coarsener, error) { return readAggregation(b), nil }

func newAutoCoarsener(b *Builder) (Coarsener, error) {
	return coarsen.Auto{Classical: readClassical(b), Aggregation: readAggregation(b)}, nil
}

func newGiven(b *Builder) (Coarsener, error) {
	paths := b.Text("pc_amg_prolongations", "", "matrix files with the prolongations, the finest first, separated by commas")
	if given, found := Value[coarsen.Given](b, prolongationsName); found && paths == "" {
		return given, nil
	}
	if paths == "" {
		return nil, setting.Errorf("%w: give {pc_amg_prolongations}, or in Go precon.WithProlongations", pc.ErrConfig)
	}
	var given coarsen.Given
	for path := range strings.SplitSeq(paths, ",") {
		p, err := matio.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("-%spc_amg_prolongations: %w", b.Prefix(), err)
		}
		given = append(given, p)
	}
	return given, nil
}
