package fieldsplit

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// fields returns the local unknowns of each field, given the local block of A. None overlap, and none is left out.
func (c Config) fields(block *la.CSR, described la.Description) (fields []la.Field, err error) {
	n, _ := block.Dims()
	switch {
	case len(c.Fields) > 0:
		fields = c.Fields
	case c.DetectSaddlePoint:
		fields = make([]la.Field, 2)
		for i, d := range block.Diagonal() {
			f := &fields[sparse.One(d == 0)]
			f.Indices = append(f.Indices, i)
		}
	case len(c.Components) == 0 && c.BlockSize == 0 && len(described.Fields) > 0:
		fields = described.Fields
	default:
		if fields, err = byComponents(n, cmp.Or(c.BlockSize, described.NodeSize()), c.Components); err != nil {
			return nil, err
		}
	}
	fields = slices.Clone(fields)
	for f := range fields {
		fields[f].Name = cmp.Or(fields[f].Name, strconv.Itoa(f))
	}
	if err := (la.Description{Fields: fields}).Validate(n); err != nil {
		return nil, err
	}
	rest := leftOut(fields, n)
	switch {
	case len(fields) == 1:
		fields = append(fields, la.Field{Name: "1", Indices: rest})
	case len(rest) > 0:
		return nil, fmt.Errorf("%w: %d unknowns are in no field, the first at index %d", la.ErrIndex, len(rest), rest[0])
	}
	if c.Type == Schur && len(fields) != 2 {
		return nil, setting.Errorf("%w: a Schur complement needs two fields, and there are %d; group them, as in "+
			"{pc_fieldsplit_0_fields 0,1} {pc_fieldsplit_1_fields 2}", pc.ErrConfig, len(fields))
	}
	return fields, nil
}

func byComponents(n, size int, components [][]int) ([]la.Field, error) {
	if size == 1 {
		return nil, setting.Errorf("%w: there are no fields; give {pc_fieldsplit_block_size} or {pc_fieldsplit_detect_saddle_point}, "+
			"or in Go the Fields of an la.Description", pc.ErrConfig)
	}
	if err := (la.Description{BlockSize: size}).Validate(n); err != nil {
		return nil, err
	}
	if len(components) == 0 {
		for component := range size {
			components = append(components, []int{component})
		}
	}
	fields, owner := make([]la.Field, len(components)), map[int]int{}
	for f, list := range components {
		for _, component := range list {
			if other, taken := owner[component]; taken {
				return nil, fmt.Errorf("%w: the component %d is in field %d and again in field %d", la.ErrIndex, component, other, f)
			} else if component < 0 || component >= size {
				return nil, fmt.Errorf("%w: field %d has the component %d, outside [0, %d)", la.ErrIndex, f, component, size)
			}
			owner[component] = f
		}
		fields[f].Indices = make([]int, 0, n/size*len(list))
		for first := 0; first < n; first += size {
			for _, component := range list {
				fields[f].Indices = append(fields[f].Indices, first+component)
			}
		}
	}
	return fields, nil
}

func leftOut(fields []la.Field, n int) (rest []int) {
	taken := make([]bool, n)
	for _, f := range fields {
		for _, i := range f.Indices {
			taken[i] = true
		}
	}
	for i := range n {
		if !taken[i] {
			rest = append(rest, i)
		}
	}
	return rest
}
