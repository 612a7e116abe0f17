package decimal

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkScan compares Scan with strconv and reports whether Scan took the text.
func checkScan(t *testing.T, text string) bool {
	t.Helper()
	want, _ := strconv.ParseFloat(text, 64)
	// The padding lets Scan take eight digits at a time.
	got, end := Table().Scan([]byte(text+"\n        "), 0)
	if end > 0 && (end != len(text) || math.Float64bits(got) != math.Float64bits(want)) {
		require.Failf(t, "Scan differs from strconv", "%s: got %v after %d bytes, want %v", text, got, end, want)
	}
	if got, ok := Parse([]byte(text)); !ok || math.Float64bits(got) != math.Float64bits(want) {
		require.Failf(t, "Parse differs from strconv", "%s: got %v, want %v", text, got, want)
	}
	return end > 0
}

func TestRandomNumbersAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const trials = 100_000
	quick := 0
	for range trials {
		v := math.Float64frombits(rng.Uint64() &^ (1 << 52)) // never NaN or infinite
		checkScan(t, strconv.FormatFloat(v, 'e', rng.IntN(22), 64))
		checkScan(t, strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)+"e"+strconv.Itoa(rng.IntN(700)-350))
		if checkScan(t, strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(12)-6), 'g', 17, 64)) {
			quick++
		}
	}
	assert.Greater(t, quick, trials*99/100, "ordinary numbers take the quick way")
}

func TestNumbersNearATieAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 10_000 {
		v := math.Ldexp(1+rng.Float64(), rng.IntN(240)-120)
		tie := new(big.Float).SetPrec(60).SetFloat64(v)
		tie.Add(tie, big.NewFloat((math.Nextafter(v, math.Inf(1))-v)/2))
		for digits := 16; digits <= 19; digits++ {
			checkScan(t, tie.Text('e', digits))
		}
	}
}

func TestEdgesOfTheRange(t *testing.T) {
	for _, text := range strings.Fields(`0 -0 -0.0e99 9007199254740993 9007199254740991.5 1e23 4.9e-324 2.2250738585072011e-308
		1e-307 9999999999999999999e288 1.7976931348623157e308 1e309 1e-999 18446744073709551616 18446744073709551616.000001
		0.000000000000000000000000012345678901234567 0.99999999999999999 00000000000000000000001.5 1e00000000000000000002`) {
		checkScan(t, text)
	}
}

func TestFortranSpellings(t *testing.T) {
	for text, want := range map[string]float64{
		"1.5D+03": 1500, "1.5d3": 1500, "1.5Q-1": 0.15, "+.5": 0.5, "1.": 1, "1.E2": 100,
		"1.0-100": 1e-100, "-.16+007": -1.6e6, "1.000000000000000000000D1": 10, "-Infinity": math.Inf(-1),
	} {
		got, ok := Parse([]byte(text))
		assert.True(t, ok, text)
		assert.Equal(t, want, got, text)
	}
}

func TestOtherTextIsNoNumber(t *testing.T) {
	for _, text := range []string{"", "-", ".", "e5", "1e", "1e+", "1-2", "1,5", "0x10", "1_000",
		"1.2.3", "--1", "1 2", "1.0-2.0", "1f", "1\xba"} {
		_, ok := Parse([]byte(text))
		assert.False(t, ok, text)
	}
}

func FuzzScan(f *testing.F) {
	for _, seed := range []string{"1.5e3", "-0.00012345678901234567\n1 2", "9007199254740993", "+.5D-3 "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, end := Table().Scan([]byte(text), 0)
		if end == 0 {
			return
		}
		want, err := strconv.ParseFloat(strings.ReplaceAll(strings.ToLower(text[:end]), "d", "e"), 64)
		require.NoError(t, err)
		require.Equal(t, math.Float64bits(want), math.Float64bits(got))
	})
}
