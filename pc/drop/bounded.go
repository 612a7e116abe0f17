package drop

// Bounded is a Policy that can vouch for the bound of this package's documentation. If M turns
// out singular, an approximate inverse then does not blame the dropping.
type Bounded interface {
	Policy
	// KeepsBound reports whether, with its present settings, it at most doubles the residual that a column aims for.
	KeepsBound() bool
}

// KeepsBound implements [Bounded].
func (p Adaptive) KeepsBound() bool { return p.Scale <= 1 }

// KeepsBound implements [Bounded].
func (p Static) KeepsBound() bool { return p.Scale <= 1 && p.Floor < 0.5 }
