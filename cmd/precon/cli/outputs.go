package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// sink is where a result goes: a [matio.Output], or a stream.
type sink interface {
	io.Writer
	Format() (matio.Format, error)
	WriteMatrix(a *la.CSR) error
	WriteVectors(columns ...[]float64) error
	Commit() error
	Abort()
}

// stream is the sink for "-".
type stream struct{ io.Writer }

func (stream) Format() (matio.Format, error) { return matio.MatrixMarket, nil }
func (stream) Commit() error                 { return nil }
func (stream) Abort()                        {}
func (s stream) WriteMatrix(a *la.CSR) error { return matio.Write(s, matio.MatrixMarket, a) }

func (s stream) WriteVectors(columns ...[]float64) error {
	return matio.WriteVectors(s, matio.MatrixMarket, columns...)
}

// outputs are the files that a command has begun. They are created before any
// long work, and put in place only when complete.
type outputs struct {
	stdout io.Writer
	// streams says that one of the results goes to stdout.
	streams bool
	mu      sync.Mutex
	pending []sink
	// taken lists the paths that are read or written already.
	taken []string
}

// protect keeps inputs from being overwritten.
func (o *outputs) protect(paths ...string) { o.taken = append(o.taken, paths...) }

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && absA == absB
}

// create starts the file for an option. It returns nil if the path is empty.
func (o *outputs) create(option, path string) (sink, error) {
	switch path {
	case "":
		return nil, nil
	case "-":
		o.streams = true
		return stream{o.stdout}, nil
	}
	for _, other := range o.taken {
		if other != "" && sameFile(path, other) {
			return nil, fmt.Errorf("%w: %s %s would overwrite another file of this command", errUsage, option, path)
		}
	}
	// Opening a named pipe waits for its reader, and abort must not wait with it.
	out, err := matio.Create(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", option, err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.pending, o.taken = append(o.pending, out), append(o.taken, path)
	return out, nil
}

// createData is create for a matrix or vectors, whose format the name must allow.
func (o *outputs) createData(option, path string) (sink, error) {
	out, err := o.create(option, path)
	if out == nil {
		return nil, err
	}
	if _, err := out.Format(); err != nil {
		return nil, fmt.Errorf("%s: %w", option, err)
	}
	if strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".txt") {
		return textFile{out}, nil
	}
	return out, nil
}

// textFile takes vectors as plain columns. A matrix is Matrix Market, as under any other name.
type textFile struct{ sink }

func (textFile) Format() (matio.Format, error) { return matio.Text, nil }
func (f textFile) WriteVectors(columns ...[]float64) error {
	return matio.WriteVectors(f, matio.Text, columns...)
}

// createMatrix refuses the formats that hold only vectors.
func (o *outputs) createMatrix(option, path string) (sink, error) {
	out, err := o.createData(option, path)
	if out == nil {
		return nil, err
	}
	if format, _ := out.Format(); format == matio.NPY || format == matio.CSV {
		return nil, fmt.Errorf("%s: %w: a matrix cannot be written as %v; name a .mtx or .petsc file", option, matio.ErrUnsupported, format)
	}
	return out, nil
}

// begun reports whether the command has any file to write.
func (o *outputs) begun() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.pending) > 0
}

// abort discards every file that is not in place yet.
func (o *outputs) abort() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, out := range o.pending {
		out.Abort()
	}
}

// commit puts out in place unless writing it failed or the command was interrupted.
func commit(ctx context.Context, out sink, writing error) error {
	if err := cmp.Or(writing, ctx.Err()); err != nil {
		return err
	}
	return out.Commit()
}
