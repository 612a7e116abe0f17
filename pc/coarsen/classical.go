package coarsen

import (
	"cmp"
	"context"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Classical keeps some of the unknowns, and interpolates the others from them by
// the extended+i formula of De Sterck, Falgout, Nolting and Yang (2008). Each
// field, or else each component of a node, is coarsened by itself.
type Classical struct {
	// Threshold is the fraction of a row's largest connection from which one is strong.
	Threshold float64
	Splitting Splitting
	// MaxEntries truncates each row of P, keeping its sum. Zero means no limit.
	MaxEntries int
}

// DefaultClassical returns the default settings.
func DefaultClassical() Classical { return Classical{Threshold: 0.25, MaxEntries: 4} }

// Validate reports a setting outside its range.
func (c Classical) Validate() error {
	switch {
	case !(c.Threshold >= 0 && c.Threshold <= 1):
		return setting.Errorf("%w: {pc_amg_threshold} is %v; it must lie in [0, 1]", pc.ErrConfig, c.Threshold)
	case c.MaxEntries < 0:
		return setting.Errorf("%w: {pc_amg_p_max} is %d; it must not be negative", pc.ErrConfig, c.MaxEntries)
	case c.Splitting != HMIS && c.Splitting != PMIS:
		return setting.Errorf("%w: {pc_amg_splitting} is neither hmis nor pmis", pc.ErrConfig)
	}
	return nil
}

// Coarsen implements [Coarsener].
func (c Classical) Coarsen(ctx context.Context, l *Level) (Coarsening, error) {
	if err := c.Validate(); err != nil {
		return Coarsening{}, err
	}
	a, fields := sparse.Of(l.A), fieldsOf(l)
	if fields.of != nil {
		a = fields.decouple(a, l.Threads)
	}
	s := newStrength(l, a, c.Threshold)
	states := s.split(c.Splitting)
	first, count, total := numberCoarse(l, states)
	p, err := newProlongation(s.interpolate(states, first, count, c.MaxEntries), total)
	return Coarsening{P: p, Size: count, Description: fields.restrict(states[l.Lo:l.Hi], l.Lo), Method: "classical"}, cmp.Or(err, ctx.Err())
}

// numberCoarse replaces the state of each coarse point by its global number.
func numberCoarse(l *Level, states []state) (first, count, total int) {
	for _, s := range states[l.Lo:l.Hi] {
		count += int(s - fine)
	}
	first, total = l.Number(count)
	next := int32(first)
	for i, s := range states[l.Lo:l.Hi] {
		states[l.Lo+i] = next | s
		next += s - fine
	}
	l.ShareIndices(states)
	return first, count, total
}

// fields labels the unknowns, from 1 if they are in a named field.
type fields struct {
	// of is nil if all are alike.
	of    []int32
	names []string
}

func fieldsOf(l *Level) (f fields) {
	d := l.Description
	if len(d.Fields) == 0 && d.NodeSize() == 1 {
		return f
	}
	f.of = make([]int32, l.size())
	own := f.of[l.Lo:l.Hi]
	for k, field := range d.Fields {
		f.names = append(f.names, field.Name)
		for _, i := range field.Indices {
			own[i] = int32(k + 1)
		}
	}
	if len(d.Fields) == 0 {
		f.names = make([]string, d.NodeSize())
		for i := range own {
			own[i] = int32(i%d.NodeSize() + 1)
		}
	}
	l.ShareIndices(f.of)
	return f
}

// decouple leaves out the entries between different fields.
func (f fields) decouple(a sparse.Rows, threads int) sparse.Rows {
	return sparse.Build(a.Len(), threads, func() sparse.RowMaker {
		return func(i int, out *sparse.Rows) {
			idx, val := a.Row(i)
			for e, j := range idx {
				if f.of[j] == f.of[i] {
					out.Add(j, val[e])
				}
			}
		}
	})
}

// restrict describes the coarse ones among the unknowns that start at lo.
func (f fields) restrict(numbers []int32, lo int) (d la.Description) {
	if f.of == nil {
		return d
	}
	for _, name := range f.names {
		d.Fields = append(d.Fields, la.Field{Name: name})
	}
	next := 0
	for i, number := range numbers {
		if number == fine {
			continue
		}
		if label := f.of[lo+i]; label > 0 {
			d.Fields[label-1].Indices = append(d.Fields[label-1].Indices, next)
		}
		next++
	}
	return d
}
