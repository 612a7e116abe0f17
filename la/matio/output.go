package matio

import (
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/precon-go/precon/la"
)

// Output is a file that is being written. Its content goes to a temporary file
// beside the destination, which is untouched until [Output.Commit].
//
// Only [Output.Abort] may be called while another method is running.
type Output struct {
	path    string
	dest    destination
	sink    io.Writer // dest.file, or zip over it
	zip     *gzip.Writer
	encoder encoder
	err     error // the first failure, after which Commit refuses

	mu       sync.Mutex // never held during a write, which may block
	finished bool
}

// Create starts the file at path, and fails at once if it cannot be written.
// Follow it with a deferred [Output.Abort].
//
// A symbolic link is followed, and an existing file keeps its permissions. A
// name that ends in .gz is compressed. Standard output ("-"), devices and
// pipes are written directly.
func Create(path string) (*Output, error) {
	o := &Output{path: path}
	var err error
	if o.dest, err = openDestination(path); err != nil {
		return nil, o.fail(err)
	}
	o.sink, o.encoder.w = o.dest.file, o
	if isGzipName(path) {
		o.zip = gzip.NewWriter(o.dest.file)
		o.sink = o.zip
	}
	return o, nil
}

// fail records the first failure and returns it.
func (o *Output) fail(err error) error {
	if o.err == nil && err != nil {
		name := printable(o.path)
		if o.path == "-" {
			name = "standard output"
		}
		o.err = fmt.Errorf("cannot write %s: %w", name, withoutPath(err))
	}
	return o.err
}

// usable returns the reason, if any, that nothing more can be written.
func (o *Output) usable() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.finished {
		return o.fail(fs.ErrClosed)
	}
	return o.err
}

// Write appends raw bytes.
func (o *Output) Write(p []byte) (int, error) {
	if err := o.usable(); err != nil {
		return 0, err
	}
	n, err := o.sink.Write(p)
	return n, o.fail(err)
}

// Format returns the format that the name asks for, after any .gz: [PETSc] for
// .petsc, .bin and .dat, [NPY] and [CSV] for theirs, and otherwise [MatrixMarket]. A name that promises a
// format that cannot be written, such as .rua or .npz, is [ErrUnsupported].
func (o *Output) Format() (Format, error) { return formatForName(o.path) }

// WriteMatrix writes a in the format of [Output.Format].
func (o *Output) WriteMatrix(a *la.CSR) error {
	return o.encode(func(f Format) error { return o.encoder.matrix(f, a) })
}

// WriteVectors writes vectors in the format of [Output.Format]. In a PETSc
// file they may follow a matrix; a Matrix Market file holds one or the other.
func (o *Output) WriteVectors(columns ...[]float64) error {
	return o.encode(func(f Format) error { return o.encoder.vectors(f, columns) })
}

func (o *Output) encode(write func(Format) error) error {
	f, err := o.Format()
	if err != nil {
		o.err = err
		return err
	}
	return o.fail(write(f))
}

// Commit puts the file in place. If it or any write before it fails, the
// destination is left as it was.
func (o *Output) Commit() error {
	defer o.Abort()
	if err := o.usable(); err != nil {
		return err
	}
	if o.zip != nil {
		if err := o.zip.Close(); err != nil {
			return o.fail(err)
		}
	}
	if err := o.dest.close(); err != nil {
		return o.fail(err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.finished {
		return o.fail(fs.ErrClosed)
	}
	if o.dest.target != "" {
		if err := os.Rename(o.dest.file.Name(), o.dest.target); err != nil {
			return o.fail(err)
		}
	}
	o.finished = true
	return nil
}

// Abort discards the temporary file, and makes writes under way or to come
// fail. It does nothing after Commit or Abort.
func (o *Output) Abort() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.finished {
		o.finished = true
		o.dest.discard()
	}
}
