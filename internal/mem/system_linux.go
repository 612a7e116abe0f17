package mem

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// adviseHugePages is only a hint, so its failure does not matter.
func adviseHugePages(start, end uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}

// systemQuotas returns the machine's memory and the limits of this process's control groups.
func systemQuotas() []quota {
	machine, swap := quota{limit: math.MaxInt64, owner: "this machine"}, int64(0)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		swap = int64(info.Totalswap) * int64(info.Unit)
		machine.limit = int64(info.Totalram)*int64(info.Unit) + swap
	}
	return append(cgroupQuotas(os.DirFS("/"), swap), machine)
}
