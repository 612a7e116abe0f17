package precon

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/setting"
)

func restart(b *Builder) (int, error) {
	length := b.Int("ksp_gmres_restart", ksp.DefaultRestart, "iterations between restarts")
	if length < 1 {
		return 0, setting.Errorf("%w: {ksp_gmres_restart} is %d; it must be positive", ksp.ErrConfig, length)
	}
	return length, nil
}

func newGMRES(b *Builder) (Method, error) {
	length, err := restart(b)
	return ksp.GMRES{Restart: length}, err
}

func newFGMRES(b *Builder) (Method, error) {
	length, err := restart(b)
	return ksp.FGMRES{Restart: length}, err
}

func newIDR(b *Builder) (Method, error) {
	s := b.Int("ksp_idrs_s", ksp.DefaultShadows, "number of shadow vectors; more are more robust, and cost three vectors each")
	if s < 1 {
		return nil, setting.Errorf("%w: {ksp_idrs_s} is %d; it must be positive", ksp.ErrConfig, s)
	}
	return ksp.IDR{Shadows: s}, nil
}

func newRichardson(b *Builder) (Method, error) {
	scale := b.Float("ksp_richardson_scale", 1, "damping factor")
	if scale == 0 {
		return nil, setting.Errorf("%w: {ksp_richardson_scale} must not be zero", ksp.ErrConfig)
	}
	return ksp.Richardson{Scale: scale}, nil
}

func newChebyshev(b *Builder) (Method, error) {
	var m ksp.Chebyshev
	var bounds [2]float64
	err := errors.Join(
		readNumbers(b, bounds[:], "ksp_chebyshev_eigenvalues", "",
			"bounds min,max on the eigenvalues of M·A; otherwise they are estimated"),
		readNumbers(b, m.Transform[:], "ksp_chebyshev_esteig", "0,0.1,0,1.1",
			"a,b,c,d: the bounds are a·min + b·max and c·min + d·max of the estimates"))
	m.Near, m.Far = bounds[0], bounds[1]
	if math.Abs(m.Near) > math.Abs(m.Far) && m.Near < 0 {
		m.Near, m.Far = m.Far, m.Near
	}
	m.Steps = b.Int("ksp_chebyshev_esteig_steps", 10, "steps of Arnoldi's method for the estimates")
	return m, err
}

// readNumbers fills numbers from a list with commas, unless that is empty.
func readNumbers(b *Builder, numbers []float64, name, fallback, help string) error {
	text := b.Text(name, fallback, help)
	if text == "" {
		return nil
	}
	words := strings.Split(text, ",")
	var err error
	for i := range min(len(words), len(numbers)) {
		if err == nil {
			numbers[i], err = strconv.ParseFloat(strings.TrimSpace(words[i]), 64)
		}
	}
	if err != nil || len(words) != len(numbers) {
		return setting.Errorf("%w: {"+name+"} is %q; want %d numbers with commas between them", options.ErrValue, text, len(numbers))
	}
	return nil
}
