// Package setting lets a component name its settings in errors and advice
// without knowing how they are spelt where it is used.
//
// In a format, a name in braces stands for a setting, with or without a value:
//
//	setting.Errorf("%w: {pc_sor_its} is %d; it must be positive", pc.ErrConfig, its)
//	p.Sprintf("try {pc_match} or {pc_type ilut}")
//
// Package precon adds the prefix, so that a component in a block names
// -sub_pc_sor_its. It does so to the errors of a factory, and tells a component
// that embeds a [Scope] its prefix for what comes later.
package setting

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

var reference = regexp.MustCompile(`\{([a-z][a-z0-9_]*)( [^{}]*)?\}`)

// Prefix is what stands between the dash and the name in a component's options,
// such as "sub_".
type Prefix string

func (p Prefix) expand(format string) string {
	literal := strings.NewReplacer("%", "%%", "$", "$$").Replace(string(p))
	return reference.ReplaceAllString(format, "-"+literal+"${1}${2}")
}

// Sprintf is [fmt.Sprintf] with the settings in format spelt as options.
func (p Prefix) Sprintf(format string, args ...any) string {
	return fmt.Sprintf(p.expand(format), args...)
}

// Error is a failure that a setting caused or can cure.
type Error struct {
	// Names lists the settings that the message refers to, without dash or
	// prefix. If a value is invalid, its setting is the first.
	Names []string
	// Prefix is that of the component which failed.
	Prefix Prefix

	format string
	args   []any
	// placed says that Prefix has been set, though it may be empty.
	placed bool
}

// Errorf is [fmt.Errorf] for a format that refers to settings. It returns an [*Error].
func Errorf(format string, args ...any) error {
	e := &Error{format: format, args: args}
	for _, match := range reference.FindAllStringSubmatch(format, -1) {
		e.Names = append(e.Names, match[1])
	}
	return e
}

func (e *Error) formatted() error { return fmt.Errorf(e.Prefix.expand(e.format), e.args...) }

// Error implements error.
func (e *Error) Error() string { return e.formatted().Error() }

// Unwrap returns the operands of %w.
func (e *Error) Unwrap() []error { return wrapped(e.formatted()) }

func wrapped(err error) []error {
	if many, ok := err.(interface{ Unwrap() []error }); ok {
		return many.Unwrap()
	}
	if one := errors.Unwrap(err); one != nil {
		return []error{one}
	}
	return nil
}

// Apply gives the prefix to each [*Error] in err that has none yet, in place,
// and returns err with a message to match. The innermost component's prefix stays.
func (p Prefix) Apply(err error) error {
	if err == nil {
		return nil
	}
	// Wrappers such as that of fmt.Errorf have copied the earlier wording.
	text := p.place(err, err.Error())
	if text == err.Error() {
		return err
	}
	return &reworded{text, err}
}

func (p Prefix) place(err error, text string) string {
	if e, ok := err.(*Error); ok && !e.placed { //nolint:errorlint // this walks the chain itself
		before := e.Error()
		e.Prefix, e.placed = p, true
		text = strings.Replace(text, before, e.Error(), 1)
	}
	for _, inner := range wrapped(err) {
		text = p.place(inner, text)
	}
	return text
}

type reworded struct {
	text string
	err  error
}

func (e *reworded) Error() string { return e.text }
func (e *reworded) Unwrap() error { return e.err }

// Prefixed is a component that wants to know its prefix. Package precon calls
// SetPrefix once, when the factory has returned.
type Prefixed interface {
	SetPrefix(Prefix)
}

// Scope makes a component that embeds it [Prefixed].
type Scope struct{ prefix Prefix }

// SetPrefix implements [Prefixed].
func (s *Scope) SetPrefix(p Prefix) { s.prefix = p }

// Prefix returns the component's prefix.
func (s *Scope) Prefix() Prefix { return s.prefix }
