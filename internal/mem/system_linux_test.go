//go:build !race

package mem

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

const childVariable = "PRECON_TEST_CHILD"

// inChild runs body in a new process, by running the present test again there.
func inChild(t *testing.T, environment []string, body func(t *testing.T)) {
	if testing.Short() {
		t.Skip("it starts a process")
	}
	if os.Getenv(childVariable) != "" {
		body(t)
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(append(os.Environ(), childVariable+"=1"), environment...)
	output, err := child.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), "--- PASS: "+t.Name())
}

func TestArraysComeAndGoUnderARealLimit(t *testing.T) {
	for key, resource := range map[string]int{"VmSize:": unix.RLIMIT_AS, "VmData:": unix.RLIMIT_DATA} {
		t.Run(key, func(t *testing.T) {
			inChild(t, []string{"MALLOC_ARENA_MAX=1", "GOMAXPROCS=2"}, func(t *testing.T) {
				const room = 400 * mib
				limit := uint64(sum(readText(os.DirFS("/"), "proc/self/status"), key) + room)
				require.NoError(t, unix.Setrlimit(resource, &unix.Rlimit{Cur: limit, Max: limit}))
				assert.ErrorContains(t, Check("all of it", room), "ulimit")

				rng, held := rand.New(rand.NewPCG(1, 1)), make([][]int32, 10)
				granted, refused := 0, 0
				for round := range 60 {
					k, bytes := rng.IntN(len(held)), rng.IntN(room/4)
					held[k] = nil
					if round%20 == 0 {
						clear(held)
					}
					if Guard(func() error { held[k] = Make[int32](bytes / 4); return nil }) == nil {
						granted += bytes
					} else {
						refused++
					}
				}
				assert.Positive(t, refused)
				assert.Greater(t, granted, room, "addresses are used again")
			})
		})
	}
}

// flagsAt returns the kernel's flags for the mapping that contains an address.
func flagsAt(address uintptr) []string {
	inside := false
	for line := range strings.Lines(readText(os.DirFS("/"), "proc/self/smaps")) {
		var from, to uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &from, &to); err == nil {
			inside = from <= address && address < to
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			return strings.Fields(line)
		}
	}
	return nil
}

func TestGODEBUGTurnsHugePagesOff(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel has no transparent huge pages")
	}
	flags := map[string]string{"madvdontneed=1": "hg", "madvdontneed=1,disablethp=1": "nh", "disablethp=1,disablethp=0": "hg"}
	for godebug, want := range flags {
		t.Run(godebug, func(t *testing.T) {
			inChild(t, []string{"GODEBUG=" + godebug}, func(t *testing.T) {
				assert.Contains(t, flagsAt(uintptr(unsafe.Pointer(&Make[float64](mib)[0]))), want)
			})
		})
	}
}
