package precon

import "github.com/precon-go/precon/la/gallery"

func gridSize(b *Builder) int { return b.Int("n", 32, "grid points a side") }

func grid(generate func(n int) gallery.Problem) Factory[Problem] {
	return func(b *Builder) (Problem, error) { return FromRows(generate(gridSize(b))) }
}

func convection(generate func(n int, peclet float64) gallery.Problem) Factory[Problem] {
	return func(b *Builder) (Problem, error) {
		return FromRows(generate(gridSize(b), b.Float("peclet", 100, "strength of the wind against diffusion")))
	}
}

func anisotropy(generate func(n int, ratio float64) gallery.Problem) Factory[Problem] {
	return func(b *Builder) (Problem, error) {
		return FromRows(generate(gridSize(b), b.Float("anisotropy", 1e-3, "diffusion along the last axis, relative to the others")))
	}
}
