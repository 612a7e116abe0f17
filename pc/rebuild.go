package pc

import "context"

type rebuildKey struct{}

// WithRebuild returns a context for a Setup that must build a preconditioner from the operator's present
// values, even in the solvers that were told to keep theirs. Unlike a field of [Env], a
// context reaches the solvers that a shell or a plugin holds without any help from them.
func WithRebuild(ctx context.Context) context.Context {
	return context.WithValue(ctx, rebuildKey{}, true)
}

// MustRebuild reports whether the context comes from [WithRebuild].
func MustRebuild(ctx context.Context) bool { return ctx.Value(rebuildKey{}) != nil }
