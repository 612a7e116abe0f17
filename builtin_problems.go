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

func seed(b *Builder) uint64 { return uint64(b.Int("seed", 1, "which instance of the problem")) }

func seeded(generate func(n int, seed uint64) gallery.Problem) Factory[Problem] {
	return func(b *Builder) (Problem, error) { return FromRows(generate(gridSize(b), seed(b))) }
}

// varied is seeded with one more parameter.
func varied(generate func(int, float64, uint64) gallery.Problem, name string, fallback float64, help string) Factory[Problem] {
	return func(b *Builder) (Problem, error) {
		return FromRows(generate(gridSize(b), b.Float(name, fallback, help), seed(b)))
	}
}

func newDampedWaves(b *Builder) (Problem, error) {
	return FromRows(gallery.DampedHelmholtz2D(gridSize(b), b.Float("wavenumber", 20, "mean wavenumber on the unit square"),
		b.Float("damping", 0.1, "imaginary part of k², relative to its real part"), seed(b)))
}
