//go:build mpi

// Command precon-mumps is the precon command with -pc_type mumps.
//
//	mpirun -n 4 precon-mumps solve A.mtx -ksp_type preonly -pc_type mumps
package main

import (
	"log"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/plugins/mumps"
)

func main() {
	r := precon.NewRegistry()
	if err := mumps.Register(r); err != nil {
		log.Fatal(err)
	}
	cli.Main(r)
}
