package precon

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/matio"
)

// describing holds the options that add to the description of a problem.
type describing struct {
	nullSpace vectorFile
}

// vectorFile is an option that names a file of whole vectors.
type vectorFile struct{ option, path string }

func (b *Builder) describing() describing {
	return describing{
		nullSpace: b.vectorFile("null_space", "file with vectors that A maps to zero; b and x are projected"),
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
	vectors, err := d.nullSpace.read(a)
	described.NullSpace = slices.Concat(described.NullSpace, vectors)
	return described, err
}

// read returns the local parts of the vectors.
func (f vectorFile) read(a Operator) (vectors [][]float64, err error) {
	if f.path == "" {
		return nil, nil
	}
	first := 0
	n, _ := a.Dims()
	total := n
	if spread, ok := a.(la.Distributed); ok {
		first, total = spread.Extent()
	}
	// Rank 0 reads for all if it can, since the others may not see its files.
	assembled, scatters := a.(dist.Assembled)
	if !scatters || assembled.DistributedEntries().Comm().Rank() == 0 {
		vectors, err = readWhole(f.path, total)
	}
	if err := la.Agree(a, err); err != nil {
		return nil, fmt.Errorf("%s: %w", f.option, err)
	}
	if scatters {
		return assembled.DistributedEntries().ScatterVectors(vectors)
	}
	for k, v := range vectors {
		vectors[k] = v[first : first+n]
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
		return nil, fmt.Errorf("%w: %s has %d rows and the matrix has %d", la.ErrShape, path, len(vectors[0]), length)
	}
	return vectors, nil
}
