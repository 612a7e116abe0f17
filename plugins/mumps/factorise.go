//go:build mpi

package mumps

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// singularError is the number of pivots that vanished.
type singularError int

func (e singularError) Error() string {
	return fmt.Sprintf("the matrix is singular: to working precision, it has a null space of dimension %d", int(e))
}

func (singularError) Unwrap() []error { return []error{la.ErrSingular, pc.ErrZeroPivot} }

// run factorises, and accepts or refuses what that shows of the matrix.
func (j *setup) run(ctx context.Context) (*factors, error) {
	f, err := j.factoriseAnyRank(ctx)
	switch {
	case errors.Is(err, pc.ErrIndefinite):
		return nil, setting.Errorf("%w; use {pc_mumps_symmetry symmetric}", err)
	case err != nil:
		return nil, err
	}
	f.unexpected = f.stats.Nullity > 0 && !j.hasNullSpace
	if f.unexpected && !j.config.AllowSingular {
		return nil, setting.Errorf("%w; if that is intended, describe its null space, or accept any one solution with "+
			"{pc_factor_shift_type nonzero}", singularError(f.stats.Nullity))
	}
	f.stats.Reused, f.stats.Retries = !j.analysed, j.retries
	return f, nil
}

// factoriseAnyRank takes small pivots for zero only if the matrix is singular to working precision, and then as few as
// will mend that. Rounding leaves them larger in a larger matrix, so no one threshold would do.
func (j *setup) factoriseAnyRank(ctx context.Context) (f *factors, err error) {
	// These are relative to the norm of the scaled matrix.
	thresholds := []float64{0, 1e-12, 1e-9}
	if j.hasNullSpace {
		thresholds = thresholds[1:]
	}
	for _, null := range thresholds {
		if err := j.analyse(null > 0 || j.expectsSingular()); err != nil {
			return nil, err
		}
		f, err = j.factoriseWithRoom(ctx, null)
		// Rounding may give either sign to the pivot that should vanish.
		maybeSingular := errors.Is(err, pc.ErrZeroPivot) || errors.Is(err, pc.ErrIndefinite) && null == 0 && j.expectsSingular()
		if err == nil && f.stats.Condition < noDigitFrom || err != nil && !maybeSingular {
			break
		}
	}
	return f, err
}

// factoriseWithRoom tries again with half as much workspace again, until that is enough or does not fit.
// The analysis cannot foresee delayed pivots, nor how the ranks will share the work.
func (j *setup) factoriseWithRoom(ctx context.Context, null float64) (*factors, error) {
	for a := j.analysis; ; j.retries++ {
		if err := j.agree(j.Prefix().Apply(cmp.Or(ctx.Err(), j.checkMemory()))); err != nil {
			a.extra = j.config.ExtraWorkspace
			return nil, err
		}
		f, err := j.factorise(null)
		if failure, ok := errors.AsType[*Error](err); !ok || !failure.wantsWorkspace() {
			return f, cmp.Or(j.agree(ctx.Err()), err)
		}
		more := (100+a.extra)*3/2 - 100
		if more > mostExtraWorkspace {
			return nil, fmt.Errorf("%w: %w, even with %d%% more than the estimate", pc.ErrTooLarge, err, a.extra)
		}
		a.extra = more
	}
}

func (j *setup) checkMemory() error {
	const mebibyte = 1 << 20
	a := j.analysis
	bytes := int64(a.bytesPerPercent * float64(100+a.extra))
	if limit := j.config.MaxBytes; limit > 0 && bytes > limit {
		return setting.Errorf("%w: the factors would take %.4g MiB on a rank, and the limit is %.4g MiB; raise {pc_factor_max_memory}, "+
			"or use more ranks", pc.ErrTooLarge, float64(bytes)/mebibyte, float64(limit)/mebibyte)
	}
	// MUMPS frees the last factors before it makes new ones.
	if err := pc.CheckMemory("the factors", bytes-a.heldBytes); err != nil {
		return fmt.Errorf("%w: %w", pc.ErrTooLarge, err)
	}
	return nil
}

// factorise takes pivots below null for zero. It includes the first solves, which may find the workspace too small as well.
func (j *setup) factorise(null float64) (*factors, error) {
	a := j.analysis
	a.set(extraWorkspace, a.extra)
	a.turn(detectNullPivots, null > 0)
	a.setTolerance(nullPivotThreshold, null)
	a.heldBytes = 0
	if err := a.run(jobFactorise); err != nil {
		return nil, err
	}
	a.heldBytes = int64(a.bytesPerPercent * float64(100+a.extra))
	if j.symmetry == Definite && a.get(negativePivots) > 0 {
		return nil, fmt.Errorf("%w: %d of its %d pivots have the wrong sign", pc.ErrIndefinite, a.get(negativePivots), j.n)
	}
	_, operations := a.operations()
	f := &factors{analysis: a, sign: j.sign, entriesHere: count(a.getLocal(factorEntriesHere)), stats: Stats{
		Symmetry: a.symmetry, Ordering: Ordering(slices.Index(orderingCodes, a.get(orderingUsed))),
		Entries: count(a.get(factorEntries)), Operations: operations, Bytes: 1e6 * int64(a.get(megabytesUsed)),
		Delayed: a.get(delayedPivots), Nullity: a.get(nullPivots),
	}}
	f.unknowns, f.solution = a.lendOutput()
	return f, f.measure(j.matrix)
}
