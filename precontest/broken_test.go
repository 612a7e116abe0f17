package precontest_test

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/precontest"
)

// defect is a plugin with one fault, the check that must find it and what that must say.
type defect[T any] struct {
	name, check, says string
	factory           precon.Factory[T]
}

func always[T any](component T) precon.Factory[T] {
	return func(*precon.Builder) (T, error) { return component, nil }
}

func runCheck(t *testing.T, checks []precontest.Check, name string) error {
	t.Helper()
	at := slices.IndexFunc(checks, func(c precontest.Check) bool { return c.Name == name })
	require.GreaterOrEqual(t, at, 0, "there is no check %q", name)
	return checks[at].Run()
}

// testDefects shows that the sound plugin passes every check, that each defect
// fails its own, and that no check is without a defect.
func testDefects[T any](t *testing.T, register func(*precon.Registry, string, string, precon.Factory[T]) error,
	suite func(*precon.Registry) []precontest.Check, sound precon.Factory[T], defects []defect[T],
) {
	checksOf := func(t *testing.T, factory precon.Factory[T]) []precontest.Check {
		r := precon.NewRegistry()
		require.NoError(t, register(r, "plugin", "under test", factory))
		return suite(r)
	}
	t.Run("sound", func(t *testing.T) { precontest.Run(t, checksOf(t, sound)) })
	for _, d := range defects {
		t.Run(d.name, func(t *testing.T) { assert.ErrorContains(t, runCheck(t, checksOf(t, d.factory), d.check), d.says) })
	}
	for _, c := range checksOf(t, sound) {
		assert.True(t, slices.ContainsFunc(defects, func(d defect[T]) bool { return d.check == c.Name }), "nothing fails the check %q",
			c.Name)
	}
}

// undocumented is the defect of the options check that every kind of plugin can have.
func undocumented[T any](sound precon.Factory[T]) defect[T] {
	return defect[T]{"option without help", "options", "-plugin_depth has no help text", func(b *precon.Builder) (T, error) {
		b.Int("plugin_depth", 1, "")
		return sound(b)
	}}
}

func TestOptionsCheck(t *testing.T) {
	r := precon.NewRegistry()
	require.NoError(t, errors.Join(
		r.RegisterPreconditioner("nameless", "", always[pc.Preconditioner](pc.None{})),
		r.RegisterPreconditioner("secretive", "hides an option", func(b *precon.Builder) (pc.Preconditioner, error) {
			if b.Bool("pc_secretive_more", false, "read more") {
				b.Int("pc_secretive_depth", 1, "depth")
			}
			return pc.None{}, nil
		})))
	for opts, says := range map[string]string{
		"-pc_type nameless":                     "has no summary",
		"-pc_type secretive -pc_secretive_more": "-pc_secretive_depth is missing from help",
		"-pc_type secretive -pc_secretive_mxre": "the nearest known option is -pc_secretive_more",
		"-ksp_rtol 1e-6":                        "select nothing with -pc_type",
	} {
		assert.ErrorContains(t, runCheck(t, precontest.PreconditionerChecks(r, opts, precontest.PreconditionerCaps{}), "options"),
			says, opts)
	}
	assert.ErrorContains(t, runCheck(t, precontest.OperatorChecks(r, "-problem poisson2d -peclet 3"), "options"), "unused option -peclet")
	assert.ErrorIs(t, runCheck(t, precontest.DropPolicyChecks(r, "-drop fixed -drop_tol -1"), "threshold"), pc.ErrConfig)
}

// A test that must fail can only be watched from another process.
func TestSuiteFailsTheTest(t *testing.T) {
	if flag.Arg(0) == "child" {
		r := precon.NewRegistry()
		require.NoError(t, r.RegisterDropPolicy("plugin", "negative", always[drop.Policy](policyFunc(func(drop.Column) float64 {
			return -1
		}))))
		precontest.DropPolicy(t, r, "-drop plugin")
		return
	}
	self, err := os.Executable()
	require.NoError(t, err)
	out, err := exec.Command(self, "-test.run=^TestSuiteFailsTheTest$", "child").CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "--- FAIL: TestSuiteFailsTheTest/threshold")
	assert.NotContains(t, string(out), "--- FAIL: TestSuiteFailsTheTest/options")
}
