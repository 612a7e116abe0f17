package psai_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/psai"
	"github.com/precon-go/precon/pc/sai"
)

func build(tb testing.TB, a *la.CSR, config psai.Config, env pc.Env) (*la.CSR, sai.Stats) {
	p, err := psai.New(config)
	require.NoError(tb, err)
	require.NoError(tb, p.Setup(tb.Context(), a, env))
	m, err := p.Matrix()
	require.NoError(tb, err)
	return m, p.Stats()
}

func drawConfig(t *rapid.T, policies ...drop.Policy) psai.Config {
	config := psai.DefaultConfig()
	config.Epsilon = rapid.SampledFrom([]float64{0.05, 0.2, 0.3, 0.45}).Draw(t, "epsilon")
	config.LMax = rapid.IntRange(0, 6).Draw(t, "lmax")
	config.Drop = rapid.SampledFrom(policies).Draw(t, "policy")
	return config
}

func TestTunedPathAgreesWithReference(t *testing.T) {
	testmat.Property(t, func(rt *rapid.T) {
		a, side := testmat.Draw(t, rt), pc.Side(rapid.IntRange(0, 1).Draw(rt, "side"))
		config := drawConfig(rt, drop.Adaptive{Scale: 1}, drop.Static{Scale: 1, Floor: 0.1}, drop.Fixed{Tol: 1e-3}, drop.None{})
		got, stats := build(t, a, config, pc.Env{Side: side})
		if side == pc.Left {
			a, got = a.Transpose(), got.Transpose()
		}
		want, wantStats := reference(t, a, config)
		// Dropping hides the patterns that were solved on, but none is worse than the whole.
		columns := testmat.ColumnsOf(a)
		condition := columns.Condition(rand.New(rand.NewPCG(1, 1)).Perm(len(columns.Rows)))
		tol := testmat.Tolerance(condition)
		testmat.RequireSameColumns(rt, a, want, got, condition)
		require.InDeltaSlice(rt, wantStats.Residuals, stats.Residuals, tol)
		require.Equal(rt, wantStats.ColN, stats.ColN)
		if wantStats.MaxTol > 0 && stats.MaxTol > 0 {
			require.InEpsilon(rt, wantStats.MinTol, stats.MinTol, 10*tol)
			require.InEpsilon(rt, wantStats.MaxTol, stats.MaxTol, 10*tol)
		}
	})
}

func TestDroppingAtMostDoublesEpsilon(t *testing.T) {
	testmat.Property(t, func(rt *rapid.T) {
		a, config := testmat.Draw(t, rt), drawConfig(rt, drop.Adaptive{Scale: 1}, drop.Static{Scale: 1, Floor: 0.05})
		config.LMax = 30
		m, stats := build(t, a, config, pc.Env{})
		columns, inverse, beyond := testmat.ColumnsOf(a), testmat.ColumnsOf(m), 0
		for k := range inverse.Rows {
			if _, norm := columns.Residual(k, inverse.Rows[k], inverse.Values[k]); norm > 2*config.Epsilon {
				beyond++
			}
		}
		require.LessOrEqual(rt, beyond, stats.ColN, "only a column that never reached ε may pass 2ε")
		require.Zero(rt, stats.Spoiled)
	})
}

func TestResultsAreBitIdenticalForAnyThreadCount(t *testing.T) {
	for _, a := range []*la.CSR{
		testmat.Generate(t, gallery.ConvDiff3D(14, 50)), testmat.Arrow(t, 3000),
		testmat.Random(t, 1, testmat.Shape{N: 400, PerRow: 2, Decades: 6, Shuffle: true}),
	} {
		config := psai.DefaultConfig()
		config.Epsilon, config.LMax, config.MaxEntries = 0.2, 5, 60
		want, wantStats := build(t, a, config, pc.Env{Threads: 1})
		for _, threads := range []int{2, 7} {
			got, stats := build(t, a, config, pc.Env{Threads: threads})
			assert.Equal(t, want, got)
			assert.Equal(t, wantStats, stats)
		}
	}
}

func TestRejectsBadSettings(t *testing.T) {
	for _, spoil := range []func(*psai.Config){
		func(c *psai.Config) { c.LMax = -1 }, func(c *psai.Config) { c.Epsilon = 1 }, func(c *psai.Config) { c.Epsilon = math.NaN() },
		func(c *psai.Config) {
			c.Drop = nil
		}, func(c *psai.Config) { c.Drop = drop.Fixed{Tol: -1} }, func(c *psai.Config) {
			c.MaxBytes = 0
		},
	} {
		config := psai.DefaultConfig()
		spoil(&config)
		_, err := psai.New(config)
		assert.ErrorIs(t, err, pc.ErrConfig)
	}
}

// BenchmarkAgainstReference reports how many times faster one thread of the
// tuned path is than the reference, on each of the paper's matrices.
func BenchmarkAgainstReference(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	matrices := paperMatrices(b)
	for b.Loop() {
		logSum := 0.0
		for name, a := range matrices {
			start := time.Now()
			reference(b, a, psai.DefaultConfig())
			plain := time.Since(start)
			runtime.GC()
			start = time.Now()
			build(b, a, psai.DefaultConfig(), pc.Env{Threads: 1})
			ratio := float64(plain) / float64(time.Since(start))
			b.ReportMetric(ratio, "x-"+name)
			logSum += math.Log(ratio)
		}
		b.ReportMetric(math.Exp(logSum/float64(len(matrices))), "x-geomean")
	}
}

// BenchmarkReusePattern reports what recomputing M on its pattern costs, as a
// fraction of the first set-up.
func BenchmarkReusePattern(b *testing.B) {
	matrices, config := paperMatrices(b), psai.DefaultConfig()
	config.ReusePattern = true
	logSum, count := 0.0, 0.0
	for b.Loop() {
		for _, a := range matrices {
			p, err := psai.New(config)
			require.NoError(b, err)
			var took [2]time.Duration
			for i := range took {
				runtime.GC()
				start := time.Now()
				require.NoError(b, p.Setup(b.Context(), a, pc.Env{Threads: 1}))
				took[i] = time.Since(start)
			}
			logSum, count = logSum+math.Log(float64(took[1])/float64(took[0])), count+1
		}
	}
	b.ReportMetric(math.Exp(logSum/count), "fraction-geomean")
}

func paperMatrices(b *testing.B) map[string]*la.CSR {
	paths, err := filepath.Glob(testmat.DataPath(b, "matrices", "paper", "*.mtx"))
	require.NoError(b, err)
	matrices := map[string]*la.CSR{}
	for _, path := range paths {
		a, err := matio.ReadFile(path)
		require.NoError(b, err)
		matrices[strings.TrimSuffix(filepath.Base(path), ".mtx")] = a
	}
	return matrices
}

func TestAReusedPatternThatLeavesMSingularIsGrownAgain(t *testing.T) {
	config := psai.DefaultConfig()
	config.ReusePattern = true
	p, err := psai.New(config)
	require.NoError(t, err)
	for step, values := range [][]float64{{4, 1, 1, 4}, {0, 1, 1, 0}, {4, 1, 1, 4}} {
		a, err := la.NewCSR(2, 2, []int{0, 2, 4}, []int32{0, 1, 0, 1}, values)
		require.NoError(t, err)
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
		assert.LessOrEqual(t, p.Stats().RMax, config.Epsilon, step)
		assert.Equal(t, step == 2, p.Stats().ReusedPattern, step)
	}
}
