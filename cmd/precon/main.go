// Command precon solves sparse linear systems. Run "precon help" for its use.
package main

import (
	"github.com/precon-go/precon"
	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/internal/mem"
)

func main() {
	mem.RestartWithOneMallocArena()
	cli.Main(precon.Default())
}
