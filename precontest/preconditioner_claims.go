package precontest

// The checks of what a preconditioner says about itself.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
)

// inexact is the most relative residual that rounding may explain, even in single precision.
const inexact = 1e-5

// checkInverts checks that A·M·b = b for a b in the range of a.
func (p instance) checkInverts(claim string, a *la.CSR) error {
	b := product(a, randomVector(p.n, 1))
	x, err := p.of(b)
	if left := norm(residual(a, x, b)) / norm(b); err == nil && !(left <= inexact) {
		err = fmt.Errorf("%s, but one Apply leaves a relative residual of %.3g", claim, left)
	}
	return err
}

func (s pcSuite) summary() error {
	a := s.matrix(smallSide)
	p, err := s.fresh(a)
	if err != nil {
		return err
	}
	summary := pc.Summarize(p.Preconditioner)
	switch {
	case summary.NNZ < 0 || !(summary.Condition >= 0):
		return fmt.Errorf("the Summary has NNZ %d and Condition %v; neither may be negative or NaN", summary.NNZ, summary.Condition)
	case summary.Nullity != 0:
		return fmt.Errorf("the Summary claims a Nullity of %d for a regular matrix", summary.Nullity)
	case summary.Singular && len(summary.Warnings) == 0:
		return errors.New("the Summary says Singular, and has no warning to name the remedy")
	case summary.Exact:
		err = cmp.Or(p.checkInverts("the Summary says Exact", a), s.exactOnSingular())
	}
	return cmp.Or(err, within("in a warning", s.checkWords(strings.Join(summary.Warnings, " "))), s.symmetricAsClaimed())
}

// exactOnSingular allows a refusal, and a set-up that does not notice.
func (s pcSuite) exactOnSingular() error {
	a := smallMatrix(3, 1, -1, 0, -1, 2, -1, 0, -1, 1)
	if p, err := s.fresh(a); err == nil {
		switch summary := pc.Summarize(p.Preconditioner); {
		case summary.Nullity < 0 || summary.Nullity > 1:
			return fmt.Errorf("the Summary claims a Nullity of %d where it is 1", summary.Nullity)
		case summary.Exact && summary.Nullity == 1:
			return p.checkInverts("the Summary says that M is a generalised inverse", a)
		}
	}
	return nil
}

// symmetricAsClaimed uses a symmetric matrix, since only methods for those rely on the claim.
func (s pcSuite) symmetricAsClaimed() error {
	s.env.Symmetric = true
	p, err := s.fresh(gridMatrix(smallSide, true))
	if own, ok := p.Preconditioner.(pc.Summarizer); err != nil || !ok || !own.Summary().Symmetric {
		return nil //nolint:nilerr // it may refuse to serve such a method
	}
	x := randomVector(p.n, 1)
	got, err := p.of(x)
	want, columnsErr := p.transposedImage(x)
	return cmp.Or(err, columnsErr, nearWithin(inexact, "the Summary says Symmetric, but M·x is not Mᵀ·x", got, want))
}

func (s pcSuite) stronger() error {
	p, err := s.fresh(s.matrix(smallSide))
	if err != nil {
		return err
	}
	return within("in the result of Stronger", s.checkWords(pc.Stronger(p.Preconditioner)))
}

var (
	optionInText = regexp.MustCompile(`(?:^|[ (])-([a-z][a-z0-9]*_[a-z0-9_]*[a-z0-9])`)
	unexpanded   = regexp.MustCompile(`\{[a-z][a-z0-9]*_\w+[ }]`)
)

// checkWords checks that the options in a piece of advice can be given.
func (s pcSuite) checkWords(text string) error {
	if format := unexpanded.FindString(text); format != "" {
		return fmt.Errorf("%q has not gone through the Sprintf of package setting", format)
	}
	for _, match := range optionInText.FindAllStringSubmatch(text, -1) {
		declares := func(o options.Option) bool { return strings.HasSuffix("_"+match[1], "_"+o.Name) }
		if !slices.ContainsFunc(s.registry.KnownOptions(), declares) {
			return fmt.Errorf("nothing reads the option -%s", match[1])
		}
	}
	return nil
}

// checkChain checks that [pc.As] would come to an end.
func checkChain(p pc.Preconditioner) error {
	const longest = 100
	for range longest {
		wrapper, ok := p.(pc.Wrapper)
		if !ok {
			return nil
		}
		p = wrapper.Unwrap()
	}
	return errors.New("the chain of Unwrap never ends")
}

// checkChainOfNew gets the preconditioner from the factory of a method, since a whole solver would hang on an endless chain.
func (s pcSuite) checkChainOfNew() (err error) {
	r := s.registry.Clone()
	if err := r.RegisterSolver("precontest", "captures the preconditioner", func(b *precon.Builder) (precon.Method, error) {
		err = cmp.Or(err, checkChain(b.Preconditioner("", "none")))
		return nil, errors.ErrUnsupported
	}); err != nil {
		return err
	}
	_, _ = r.New(s.opts+" -ksp_type precontest", s.with...) // it fails by design
	return err
}

// wrapper has nothing to add to the checks of the chain that every build and every set-up get.
func (s pcSuite) wrapper() error {
	_, err := s.fresh(s.matrix(smallSide))
	return err
}

func (s pcSuite) predict() error {
	built, err := s.build()
	p, ok := pc.As[pc.Predictor](built)
	if err != nil || !ok {
		return err
	}
	a, ctx := s.matrix(smallSide), context.Background()
	for _, limit := range []float64{0, 1, math.Inf(1)} {
		switch work, err := p.PredictSetup(ctx, a, s.env, limit); {
		case err != nil:
			return within("PredictSetup", err)
		case !(work >= 0) || math.IsInf(work, 1) && math.IsInf(limit, 1):
			return fmt.Errorf("PredictSetup returns %v under the limit %v", work, limit)
		case !sameMatrix(a, s.matrix(smallSide)):
			return errors.New("PredictSetup modifies A")
		}
	}
	// A prediction may leave an analysis behind, which must not outlive its values or its pattern.
	for _, next := range []*la.CSR{scaledMatrix(a, 3), s.matrix(otherSide)} {
		if _, err := p.PredictSetup(ctx, a, s.env, math.Inf(1)); err != nil {
			return within("PredictSetup", err)
		}
		ready, err := s.setUp(p, next)
		if err == nil {
			err = ready.checkInverts("a pc.Predictor solves directly", next)
		}
		if err != nil {
			return within("after PredictSetup on another matrix", err)
		}
	}
	if _, err := p.PredictSetup(ctx, la.Func(size(a), a.Apply), s.env, math.Inf(1)); err != nil && !errors.Is(err, la.ErrNoEntries) {
		return fmt.Errorf("PredictSetup's refusal of a matrix-free operator does not wrap la.ErrNoEntries: %w", err)
	}
	_, err = p.PredictSetup(cancelledContext(), a, s.env, math.Inf(1))
	return wantError("a cancelled PredictSetup", err, context.Canceled)
}
