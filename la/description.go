package la

// Description is what is known about a problem beyond its operator. Every part
// is optional. With a [Distributed] operator, vectors are the local parts.
type Description struct {
	// NullSpace spans vectors that A maps to zero. They need not be orthogonal.
	NullSpace [][]float64
	// ConstantNullSpace adds a constant for each connected part of A whose rows
	// sum to zero, or one over all unknowns if A's entries are not known.
	ConstantNullSpace bool
}

// IsSingular reports whether a null space is given.
func (d Description) IsSingular() bool { return d.ConstantNullSpace || len(d.NullSpace) > 0 }
