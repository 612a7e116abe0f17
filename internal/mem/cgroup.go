package mem

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"
)

// cgroupQuotas returns the memory limits of the process's control group and of
// those above it, in either version of the interface. root is the file system
// from "/", and swap the size of the machine's swap space.
func cgroupQuotas(root fs.FS, swap int64) (quotas []quota) {
	for line := range strings.Lines(readText(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, read := "sys/fs/cgroup", readV2
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, read = "sys/fs/cgroup/memory", readV1
		} else if fields[1] != "" {
			continue
		}
		// A container may see its own group at the mount point, and none of the path.
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if q := read(root, path.Join(mount, group), swap); q.limit < unlimited {
				q.owner = "this process's control group"
				quotas = append(quotas, q)
			}
			if group == "/" {
				break
			}
		}
	}
	return quotas
}

// unlimited is below the number with which version 1 says that there is no
// limit, and leaves room to add swap space.
const unlimited = math.MaxInt64 / 4

// Cached files count toward a group's usage, but the kernel gives them up before it kills.
// It cannot do so with shared memory, which includes the files in a tmpfs.

func readV1(root fs.FS, dir string, swap int64) quota {
	limit := readLimit(root, dir+"/memory.limit_in_bytes") + swap
	limit = min(limit, readLimit(root, dir+"/memory.memsw.limit_in_bytes"))
	if limit >= unlimited {
		return quota{limit: unlimited}
	}
	return quota{limit: limit, used: sum(readText(root, dir+"/memory.stat"), "total_rss", "total_shmem", "total_swap")}
}

func readV2(root fs.FS, dir string, swap int64) quota {
	limit := readLimit(root, dir+"/memory.max") + min(swap, readLimit(root, dir+"/memory.swap.max"))
	if limit >= unlimited {
		return quota{limit: unlimited}
	}
	swapped := sum(readText(root, dir+"/memory.swap.current"), "")
	return quota{limit: limit, used: sum(readText(root, dir+"/memory.stat"), "anon", "shmem") + swapped}
}

func readLimit(root fs.FS, name string) int64 {
	if limit, found := lookUp(readText(root, name), ""); found {
		return min(limit, unlimited)
	}
	return unlimited
}
