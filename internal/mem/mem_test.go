package mem

import (
	"runtime"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/par"
)

const mib = 1 << 20

func mockRoot(files map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for path, text := range files {
		root[path] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

func TestControlGroupLimits(t *testing.T) {
	const swap = 50
	for name, c := range map[string]struct {
		files map[string]string
		want  [][2]int64
	}{
		"no groups": {},
		"version 2 in a container, without swap": {map[string]string{
			"proc/self/cgroup":              "0::/\n",
			"sys/fs/cgroup/memory.max":      "1000\n",
			"sys/fs/cgroup/memory.swap.max": "0\n",
			"sys/fs/cgroup/memory.stat":     "file 700\nanon_thp 1\nanon 200\nshmem_thp 1\nshmem 400\n",
		}, [][2]int64{{1000, 600}}},
		"version 2, limited further up": {map[string]string{
			"proc/self/cgroup":                         "0::/jobs/7/step\n",
			"sys/fs/cgroup/jobs/7/step/memory.max":     "max\n",
			"sys/fs/cgroup/jobs/7/memory.max":          "1000\n",
			"sys/fs/cgroup/jobs/7/memory.swap.max":     "max\n",
			"sys/fs/cgroup/jobs/7/memory.swap.current": "20\n",
			"sys/fs/cgroup/jobs/other/memory.max":      "1\n",
			"sys/fs/cgroup/jobs/7/step/x/memory.max":   "1\n",
		}, [][2]int64{{1000 + swap, 20}}},
		"version 1 in a container that sees the host's path": {map[string]string{
			"proc/self/cgroup":                                 "5:cpu,cpuacct:/docker/1f\n4:memory:/docker/1f\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":       "1000\n",
			"sys/fs/cgroup/memory/memory.memsw.limit_in_bytes": "1010\n",
			"sys/fs/cgroup/memory/memory.stat": "rss 1\nshmem 1\ntotal_cache 600\n" +
				"total_rss 300\ntotal_rss_huge 1\ntotal_shmem 400\ntotal_swap 5\n",
		}, [][2]int64{{1010, 705}}},
		"version 1 without a limit": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\ngarbage\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, nil},
	} {
		var got [][2]int64
		for _, q := range cgroupQuotas(mockRoot(c.files), swap) {
			got = append(got, [2]int64{q.limit, q.used})
		}
		assert.Equal(t, c.want, got, name)
	}
}

func TestTheMachineGivesWhatIsAvailable(t *testing.T) {
	const total = "MemTotal:       16384000 kB\nMemFree:            1024 kB\n" // 16,000 MiB
	for name, c := range map[string]struct {
		meminfo    string
		held, want int64
	}{
		"others use most":       {total + "MemAvailable:     307200 kB\n", 20, 290},
		"swap that is free":     {total + "MemAvailable: 102400 kB\nSwapTotal: 999999 kB\nSwapFree: 204800 kB\n", 20, 290},
		"arrays yet to be used": {total + "MemAvailable:     307200 kB\n", 120, 190},
		"an old kernel":         {total, 20, 15480},
	} {
		h := heap{held: c.held * mib}
		quotas := linuxQuotas(mockRoot(map[string]string{"proc/meminfo": c.meminfo, "proc/self/status": "RssAnon:\t   20480 kB\n"}), h)
		require.Len(t, quotas, 1, name)
		assert.Equal(t, c.want*mib, quotas[0].free(h), name)
	}
}

func TestUlimitsCountAddresses(t *testing.T) {
	const status = "VmSize:\t 2080768 kB\nVmData:\t 1032192 kB\nThreads:\t4\n" // 2,032 and 1,008 MiB
	limits := func(data, space string) string {
		return "Limit  Soft Limit  Hard Limit  Units\nMax data size  " + data + "  unlimited  bytes\n" +
			"Max stack size  8388608  unlimited  bytes\nMax address space  " + space + "  unlimited  bytes\n"
	}
	assert.Empty(t, ulimitQuotas(limits("unlimited", "unlimited"), status, heap{}))
	// In each case the heap may grow to 2,048 MiB, of which an eighth is kept.
	for name, c := range map[string]struct {
		limits                         string
		held, released, longest, wants int64
		cThreads                       int64
	}{
		"ulimit -v":                    {limits("unlimited", "3221225472"), 1024, 0, 0, 768, 0},
		"ulimit -d":                    {limits("2147483648", "unlimited"), 1024, 0, 0, 768, 0},
		"stacks of threads to come":    {limits("unlimited", "3355443200"), 1024, 0, 0, 768, 20},
		"released in small pieces":     {limits("unlimited", "3221225472"), 124, 900, 50, 768, 0},
		"released in one long stretch": {limits("unlimited", "3221225472"), 124, 900, 880, 880, 0},
	} {
		h := heap{c.held * mib, c.released * mib, func() int64 { return c.longest * mib }, c.cThreads}
		quotas := ulimitQuotas(c.limits, status, h)
		require.Len(t, quotas, 1, name)
		assert.Equal(t, c.wants*mib, quotas[0].free(h), name)
	}
}

func TestGuardTurnsOnlyARefusalIntoAnError(t *testing.T) {
	defer Pretend(50 * mib)()
	var held [][]float64
	err := Guard(func() error {
		par.For(2, 200, func(_, _ int) { runtime.KeepAlive(Make[float64](mib / 8)) })
		for range 200 {
			held = append(held, Make[float64](mib/8))
		}
		return nil
	})
	assert.ErrorIs(t, err, ErrExhausted)
	assert.InDelta(t, 50, len(held), 15)
	assert.ErrorIs(t, Guard(func() error {
		par.For(2, 2, func(_, _ int) { Make[float64](10 * mib) })
		return nil
	}), ErrExhausted)
	assert.Len(t, Make[float64](10*mib), 10*mib, "nothing is refused without a guard")
	assert.PanicsWithValue(t, "other", func() { _ = Guard(func() error { panic("other") }) })
}

func TestCheckCountsLiveDataAndNotGarbage(t *testing.T) {
	defer Pretend(100 << 20)()
	held := Make[float64](10 << 20)
	assert.ErrorIs(t, Check("the basis", 50<<20), ErrExhausted)
	runtime.KeepAlive(held)
	assert.NoError(t, Check("the basis", 50<<20))
	assert.ErrorContains(t, Check("the basis", 20<<30), "the basis would take 20 GiB")
}
