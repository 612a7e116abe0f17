package matio

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Causes of failure, for [errors.Is]. A bad index is [la.ErrIndex], a NaN or
// an infinity [la.ErrNotFinite], and sizes that do not fit [la.ErrShape].
var (
	// ErrMalformed means that the input breaks the rules of its format.
	ErrMalformed = errors.New("malformed file")
	// ErrTruncated means that the input holds less than its header promises.
	ErrTruncated = errors.New("truncated file")
	// ErrAmbiguous means that the input has two readings. The message says
	// how to make it have one.
	ErrAmbiguous = errors.New("ambiguous file")
	// ErrUnsupported means content that is known but cannot be read or
	// written, such as complex values.
	ErrUnsupported = errors.New("unsupported content")
	// ErrLimit means that the input is past one of the limits on size.
	ErrLimit = errors.New("limit exceeded")
	// ErrNotSeekable means that [OpenRows] cannot read the file in parts.
	ErrNotSeekable = errors.New("rows cannot be read separately")
)

// ReadError says where reading failed.
type ReadError struct {
	File   string // empty for an [io.Reader]
	Member string // the file inside an archive, if any
	Line   int    // from 1; 0 for binary data and for faults of the whole file
	Err    error
}

// Error returns the place and the cause.
func (e *ReadError) Error() string {
	var parts []string
	if e.File != "" {
		parts = append(parts, printable(e.File))
	}
	if e.Member != "" {
		parts = append(parts, "member "+quote(e.Member))
	}
	if e.Line > 0 {
		parts = append(parts, "line "+strconv.Itoa(e.Line))
	}
	return strings.Join(append(parts, e.Err.Error()), ": ")
}

// Unwrap returns the cause.
func (e *ReadError) Unwrap() error { return e.Err }

// located returns err as a ReadError whose place the caller can fill in.
func located(err error) *ReadError {
	var e *ReadError
	if errors.As(err, &e) {
		return e
	}
	return &ReadError{Err: err}
}

func atLine(line int, err error) error {
	if err == nil {
		return nil
	}
	e := located(err)
	if e.Line == 0 {
		e.Line = line
	}
	return e
}

func inFile(name string, err error) error {
	e := located(err)
	e.File = name
	return e
}

func inMember(name string, err error) error {
	e := located(err)
	e.Member = name
	return e
}

// fault matches a sentinel without repeating the sentinel's words.
type fault struct {
	kind    error
	message string
}

func (f *fault) Error() string { return f.message }
func (f *fault) Unwrap() error { return f.kind }

func faultf(kind error, format string, args ...any) error {
	return &fault{kind, fmt.Sprintf(format, args...)}
}

func complexError() error {
	return faultf(ErrUnsupported, "the values are complex, and only real ones can be used here")
}

// quote makes text from a file short and harmless to a terminal.
func quote[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strconv.QuoteToASCII(string(text[:most])) + "..."
	}
	return strconv.QuoteToASCII(string(text))
}

// printable quotes a file name only if it holds something other than text.
func printable(name string) string {
	quoted := strconv.Quote(name)
	if strings.ReplaceAll(quoted[1:len(quoted)-1], `\\`, `\`) == name {
		return name
	}
	return quoted
}
