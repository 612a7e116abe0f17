package la

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// Description is what is known about a problem beyond its operator. Every part
// is optional, and none must be modified once it has been passed on. With a
// [Distributed] operator, vectors and indices are those of the local rows.
type Description struct {
	// BlockSize is the number of consecutive unknowns that belong to each node of a
	// mesh, such as the components of a displacement. Zero means 1.
	BlockSize int
	// Fields name sets of unknowns, such as velocity and pressure. No two overlap.
	Fields []Field
	// Coordinates has a vector for each axis, with an element for each node.
	Coordinates [][]float64
	// NearNullSpace spans vectors that A maps to almost zero away from the
	// boundary, such as the rigid motions of an elastic body.
	NearNullSpace [][]float64
	// NullSpace spans vectors that A maps to zero. They need not be orthogonal.
	NullSpace [][]float64
	// ConstantNullSpace adds, for each connected part of A, those of these vectors that A maps to
	// zero: a constant on all unknowns, on a field or in a component, the rotations and the
	// near-null vectors. If A's entries are not known, it adds one constant over all unknowns.
	ConstantNullSpace bool
}

// Field is a named set of unknowns.
type Field struct {
	Name    string
	Indices []int
}

// Described is an Operator that carries its description.
type Described interface {
	Operator
	Description() Description
}

// DescriptionOf returns a's description, which is empty unless a is [Described].
func DescriptionOf(a Operator) Description {
	if described, ok := a.(Described); ok && !IsNil(a) {
		return described.Description()
	}
	return Description{}
}

// IsSingular reports whether a null space is given.
func (d Description) IsSingular() bool { return d.ConstantNullSpace || len(d.NullSpace) > 0 }

// IsEmpty reports whether nothing is known.
func (d Description) IsEmpty() bool {
	return d.NodeSize() == 1 && len(d.Fields)+len(d.Coordinates)+len(d.NearNullSpace) == 0 && !d.IsSingular()
}

// NodeSize returns BlockSize, or 1 if that is zero.
func (d Description) NodeSize() int { return cmp.Or(d.BlockSize, 1) }

// Or returns d with the parts that it lacks taken from another description.
func (d Description) Or(other Description) Description {
	d.BlockSize = cmp.Or(d.BlockSize, other.BlockSize)
	d.ConstantNullSpace = d.ConstantNullSpace || other.ConstantNullSpace
	d.Fields = firstNotEmpty(d.Fields, other.Fields)
	d.Coordinates = firstNotEmpty(d.Coordinates, other.Coordinates)
	d.NearNullSpace = firstNotEmpty(d.NearNullSpace, other.NearNullSpace)
	d.NullSpace = firstNotEmpty(d.NullSpace, other.NullSpace)
	return d
}

// Amend returns d, which must be valid, with the parts that are given in place of its own. If the block size
// changes and no coordinates are given, each new node lies where its first unknown did.
func (d Description) Amend(given Description) Description {
	if size := given.BlockSize; size > 0 && size != d.NodeSize() && len(d.Coordinates) > 0 {
		nodes := make([]int, len(d.Coordinates[0])*d.NodeSize()/size)
		for k := range nodes {
			nodes[k] = k * size / d.NodeSize()
		}
		d.Coordinates = pick(d.Coordinates, nodes)
	}
	return given.Or(d)
}

func firstNotEmpty[E Field | []float64](a, b []E) []E {
	if len(a) > 0 {
		return a
	}
	return b
}

// Validate reports a description that does not fit n unknowns.
func (d Description) Validate(n int) error {
	if d.BlockSize < 0 || n%d.NodeSize() != 0 {
		return fmt.Errorf("%w: %d unknowns do not make nodes of the block size %d", ErrShape, n, d.BlockSize)
	}
	if len(d.Coordinates) > 3 {
		return fmt.Errorf("%w: the coordinates have %d axes; give 1 to 3 vectors, each with an element for each node",
			ErrShape, len(d.Coordinates))
	}
	return cmp.Or(
		checkVectors("coordinate vector", d.Coordinates, n/d.NodeSize()),
		checkVectors("near-null vector", d.NearNullSpace, n),
		checkVectors("null vector", d.NullSpace, n),
		checkFields(d.Fields, n))
}

func checkVectors(kind string, vectors [][]float64, length int) error {
	for k, v := range vectors {
		if len(v) != length {
			return fmt.Errorf("%w: %s %d has %d elements, and should have %d", ErrShape, kind, k, len(v), length)
		}
		if i := FirstNotFinite(v); i >= 0 {
			return fmt.Errorf("%w: %s %d has %v at index %d", ErrNotFinite, kind, k, v[i], i)
		}
	}
	return nil
}

func checkFields(fields []Field, n int) error {
	if len(fields) == 0 {
		return nil
	}
	owner := make([]int32, n)
	for f, field := range fields {
		for _, i := range field.Indices {
			if i < 0 || i >= n {
				return fmt.Errorf("%w: the field %q has the index %d, outside [0, %d)", ErrIndex, field.Name, i, n)
			}
			if owner[i] != 0 {
				return fmt.Errorf("%w: the index %d is in the field %q and again in %q", ErrIndex, i, fields[owner[i]-1].Name, field.Name)
			}
			owner[i] = int32(f + 1)
		}
	}
	return nil
}

// Restrict describes the submatrix on the given unknowns, in their order, which
// is a permutation if it has all n. Nodes survive if each loses the same
// components. What is left of a null vector is only near-null.
func (d Description) Restrict(n int, unknowns []int) Description {
	size := d.restrictedNodeSize(unknowns)
	r := Description{NearNullSpace: pick(d.NearNullSpace, unknowns), Fields: restrictFields(d.Fields, unknowns)}
	if size > 1 {
		r.BlockSize = size
	}
	if len(d.Coordinates) > 0 {
		nodes := make([]int, len(unknowns)/size)
		for k := range nodes {
			nodes[k] = unknowns[k*size] / d.NodeSize()
		}
		r.Coordinates = pick(d.Coordinates, nodes)
	}
	if len(unknowns) == n {
		r.NullSpace, r.ConstantNullSpace = pick(d.NullSpace, unknowns), d.ConstantNullSpace
	} else if len(r.NearNullSpace) == 0 {
		r.NearNullSpace = pick(d.NullSpace, unknowns)
	}
	return r
}

// restrictedNodeSize is 1 unless the unknowns come in runs with the same components of each node.
func (d Description) restrictedNodeSize(unknowns []int) int {
	whole, size := d.NodeSize(), 1
	for size < len(unknowns) && unknowns[size]/whole == unknowns[0]/whole {
		size++
	}
	if len(unknowns)%size != 0 {
		return 1
	}
	for k, i := range unknowns {
		if i%whole != unknowns[k%size]%whole || i/whole != unknowns[k-k%size]/whole {
			return 1
		}
	}
	return size
}

func pick(vectors [][]float64, indices []int) (picked [][]float64) {
	for _, v := range vectors {
		picked = append(picked, sparse.Elements(v, indices))
	}
	return picked
}

// restrictFields keeps a field that has become empty, so that the others keep their numbers.
func restrictFields(fields []Field, unknowns []int) (restricted []Field) {
	if len(fields) == 0 {
		return nil
	}
	// place[i−lo] is one more than the new number of unknown i.
	lo, hi := 0, 0
	if len(unknowns) > 0 {
		lo, hi = slices.Min(unknowns), slices.Max(unknowns)+1
	}
	place := make([]int32, hi-lo)
	for k, i := range unknowns {
		place[i-lo] = int32(k + 1)
	}
	for _, field := range fields {
		kept := Field{Name: field.Name}
		for _, i := range field.Indices {
			if i >= lo && i < hi && place[i-lo] > 0 {
				kept.Indices = append(kept.Indices, int(place[i-lo])-1)
			}
		}
		restricted = append(restricted, kept)
	}
	return restricted
}

// ScaleColumns describes R·A·C for diagonal matrices R and C, given A and the
// diagonal of C. Vectors that were implied, such as constants, become explicit.
func (d Description) ScaleColumns(a *CSR, scale []float64) Description {
	divided := func(vectors [][]float64) (result [][]float64) {
		for _, v := range vectors {
			v = slices.Clone(v)
			for i := range v {
				v[i] /= scale[i]
			}
			result = append(result, v)
		}
		return result
	}
	d.NearNullSpace, d.NullSpace = divided(d.SmoothVectors(len(scale))), divided(d.NullSpace)
	if d.ConstantNullSpace {
		d.NullSpace = append(d.NullSpace, divided([][]float64{a.onZeroSumParts()})...)
		d.ConstantNullSpace = false
	}
	return d
}
