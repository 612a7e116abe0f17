package mem

import (
	"runtime"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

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
			"sys/fs/cgroup/memory.stat":     "file 700\nanon_thp 1\nanon 200\n",
		}, [][2]int64{{1000, 200}}},
		"version 2, limited further up": {map[string]string{
			"proc/self/cgroup":                       "0::/jobs/7/step\n",
			"sys/fs/cgroup/jobs/7/step/memory.max":   "max\n",
			"sys/fs/cgroup/jobs/7/memory.max":        "1000\n",
			"sys/fs/cgroup/jobs/7/memory.swap.max":   "max\n",
			"sys/fs/cgroup/jobs/other/memory.max":    "1\n",
			"sys/fs/cgroup/jobs/7/step/x/memory.max": "1\n",
		}, [][2]int64{{1000 + swap, 0}}},
		"version 1 in a container that sees the host's path": {map[string]string{
			"proc/self/cgroup":                                 "5:cpu,cpuacct:/docker/1f\n4:memory:/docker/1f\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":       "1000\n",
			"sys/fs/cgroup/memory/memory.memsw.limit_in_bytes": "1010\n",
			"sys/fs/cgroup/memory/memory.stat":                 "rss 1\ntotal_rss 300\n",
		}, [][2]int64{{1010, 300}}},
		"version 1 without a limit": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\ngarbage\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, nil},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		var got [][2]int64
		for _, q := range cgroupQuotas(root, swap) {
			got = append(got, [2]int64{q.limit, q.used})
		}
		assert.Equal(t, c.want, got, name)
	}
}

func TestCheckCountsLiveDataAndNotGarbage(t *testing.T) {
	defer Pretend(100 << 20)()
	held := Make[float64](10 << 20)
	assert.ErrorIs(t, Check("the basis", 50<<20), ErrExhausted)
	runtime.KeepAlive(held)
	assert.NoError(t, Check("the basis", 50<<20))
	assert.ErrorContains(t, Check("the basis", 20<<30), "the basis would take 20 GiB")
}
