package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"text/tabwriter"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/options"
)

type compareReport struct {
	N    int           `json:"n"`
	NNZ  *int          `json:"nnz"`
	Runs []solveReport `json:"runs"`
}

func (compareReport) isReport() {}

// compareJob is one run of precon compare.
type compareJob struct {
	*session
	vectors vectorFiles
	plots   *plots
	from    source
	trials  []*trial
}

func prepareCompare(s *session) func(context.Context) error {
	j := &compareJob{session: s, vectors: s.readVectorOptions()}
	s.readJSONSwitch()
	j.plots = s.readPlotOptions()
	return j.run
}

func (j *compareJob) check() error {
	from, variants, err := j.takeSource()
	j.from = from
	if err != nil {
		return err
	}
	if len(variants) == 0 {
		return fmt.Errorf(`%w: give one or more option strings, each in quotes, such as "-pc_type psai" "-pc_type ilu"`, errUsage)
	}
	for _, variant := range variants {
		t, err := j.newVariant(variant)
		if err != nil {
			return fmt.Errorf("in %q: %w", variant, err)
		}
		j.trials = append(j.trials, t)
	}
	if err := j.checkUnused(j.db); err != nil || !j.leads() {
		return err
	}
	j.files.protect(j.from.name, j.vectors.rhs, j.vectors.guess)
	return j.plots.create(j.session, j.trials...)
}

// newVariant lays an option string over the common options. It must use all
// of its own, and each common one must be used by some variant.
func (j *compareJob) newVariant(variant string) (*trial, error) {
	own, err := options.Parse(variant)
	if err != nil {
		return nil, err
	}
	db := options.Merge(j.db, own)
	t, err := j.newTrial(db, j.vectors, j.stderr)
	if err != nil {
		return nil, err
	}
	t.label = variant
	unused := db.Unused()
	for _, part := range []*options.DB{j.db, own} {
		part.MarkUsed(slices.DeleteFunc(part.Unused(), func(key string) bool { return slices.Contains(unused, key) })...)
	}
	return t, j.checkUnused(own)
}

func (j *compareJob) run(ctx context.Context) error {
	if err := j.agree(j.check()); err != nil {
		return err
	}
	sys, err := j.loadSystem(j.from, j.vectors)
	if err != nil {
		return err
	}
	report := compareReport{N: sys.n, NNZ: sys.nnz}
	for _, t := range j.trials {
		runtime.GC() // so that no run pays for the garbage of the one before
		if err := t.run(ctx, sys); err != nil {
			t.failure = err
		}
		if err := j.agree(ctx.Err()); err != nil {
			return err
		}
		t.x = nil
		report.Runs = append(report.Runs, j.report(t, sys))
	}
	if j.json {
		err = j.writeJSON(report)
	} else {
		printSystem(j.stdout, sys)
		j.printTable(j.stdout, report.Runs)
	}
	if j.leads() {
		err = cmp.Or(err, j.plots.draw(ctx, sys, j.trials...))
	}
	err = j.agree(err)
	if err == nil && !slices.ContainsFunc(report.Runs, func(r solveReport) bool { return r.Converged }) {
		return fmt.Errorf("every run %w", ksp.ErrNotConverged)
	}
	return err
}

func (j *compareJob) printTable(w io.Writer, runs []solveReport) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	printf(table, "\nrun\tset-up s\tspar\tr_max\titerations\tsolve s\tresidual\tscaled\tconverged\t  options\n")
	for i, r := range runs {
		spar, rMax, scaled, converged := "-", "-", "-", "no"
		if r.ScaledResidual != nil {
			scaled = fmt.Sprintf("%.2e", *r.ScaledResidual)
		}
		if r.PC.Spar != nil {
			spar = fmt.Sprintf("%.2f", *r.PC.Spar)
		}
		if r.PC.inverseReport != nil {
			rMax = fmt.Sprintf("%.2f", r.PC.RMax)
		}
		if r.Converged {
			converged = "yes"
		}
		solved := fmt.Sprintf("%d\t%.4f\t%.2e\t%s", r.Iterations, r.SolveSeconds, r.RelativeResidual, scaled)
		if len(j.trials[i].results) == 0 {
			solved = "-\t-\t-\t-"
		}
		printf(table, "%d\t%.4f\t%s\t%s\t%s\t%s\t  %s\n", i+1, r.SetupSeconds, spar, rMax, solved, converged, plainText(r.Choice))
	}
	_ = table.Flush()
	for i, r := range runs {
		if r.Error != "" {
			printf(w, "\nrun %d: %s\n", i+1, plainText(r.Error))
		}
		for _, warning := range r.Warnings {
			printf(w, "\nrun %d: warning: %s\n", i+1, plainText(warning))
		}
	}
}
