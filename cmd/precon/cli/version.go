package cli

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"

	"github.com/precon-go/precon/internal/simd"
)

const modulePath = "github.com/precon-go/precon"

func prepareVersion(s *session) func(context.Context) error {
	return func(context.Context) error {
		version, tags := "", "without MPI"
		if info, ok := debug.ReadBuildInfo(); ok {
			// In a plugin's own command, precon is a dependency.
			for _, module := range append(info.Deps, &info.Main) {
				if module.Path == modulePath {
					version = module.Version
				}
			}
		}
		if hasMPI {
			tags = "with MPI"
		}
		printf(s.stdout, "precon %s, %s %s/%s, %s kernels, %s\n", cmp.Or(version, "(devel)"),
			runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.Name(), tags)
		return s.checkUnused(s.db)
	}
}
