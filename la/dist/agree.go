package dist

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/par"
)

// Agree returns nil if err is nil on every process. Otherwise it returns the error of the lowest rank that has one.
// On every process, [errors.Is] finds the sentinel errors that this wraps, since they are known by their texts.
// [errors.As] works only where the error arose.
func Agree(c Comm, err error) error {
	failures := counters.Get()
	defer counters.Put(failures)
	failures[0] = 0
	var message []byte
	if err != nil {
		failures[0] = 1
		for _, text := range textsIn(err) {
			message = append(append(message, strings.ReplaceAll(text, separator, `\0`)...), separator...)
		}
	}
	c.Sum(failures[:])
	if failures[0] == 0 {
		return nil
	}
	messages := c.AllToAll(slices.Repeat([][]byte{message}, c.Size()))
	rank := slices.IndexFunc(messages, func(m []byte) bool { return len(m) > 0 })
	shared := &sharedError{texts: strings.Split(strings.TrimSuffix(string(messages[rank]), separator), separator)}
	if slices.Equal(message, messages[rank]) {
		shared.own = err
	}
	if int(failures[0]) < c.Size() {
		return fmt.Errorf("rank %d: %w", rank, shared)
	}
	return shared
}

const separator = "\x00"

// counters lets a solve agree without allocating.
var counters par.FreeList[[1]float64]

// sharedError is an error of one process as all of them see it.
type sharedError struct {
	// texts has that of the error, and then those of all that it wraps.
	texts []string
	// own is the error itself, on the processes that have it.
	own error
}

func (e *sharedError) Error() string        { return e.texts[0] }
func (e *sharedError) Is(target error) bool { return slices.Contains(e.texts, target.Error()) }
func (e *sharedError) Unwrap() error        { return e.own }

// textsIn returns the text of err, followed by those of the errors inside it.
func textsIn(err error) []string {
	texts, inside := []string{err.Error()}, []error{errors.Unwrap(err)}
	switch err := err.(type) { //nolint:errorlint // this walks the chain itself
	case *sharedError:
		return err.texts
	case interface{ Unwrap() []error }:
		inside = err.Unwrap()
	}
	for _, inner := range inside {
		if inner != nil {
			texts = append(texts, textsIn(inner)...)
		}
	}
	return texts
}
