// Package petsc runs PETSc through a small C driver, for comparisons.
package petsc

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// ErrNoResult reports that PETSc stopped with an error or ran out of time.
var ErrNoResult = errors.New("PETSc gave no result")

// WriteSystem writes a system for [Request.File].
func WriteSystem(path string, a *la.CSR, b []float64) error {
	out, err := matio.Create(path)
	if err != nil {
		return err
	}
	defer out.Abort()
	return errors.Join(out.WriteMatrix(a), out.WriteVectors(b), out.Commit())
}

// SolveAgain is the value of [Request.Applications] that repeats the solve instead.
const SolveAgain = -1

// Request is one set-up and solve.
type Request struct {
	File, Options string
	// Applications is how often to apply the preconditioner afterwards.
	Applications int
}

// Result is the outcome of a [Request], with times in seconds.
type Result struct {
	Reason, Iterations int
	// Residual is the recomputed ‖b − Ax‖/‖b‖.
	Residual             float64
	Setup, Solve, Repeat float64
	// PeakBytes is the most memory that the first rank has ever had.
	PeakBytes float64
	// Entries counts those of the factors, if UMFPACK or CHOLMOD has printed that.
	Entries float64
}

// Peer is a driver that is started when it is needed, and again after a failure.
type Peer struct {
	Driver  *Driver
	Ranks   int
	Timeout time.Duration

	cmd    *exec.Cmd
	stop   context.CancelFunc
	input  io.WriteCloser
	output *bufio.Scanner
}

func (p *Peer) start(ctx context.Context) (err error) {
	ctx, p.stop = context.WithCancel(ctx)
	cmd := p.Driver.command(ctx, p.Ranks)
	if p.input, err = cmd.StdinPipe(); err != nil {
		return err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd, p.output = cmd, bufio.NewScanner(output)
	return nil
}

// factorEntries matches the line of -ksp_view with the size of the factors. UMFPACK's has an estimate first.
var factorEntries = regexp.MustCompile(`(?:Common\.lnz|nz in L\+U \(incl diagonal\) +\S+) +([0-9.e+]+)`)

// Run has PETSc carry out a request.
func (p *Peer) Run(ctx context.Context, request Request) (r Result, err error) {
	if p.cmd == nil {
		if err := p.start(ctx); err != nil {
			return r, err
		}
	}
	defer time.AfterFunc(p.Timeout, p.stop).Stop()
	if _, err := fmt.Fprintf(p.input, "%s\t%d\t%s\n", request.File, request.Applications, request.Options); err == nil {
		for p.output.Scan() {
			if match := factorEntries.FindStringSubmatch(p.output.Text()); match != nil {
				r.Entries, _ = strconv.ParseFloat(match[1], 64)
			}
			if _, err := fmt.Sscanf(p.output.Text(), "result %d %d %g %g %g %g %g",
				&r.Reason, &r.Iterations, &r.Residual, &r.Setup, &r.Solve, &r.Repeat, &r.PeakBytes); err == nil {
				return r, nil
			}
		}
	}
	p.Close()
	return Result{}, fmt.Errorf("%w for %s with %s", ErrNoResult, filepath.Base(request.File), request.Options)
}

// Close ends the driver. Its exit status says nothing that Run has not.
func (p *Peer) Close() {
	if p.cmd != nil {
		_ = p.input.Close()
		_ = p.cmd.Wait()
		p.stop()
		p.cmd = nil
	}
}
