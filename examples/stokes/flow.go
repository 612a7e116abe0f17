package main

import (
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// flow is a system with what is known of it.
type flow struct {
	a *la.CSR
	b []float64
	// described names the fields of the whole. pressure is about that field alone, and counts its unknowns from 0.
	described, pressure la.Description
}

// newFlow closes the two open sides of the gallery's Stokes problem, and adds the velocity's time derivative.
func newFlow(cells int) (f flow, err error) {
	const ux, uy, p, inverseStep = 0, 1, 2, 10
	open, err := gallery.Assemble(gallery.Stokes2D(cells, 1))
	if err != nil {
		return f, err
	}
	fields := []la.Field{ux: {Name: "ux"}, uy: {Name: "uy"}, p: {Name: "p"}}
	var kept []int
	var mass []float64
	for i := range 3 * cells * cells {
		field, column, row := i%3, i/3%cells, i/3/cells
		if field == ux && column == cells-1 || field == uy && row == cells-1 {
			continue // no flow through a wall
		}
		fields[field].Indices = append(fields[field].Indices, len(kept))
		force := [3]float64{ux: math.Sin(2 * math.Pi * float64(row) / float64(cells))}
		kept, mass, f.b = append(kept, i), append(mass, [3]float64{ux: 1, uy: 1}[field]), append(f.b, force[field])
	}
	f.described = la.Description{Fields: fields}
	f.pressure = la.Description{NullSpace: [][]float64{slices.Repeat([]float64{1}, cells*cells)}}
	closed, err := open.Submatrix(kept, kept, 0)
	if err != nil {
		return f, err
	}
	inertia, err := la.Diagonal(mass)
	if err != nil {
		return f, err
	}
	f.a, err = la.Add(1, closed, inverseStep, inertia, 0)
	return f, err
}
