package main

// Complete factorisations of finite-element systems.

import (
	"fmt"
	"strings"
)

// factorContests pairs precon's symmetric factorisations with their peers.
var factorContests = []struct {
	method, peer, peerOptions string
	systems                   []string
}{
	{"ldl", "MUMPS", "-pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 80",
		[]string{"helmholtz_3d", "biot_3d", "stokes_3d", "darcy_3d"}},
	{"cholesky", "CHOLMOD", "-pc_factor_mat_solver_type cholmod", []string{"p4_2d", "sipg_2d", "plate_2d", "bracket", "rubber"}},
}

// singleCases have factorisations of about 10¹¹ operations or more.
var singleCases = []struct{ method, system string }{
	{"ldl", "helmholtz_3d"}, {"ldl", "biot_3d"}, {"ldl", "stokes_3d"},
	{"cholesky", "rubber"}, {"cholesky", "p2_3d"}, {"lu", "helmholtz_3d"},
}

// onSystem calls run with a system of the folder, unless it is missing or -systems leaves it out.
func (b *bench) onSystem(name string, run func(*femSystem) error) error {
	s := b.fem.system(name)
	if b.fem.folder == "" || !exists(s.file) || !b.fem.includes(name) {
		return nil
	}
	s.coordinates = ""
	if err := s.read(); err != nil {
		return err
	}
	return run(s)
}

func (b *bench) symmetricFactors() error {
	var notes []string
	header("method", "system", "unknowns", "precon s", "peer s", "ratio", "precon's peak MB", "peer's")
	for _, c := range factorContests {
		var speeds, memory ratios
		for _, name := range c.systems {
			err := b.onSystem(name, func(s *femSystem) error {
				// Rounding keeps some residuals above 1e-8. solveWithPrecon still holds x to what can be reached.
				s.ours = "-ksp_type preonly -ksp_rtol 1e-5 -pc_type " + c.method + " " + b.fem.options
				s.theirs = []string{"-ksp_type preonly -pc_type cholesky " + c.peerOptions}
				d, _, err := b.duelOn(s)
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				mine, other, speed := d.figures(measurement.total)
				myPeak, otherPeak, saving := d.figures(peakMB)
				speeds.add(name, speed)
				memory.add(name, 1/saving)
				row("%s\t%s\t%d\t%.2f\t%.2f\t%.2f\t%.0f\t%.0f", c.method, name, len(s.b), mine, other, speed, myPeak, otherPeak)
				return nil
			})
			if err != nil {
				return err
			}
		}
		notes = append(notes, fmt.Sprintf("%s's time over %s's: %v. Peak memory over the peer's: %v.", c.peer, c.method, &speeds, &memory))
	}
	fmt.Printf("\n- %s\n", strings.Join(notes, "\n- "))
	return nil
}

func (b *bench) singlePrecision() error {
	var speeds, memory ratios
	header("method", "system", "operations", "single s", "double s", "ratio", "single's peak MB", "double's", "share")
	for _, c := range singleCases {
		err := b.onSystem(c.system, func(s *femSystem) error {
			in := func(precision string) func() (measurement, error) {
				return func() (measurement, error) {
					s.ours = "-ksp_type preonly -pc_type " + c.method + " -pc_precision " + precision
					m, _, err := b.solveWithPrecon(s)
					return m, err
				}
			}
			d, err := b.inTurn(in("single"), in("double"))
			if err != nil {
				return fmt.Errorf("%s: %w", c.system, err)
			}
			single, double, speed := d.figures(measurement.total)
			singlePeak, doublePeak, saving := d.figures(peakMB)
			speeds.add(c.system, speed)
			memory.add(c.system, 1/saving)
			row("%s\t%s\t%.1e\t%.2f\t%.2f\t%.2f\t%.0f\t%.0f\t%.2f",
				c.method, c.system, d.last(0).operations, single, double, speed, singlePeak, doublePeak, 1/saving)
			return nil
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("\nDouble's time over single's: %v. Single's peak memory over double's: %v.\n", &speeds, &memory)
	return nil
}
