package cli

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"syscall"
)

// closableOutput is standard output, whose reader may leave early, as head does. A command that has
// files to write then goes on without printing. Any other has nobody left to work for, and is cancelled.
type closableOutput struct {
	w                io.Writer
	files            *outputs
	cancel           context.CancelFunc
	closed, cutShort atomic.Bool
}

func (c *closableOutput) Write(text []byte) (int, error) {
	n, err := c.w.Write(text)
	if !errors.Is(err, syscall.EPIPE) {
		return n, err
	}
	c.closed.Store(true)
	if c.files.begun() {
		return len(text), nil
	}
	c.cutShort.Store(true)
	c.cancel()
	return n, err
}
