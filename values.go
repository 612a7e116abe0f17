package precon

import (
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/precon-go/precon/setting"
)

// value is a Go value on its way to a factory.
type value struct {
	name  string
	held  reflect.Value
	taken *atomic.Bool
}

// WithValue hands v to the factories that ask for the name with [Value]. Like an
// option, a name with a prefix, such as "sub_mesh", is for that component alone.
// If no factory asks, each result has a warning.
func WithValue[T any](name string, v T) Hook {
	return func(h *hooks) { h.values = append(h.values, value{name, reflect.ValueOf(&v).Elem(), new(atomic.Bool)}) }
}

// Value returns what [WithValue] gave for the name under b's prefix, or else for
// the bare name, and whether there is such a value. One that is no T is an error
// of the build. There is none while options are being listed.
func Value[T any](b *Builder, name string) (result T, found bool) {
	for _, key := range []string{b.Prefix() + name, name} {
		for _, v := range slices.Backward(b.hooks.values) {
			if v.name != key {
				continue
			}
			v.taken.Store(true)
			result, found = reflect.TypeAssert[T](v.held)
			if !found {
				b.Fail(fmt.Errorf("%w: the value %q is a %v, and a %v is wanted", ErrRegistry, key, v.held.Type(), reflect.TypeFor[T]()))
			}
			return result, found
		}
	}
	return result, false
}

// unusedHooks names what the caller has supplied in vain.
func (h hooks) unusedHooks(prefix setting.Prefix) (warnings []string) {
	if h.shells.unused() {
		warnings = append(warnings, prefix.Sprintf("the shell preconditioner was not used, as no option selects it; add {pc_type shell}"))
	}
	for _, v := range h.values {
		if !v.taken.Load() {
			warnings = append(warnings, fmt.Sprintf("the value %q was not used, as no selected component asks for it", v.name))
		}
	}
	return slices.Clip(warnings)
}
