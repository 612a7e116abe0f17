package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/precon-go/precon/cmd/precon/cli"
)

const solve = "solve -problem convdiff2d -n 20 "

func command(t *testing.T, line string, wantStatus int) (stdout, stderr string) {
	t.Helper()
	var out, errOut strings.Builder
	if status := cli.Run(t.Context(), registry(t), strings.Fields(line), &out, &errOut); status != wantStatus {
		t.Fatalf("%s: exit status %d, want %d\n%s%s", line, status, wantStatus, &out, &errOut)
	}
	return out.String(), errOut.String()
}

func TestCommandSolves(t *testing.T) {
	out, _ := command(t, solve+"-pc_type rsai -drop largest -drop_keep 4 -json", 0)
	var report struct {
		N         int
		Converged bool
		PC        struct{ NNZ int }
	}
	must(t, json.Unmarshal([]byte(out), &report))
	// Ties may add a few entries, and a column that reaches ε early has fewer.
	if !report.Converged || report.PC.NNZ < 3*report.N || report.PC.NNZ > 4*report.N+report.N/10 {
		t.Errorf("want convergence with about 4 entries a column, got %s", out)
	}
}

func TestOptionsNeedNoFurtherWork(t *testing.T) {
	for _, c := range []struct {
		line   string
		status int
		want   []string
	}{
		{"help", 0, []string{"-pc_type rsai", "-pc_rsai_steps", "-pc_rsai_rows", "-pc_rsai_epsilon",
			"-drop largest", "entries to keep in each column"}},
		{solve + "-pc_type rsai -pc_rsai_rows 2 -drop largest -ksp_view", 0,
			[]string{"-pc_rsai_rows 2", "-pc_rsai_steps 10", "-drop_keep 10"}},
		{solve + "-pc_type bjacobi -sub_pc_type rsai -ksp_view", 0, []string{"-sub_pc_rsai_steps 10"}},
		{solve + "-pc_type rsai -pc_rsai_stesp 2", 2, []string{"unused option -pc_rsai_stesp", "nearest known option is -pc_rsai_steps"}},
		{solve + "-pc_type psai -drop_keep 3", 2, []string{"unused option -drop_keep", "only with -drop largest"}},
	} {
		stdout, stderr := command(t, c.line, c.status)
		for _, want := range c.want {
			if !strings.Contains(stdout+stderr, want) {
				t.Errorf("%s: no %q in\n%s%s", c.line, want, stdout, stderr)
			}
		}
	}
}
