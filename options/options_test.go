package options_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/options"
)

func scope(t *testing.T, text string) *options.Scope {
	db, err := options.Parse(text)
	require.NoError(t, err)
	return db.Scope("")
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"": 9, "-x -2": -2, "-x -1e-3": -1e-3, "-x -.5": -0.5, "--x 3": 3, "-x=4": 4, "--X=-4": -4, "-x 1 -y -x 2": 2, "\t-x\n'5'": 5,
	} {
		s := scope(t, text)
		assert.Equal(t, want, s.Float("x", 9, ""), text)
		assert.NoError(t, s.Err(), text)
	}
	s := scope(t, `-a -b OFF -c 1e4 -d "two words" -e='-f' -g LEFT -h 1.5k -i "-j" -sub_c 7 -k C:\dir#1`)
	assert.True(t, s.Bool("a", false, ""))
	assert.False(t, s.Bool("b", true, ""))
	assert.Equal(t, 10_000, s.Int("c", 0, ""))
	assert.Equal(t, "two words", s.Text("d", "", ""))
	assert.Equal(t, "-f", s.Text("e", "", ""))
	assert.Equal(t, 1, s.Choice("g", []string{"right", "left"}, 0, ""))
	assert.EqualValues(t, 1536, s.Bytes("h", 0, ""))
	assert.Equal(t, "-j", s.Text("i", "", ""))
	assert.Equal(t, 7, s.Child("sub_", "").Int("c", 0, ""))
	assert.Equal(t, `C:\dir#1`, s.Text("k", "", ""))
	assert.NoError(t, s.Err())
	assert.Empty(t, s.DB().Unused())
}

func TestBadValuesAreErrors(t *testing.T) {
	for text, says := range map[string]string{
		"-real": "-real needs a value", "-real -int 1": "-real needs a value", "-real abc": "-real abc",
		"-real nan": "a number", "-real 0,5": "a number",
		"-int 1.5": "whole number", "-int 1e30": "whole number", "-bool maybe": "true, false",
		"-size 3x": "bytes", "-text": "needs a value",
		"-choice pasi": "one of ilu, psai; the nearest is psai", "-choice \x1b[2J": `"\x1b[2J"`,
	} {
		s := scope(t, text)
		s.Float("real", 0, "")
		s.Int("int", 0, "")
		s.Bool("bool", false, "")
		s.Bytes("size", 0, "")
		s.Text("text", "", "")
		s.Choice("choice", []string{"ilu", "psai"}, 0, "")
		assert.ErrorIs(t, s.Err(), options.ErrValue, text)
		assert.ErrorContains(t, s.Err(), says, text)
	}
	for _, text := range []string{"ksp_type gmres", "-a 1 2", "-a 'open"} {
		_, err := options.Parse(text)
		assert.ErrorIs(t, err, options.ErrSyntax, text)
	}
}

func TestUnusedOptionsGetAHint(t *testing.T) {
	known := []options.Option{{Name: "pc_type"}, {Name: "ksp_type"}, {Name: "drop_tol", Owner: "-drop fixed"}}
	for text, says := range map[string]string{
		"-pc_tpye psai": "nearest known option is -pc_type", "-drop_tol 1": "only with -drop fixed",
		"-sub_drop_tol 1": "only with -drop fixed",
	} {
		err := scope(t, text).DB().CheckUnused(known)
		assert.ErrorIs(t, err, options.ErrUnused)
		assert.ErrorContains(t, err, says)
	}
}

func TestCommandLineArguments(t *testing.T) {
	db, err := options.ParseArgs([]string{"-json", "a.mtx", "-view", "no", "-n", "3", "-pc_type ilu", "-", "--", "-b"},
		func(key string) bool { return key != "n" })
	require.NoError(t, err)
	assert.Equal(t, []string{"a.mtx", "-pc_type ilu", "-", "-b"}, db.Args())
	assert.True(t, db.Scope("").Bool("json", false, ""))
	assert.False(t, db.Scope("").Bool("view", true, ""))
}

func write(t *testing.T, path, text string) string {
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return "-options_file " + options.Quote(path)
}

func TestFilesExpandInPlace(t *testing.T) {
	dir := t.TempDir()
	inner := write(t, filepath.Join(dir, "in ner"), "\xff\xfe-\x00c\x00 \x003\x00")
	outer := write(t, filepath.Join(dir, "outer"), "\ufeff# it's a comment -a 9\r\n-a 2 -b 2 # another\r\n"+inner+"\n"+inner)
	s := scope(t, "-a 1 "+outer+" -b 4")
	assert.Equal(t, []int{2, 4, 3}, []int{s.Int("a", 0, ""), s.Int("b", 0, ""), s.Int("c", 0, "")})
}

func TestFileLimits(t *testing.T) {
	dir := t.TempDir()
	self := filepath.Join(dir, "self")
	_, err := options.Parse(write(t, self, write(t, filepath.Join(dir, "other"), "-options_file "+options.Quote(self))))
	assert.ErrorContains(t, err, "includes itself")

	_, err = options.Parse("-options_file " + options.Quote(filepath.Join(dir, "missing")))
	assert.ErrorIs(t, err, os.ErrNotExist)

	for _, c := range []struct{ depth, copies int }{{40, 1}, {20, 2}} {
		text := "-a "
		for i := range c.depth {
			text = write(t, filepath.Join(dir, fmt.Sprint(i)), strings.Repeat(text, c.copies)) + " "
		}
		_, err = options.Parse(text)
		assert.ErrorIs(t, err, options.ErrLimit)
	}
	_, err = options.Parse(write(t, self, strings.Repeat(" ", 16<<20+1)))
	assert.ErrorIs(t, err, options.ErrLimit)
}

func TestFlagSet(t *testing.T) {
	fs, db := flag.NewFlagSet("", flag.ContinueOnError), new(options.DB)
	own := fs.Int("taken", 0, "")
	db.AddFlags(fs, []options.Option{{Name: "view", Kind: "bool"}, {Name: "tol", Kind: "real"}, {Name: "taken"}})
	require.NoError(t, fs.Parse([]string{"-view", "-tol", "0.5", "-taken", "3", "-options", "-sub_tol 2"}))
	assert.Equal(t, 3, *own)
	assert.Equal(t, []string{"sub_tol", "tol", "view"}, db.Unused())
	assert.Equal(t, 0.5, db.Scope("").Float("tol", 0, ""))
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"-a 1 -b", `--k="x y" -z '-q'`, "-a -1e-3 # c", "'", "-é=\xff",
		"-a 1e400", "- -- -=", "-a 4GiB", "it's \"both\""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		quoted, err := options.Parse("-key " + options.Quote(text))
		require.NoError(t, err)
		require.Equal(t, text, quoted.Scope("").Text("key", "unset", ""))

		// The fuzzer must not wander into this machine's files.
		if strings.Contains(strings.ToLower(strings.NewReplacer(`"`, "", `'`, "").Replace(text)), "options_f") {
			return
		}
		db, err := options.Parse(text)
		if err == nil {
			s := db.Scope("")
			s.Int("a", 0, "")
			s.Bytes("a", 0, "")
			s.Choice("b", []string{"x"}, 0, "")
			err = errors.Join(s.Err(), db.CheckUnused(s.Declared()))
		}
		if err != nil {
			require.NotContains(t, err.Error(), "\x1b")
		}
	})
}
