package main

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/pc"
)

// problems holds the matrices that were found, by name. Each experiment leaves
// out the rows of the others.
type problems map[string]*problem

// experiment reruns one of the paper's tables.
type experiment func(context.Context, problems) (*table, error)

// experiments returns them in the paper's order.
func experiments() []experiment {
	psai := fixedStudy{"PSAI", psaiOptions(0.2, 8), "adaptive", fixedPSAIResults,
		func(ours, paper float64) cell { return realCell(ours, paper, 2) }}
	static := fixedStudy{"Static (I+A)³", staticOptions("power", 3), "static", fixedStaticResults, threeDigitCell}
	all := []experiment{plainTable, psaiTable, smallerTable, psai.badTable, psai.goodTable, static.badTable, static.goodTable}
	for i := range staticResults {
		all = append(all, staticTable(i))
	}
	return all
}

func psaiOptions(epsilon float64, lmax int) string {
	return fmt.Sprintf("-pc_type psai -pc_psai_epsilon %g -pc_psai_lmax %d", epsilon, lmax)
}

func staticOptions(pattern string, levels int) string {
	return fmt.Sprintf("-pc_type static -pc_static_pattern %s -pc_static_levels %d", pattern, levels)
}

func fixedOptions(tol float64) string { return " -drop fixed -drop_tol " + tolText(tol) }

func tolText(tol float64) string { return fmt.Sprintf("%.0e", tol) }

// outcomeTable returns a table whose cells come from outcomeCells.
func outcomeTable(title string, banded bool, keys ...string) *table {
	return &table{title: title, banded: banded, keys: keys, figures: []string{"spar", "r_max", "BiCGStab", "GMRES"}}
}

func outcomeCells(ours, paper outcome, rMaxDecimals int) []cell {
	return []cell{
		realCell(ours.spar, paper.spar, 2), realCell(ours.rMax, paper.rMax, rMaxDecimals),
		bcgsCell(ours.bcgs, paper.bcgs), gmresCell(ours.gmres, paper.gmres),
	}
}

// plainTable is the M = I part of the PSAI table. It says nothing of the
// preconditioners, and rounding sways such long solves, so it is not banded.
func plainTable(ctx context.Context, ps problems) (*table, error) {
	t := &table{title: "No preconditioner", keys: []string{"matrix"}, figures: []string{"BiCGStab", "GMRES"}}
	for _, r := range psaiResults {
		p, ok := ps[r.matrix]
		if !ok {
			continue
		}
		bcgs, gmres, err := p.solveBoth(ctx, pc.None{})
		if err != nil {
			return nil, err
		}
		t.add([]cell{bcgsCell(bcgs, r.plainBCGS), gmresCell(gmres, r.plainGMRES)}, r.matrix)
	}
	return t, nil
}

func psaiTable(ctx context.Context, ps problems) (*table, error) {
	t := outcomeTable("PSAI", true, "matrix", "ε", "lmax")
	t.figures = append(t.figures, "coln")
	for _, r := range psaiResults {
		p, ok := ps[r.matrix]
		if !ok {
			continue
		}
		for i, s := range psaiSettings {
			ours, err := p.measure(ctx, psaiOptions(s.epsilon, s.lmax))
			if err != nil {
				return nil, err
			}
			paper := r.outcomes[i]
			t.add(append(outcomeCells(ours, paper, 2), colnCell(ours.coln, paper.coln)), r.matrix,
				fmt.Sprint(s.epsilon), fmt.Sprint(s.lmax))
		}
	}
	return t, nil
}

func smallerTable(ctx context.Context, ps problems) (*table, error) {
	t := outcomeTable("PSAI, smaller tolerances", true, "matrix", "dropping")
	for _, r := range smallerResults {
		p, ok := ps[r.matrix]
		if !ok {
			continue
		}
		for i, scale := range dropScales {
			dropping := "-drop none"
			if scale > 0 {
				dropping = fmt.Sprint("-drop_scale ", scale)
			}
			ours, err := p.measure(ctx, psaiOptions(0.2, 8)+" "+dropping)
			if err != nil {
				return nil, err
			}
			t.add(outcomeCells(ours, r.outcomes[i], 6), r.matrix, dropping)
		}
	}
	return t, nil
}

func staticTable(index int) experiment {
	published := staticResults[index]
	return func(ctx context.Context, ps problems) (*table, error) {
		t := outcomeTable("Static "+published.formula, true, "matrix", "dropping")
		for _, r := range published.rows {
			p, ok := ps[r.matrix]
			if !ok {
				continue
			}
			for _, c := range []struct {
				dropping string
				paper    outcome
			}{{"-drop none", r.whole}, {"-drop static", r.dropped}} {
				ours, err := p.measure(ctx, staticOptions(published.pattern, published.levels)+" "+c.dropping)
				if err != nil {
					return nil, err
				}
				t.add(outcomeCells(ours, c.paper, 2), r.matrix, c.dropping)
			}
		}
		return t, nil
	}
}

// fixedStudy is one of the two tables on fixed tolerances.
type fixedStudy struct {
	name, options string
	// criterion is the policy whose tolerances mintol and maxtol bound.
	criterion   string
	results     []fixedResult
	badRMaxCell func(ours, paper float64) cell
}

// badTable is part (a). The paper lists no iterations there, but reports that
// the preconditioning fails completely.
func (s fixedStudy) badTable(ctx context.Context, ps problems) (*table, error) {
	t := &table{
		title: s.name + ", bad fixed tolerances",
		keys:  []string{"matrix", "tol"}, figures: []string{"r_max", "BiCGStab", "GMRES", "mintol", "maxtol"},
	}
	for _, r := range s.results {
		p, ok := ps[r.matrix]
		if !ok {
			continue
		}
		ours, err := p.measure(ctx, s.options+fixedOptions(r.badTol))
		if err != nil {
			return nil, err
		}
		sound, err := p.invert(ctx, s.options+" -drop "+s.criterion)
		if err != nil {
			return nil, err
		}
		t.add([]cell{
			s.badRMaxCell(ours.rMax, r.badRMax), bcgsCell(ours.bcgs, never), gmresCell(ours.gmres, never),
			toleranceCell(sound.Stats().MinTol, r.minTol), toleranceCell(sound.Stats().MaxTol, r.maxTol),
		}, r.matrix, tolText(r.badTol))
	}
	return t, nil
}

// goodTable is part (b).
func (s fixedStudy) goodTable(ctx context.Context, ps problems) (*table, error) {
	t := outcomeTable(s.name+", good fixed tolerances", false, "matrix", "tol")
	for _, r := range s.results {
		p, ok := ps[r.matrix]
		if !ok {
			continue
		}
		ours, err := p.measure(ctx, s.options+fixedOptions(r.goodTol))
		if err != nil {
			return nil, err
		}
		t.add(outcomeCells(ours, r.good, 2), r.matrix, tolText(r.goodTol))
	}
	return t, nil
}
