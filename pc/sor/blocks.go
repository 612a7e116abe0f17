package sor

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
)

// Blocks says which unknowns are relaxed together.
type Blocks int

const (
	// Auto is [Nodes] if the description has a block size from 2 to 8, or if the diagonal
	// has a zero. It is [Points] otherwise, and also if the block of a node is singular.
	Auto Blocks = iota
	// Points relaxes one unknown at a time. In the real form of a complex matrix, that is one complex unknown.
	Points
	// Nodes relaxes the nodes of the described block size, or else those that the survey finds.
	Nodes
)

// String returns "auto", "points" or "nodes".
func (b Blocks) String() string {
	if !b.known() {
		return fmt.Sprintf("Blocks(%d)", int(b))
	}
	return [...]string{"auto", "points", "nodes"}[b]
}

func (b Blocks) known() bool { return b >= Auto && b <= Nodes }

// largestByDefault bounds the fill, since each row of a node gets the entries of all.
const largestByDefault = 8

// prepareStep makes the preconditioner that is one step from a zero guess.
func (p *Preconditioner) prepareStep(ctx context.Context, env pc.Env) error {
	s, err := env.Survey(p.a)
	if err != nil {
		return err
	}
	p.byRows = false
	blocks, size := p.config.Blocks, env.Description.BlockSize
	if blocks == Nodes || blocks == Auto && size <= largestByDefault && (size > 1 || s.Diagonal().Zero > 0) {
		if p.step, err = p.stepByNodes(ctx, s, env); blocks == Nodes || !errors.Is(err, pc.ErrZeroPivot) {
			return err
		}
	}
	if factor.IsComplex(p.a, env) {
		env.Description = la.Description{BlockSize: 2}
		p.step, err = p.stepByNodes(ctx, s, env)
		return err
	}
	p.byRows = true
	p.step.LU, err = p.config.stepFactors(ctx, sparse.Of(p.a), env)
	return err
}

// stepByNodes uses that relaxing the nodes of A is relaxing the rows of D⁻¹·A, where D has the diagonal blocks.
func (p *Preconditioner) stepByNodes(ctx context.Context, s *survey.Survey, env pc.Env) (factor.Scaled, error) {
	var jacobi pc.PointBlockJacobi
	jacobi.SetPrefix(p.Prefix())
	if err := jacobi.Setup(ctx, p.a, env.WithSurvey(s)); err != nil {
		return factor.Scaled{}, err
	}
	inverse, err := jacobi.Matrix()
	if err != nil {
		return factor.Scaled{}, err
	}
	a, nodes, threads := p.a, s.Nodes(env.Description), env.ThreadCount()
	n, _ := a.Dims()
	rows := sparse.Product{A: sparse.Of(inverse), B: sparse.Of(a), Cols: n}.Sorted(threads)
	order := make([]int32, 0, n)
	for k := range nodes.Len() {
		makeIdentity(&rows, nodes.At(k))
		order = append(order, nodes.At(k)...)
	}
	// A sweep takes each node's rows one after another.
	if slices.IsSorted(order) {
		order = nil
	} else {
		rows = rows.Permute(order, sparse.Inverse(order, 0), threads)
	}
	f, err := p.config.stepFactors(ctx, rows, env)
	if err != nil {
		return factor.Scaled{}, err
	}
	f.Reorder(order)
	return f.Scaled(inverse), nil
}

// makeIdentity takes the rounding out of a node's diagonal block.
func makeIdentity(rows *sparse.Rows, node []int32) {
	for _, i := range node {
		idx, val := rows.Row(int(i))
		for _, j := range node {
			if at, found := slices.BinarySearch(idx, j); found {
				val[at] = float64(sparse.One(i == j))
			}
		}
	}
}
