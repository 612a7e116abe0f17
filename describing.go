package precon

import (
	"cmp"
	"fmt"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/matio"
)

// describing holds the options that add to the description of a problem.
type describing struct {
	blockSize                             int
	nullSpace, nearNullSpace, coordinates vectorFile
}

// vectorFile is an option that names a file of whole vectors.
type vectorFile struct{ option, path string }

func (b *Builder) describing() describing {
	return describing{
		blockSize:     b.Int("mat_block_size", 0, "consecutive unknowns of each node, as in elasticity; 0 means as the problem says, or 1"),
		nullSpace:     b.vectorFile("null_space", "file with vectors that A maps to zero; b and x are projected"),
		nearNullSpace: b.vectorFile("near_null_space", "file with vectors that A maps to almost zero, such as rigid motions"),
		coordinates:   b.vectorFile("coordinates", "file with a column for each axis and a row for each node"),
	}
}

func (b *Builder) vectorFile(name, help string) vectorFile {
	return vectorFile{"-" + b.Prefix() + name, b.Text(name, "", help)}
}

// complete adds what the options say to a description of a. It is collective.
func (d describing) complete(described la.Description, a Operator) (la.Description, error) {
	if la.IsNil(a) {
		return described, nil
	}
	var given la.Description
	var errs [3]error
	given.BlockSize = d.blockSize
	nodeSize := max(1, given.Or(described).Or(la.DescriptionOf(a)).NodeSize())
	given.NullSpace, errs[0] = d.nullSpace.read(a, 1)
	given.NearNullSpace, errs[1] = d.nearNullSpace.read(a, 1)
	given.Coordinates, errs[2] = d.coordinates.read(a, nodeSize)
	return given.Or(described), cmp.Or(errs[:]...)
}

// read returns the local parts of vectors that have an element for every so many rows.
func (f vectorFile) read(a Operator, rowsPerElement int) (vectors [][]float64, err error) {
	if f.path == "" {
		return nil, nil
	}
	first := 0
	n, _ := a.Dims()
	if spread, ok := a.(la.Distributed); ok {
		first, _ = spread.Extent()
	}
	// Rank 0 reads for all if it can, since the others may not see its files.
	assembled, scatters := a.(dist.Assembled)
	if !scatters || assembled.DistributedEntries().Comm().Rank() == 0 {
		vectors, err = readWhole(f.path, la.GlobalSize(a)/rowsPerElement)
	}
	if err := la.Agree(a, err); err != nil {
		return nil, fmt.Errorf("%s: %w", f.option, err)
	}
	lo, hi := first/rowsPerElement, (first+n)/rowsPerElement
	if scatters {
		return dist.ScatterRanges(assembled.DistributedEntries().Comm(), vectors, lo, hi), nil
	}
	for k, v := range vectors {
		vectors[k] = v[lo:hi]
	}
	return vectors, nil
}

func readWhole(path string, length int) ([][]float64, error) {
	vectors, err := matio.ReadVectorsFile(path)
	switch {
	case err != nil:
		return nil, err
	case len(vectors) == 0:
		return nil, fmt.Errorf("%w: %s holds no vector", la.ErrShape, path)
	case len(vectors[0]) != length:
		return nil, fmt.Errorf("%w: %s has %d rows, and the matrix needs %d", la.ErrShape, path, len(vectors[0]), length)
	}
	return vectors, nil
}
