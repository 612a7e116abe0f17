package cli

import (
	"context"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la/dist"
)

// RunOnRanks runs a command line on ranks that are goroutines. It returns all that rank 0 prints, and its exit status.
func RunOnRanks(ctx context.Context, ranks int, line string) (printed string, status int) {
	launch.Loopback(ranks, func(c dist.Comm) {
		var out strings.Builder
		s := &session{registry: precon.Default(), stdout: &out, stderr: &out}
		if ranks > 1 {
			s.world = c
		}
		if own := s.run(ctx, strings.Fields(line)); c.Rank() == 0 {
			printed, status = out.String(), own
		}
	})
	return printed, status
}
