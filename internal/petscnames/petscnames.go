// Package petscnames knows the names of PETSc that precon lacks, and what to say about each.
package petscnames

import (
	"slices"
	"strings"
)

// Reports lists the flags that change no result, and what precon does in their place.
var Reports = map[string]string{
	"log_view": timings, "log_summary": timings, "log_view_memory": timings, "memory_view": nothing, "info": nothing,
	"malloc_view": nothing, "malloc_dump": nothing, "malloc_debug": nothing, "fp_trap": "a NaN or an overflow always ends a solve",
	"options_left": "an unused option is always an error", "options_view": view, "options_monitor": view,
	"ksp_view_pre": view, "pc_view": view, "mat_view": export, "ksp_view_mat": export, "ksp_view_pmat": export, "ksp_view_rhs": export,
	"ksp_view_solution":          "the command's -o writes the solution",
	"ksp_error_if_not_converged": "an outermost solve that does not converge is always an error, and an inner one never",
	"ksp_converged_rate":         history, "ksp_monitor_lg_residualnorm": history, "ksp_monitor_max": history, "ksp_monitor_range": history,
	"ksp_monitor_cancel": nothing, "ksp_monitor_singular_value": estimate, "ksp_view_singularvalues": estimate,
	"ksp_compute_singularvalues": estimate, "ksp_view_eigenvalues": estimate, "ksp_compute_eigenvalues": estimate,
	"mat_no_inode": "precon has no i-nodes",
}

const (
	nothing  = "precon has no such report"
	timings  = "the command's report has the times of the set-up and the solve"
	view     = "-ksp_view prints the components with their options"
	export   = "precon info describes a matrix, and precon convert writes it"
	history  = "-ksp_monitor prints the residuals"
	estimate = "precon reports no spectrum; -ksp_error_estimate estimates the error of x"
)

// Aliases gives the flags that precon has under another name.
var Aliases = map[string]string{"ksp_monitor_short": "ksp_monitor", "ksp_view_final_residual": "ksp_final_residual"}

// IsFlag reports whether a key, with any prefix, is among [Reports] or [Aliases].
func IsFlag(key string) bool {
	for rest, more := key, true; more; _, rest, more = strings.Cut(rest, "_") {
		if Reports[rest] != "" || Aliases[rest] != "" {
			return true
		}
	}
	return false
}

// substitute is what to use in place of some names. It is empty if there is nothing.
type substitute struct{ names, instead string }

var values = map[string][]substitute{
	"ksp_type": {
		{"bcgsl tfqmr tcqmr cgs ibcgs fbcgs fbcgsr qmrcgs pipebcgs", "idrs or bcgs"},
		{"lgmres dgmres pgmres agmres", "gmres"}, {"gcr pipegcr pipefgmres fcg pipefcg lcd", "fgmres"},
		{"cr pipecr symmlq", "minres"}, {"pipecg pipecgrr pipelcg pipeprcg pipecg2 groppcg", "cg"}, {"none", "preonly"},
		{"lsqr cgne cgls tsirm nash stcg gltr qcg fetidp hpddm", ""},
	},
	"pc_type": {
		{"hypre boomeramg",
			"amg with -pc_amg_type classical, which is BoomerAMG's counterpart; static stands for ParaSails, and ilut for PILUT"},
		{"ml", "gamg"}, {"mg pfmg smg", "amg, which can take your own prolongations"}, {"amgx hmg", "amg"}, {"parasails", "static"},
		{"mumps superlu superlu_dist umfpack klu pardiso mkl_pardiso pastix redundant svd qr", "lu, or the plugin for MUMPS"},
		{"cholmod", "cholesky"}, {"euclid pilut chowiluviennacl", "ilu or ilut"}, {"gasm", "asm"}, {"eisenstat", "sor"},
		{"vpbjacobi", "pbjacobi, which finds nodes of any size"}, {"python", "shell, from Go"},
		{"bddc nn lsc deflation kaczmarz telescope galerkin patch hpddm exotic tfs redistribute lmvm", ""},
	},
}

// options are matched by how they begin, after any prefix.
var options = []substitute{
	{"pc_factor_mat_solver_type pc_factor_mat_solver_package mat_mumps mat_superlu mat_umfpack mat_cholmod mat_mkl_pardiso",
		"-pc_type lu, cholesky or ldl alone, which are precon's own direct solvers"},
	{"pc_hypre", "-pc_type amg with its own options"}, {"pc_ml", "-pc_type gamg with its own options"},
	{"pc_factor_fill pc_factor_in_place pc_factor_reuse_fill pc_factor_reuse_ordering",
		"no option: precon finds the fill, and reuses what it can"},
	{"ksp_gmres_cgs_refinement_type ksp_gmres_modifiedgramschmidt ksp_gmres_classicalgramschmidt ksp_gmres_preallocate",
		"no option: gmres orthogonalises again whenever that is needed"},
	{"ksp_diagonal_scale", "-pc_scale"}, {"matload_block_size", "-mat_block_size"}, {"ksp_bcgsl", "-ksp_type idrs with -ksp_idrs_s"},
	{"snes ts tao dm vec_type", ""},
}

func (s substitute) String() string {
	if s.instead == "" {
		return "precon lacks this part of PETSc, and has no substitute"
	}
	return "precon lacks this part of PETSc; use " + s.instead
}

// OfValue returns the advice for a value of -ksp_type or -pc_type with any prefix, or nothing.
func OfValue(key, value string) string {
	for option, substitutes := range values {
		for _, s := range substitutes {
			if strings.HasSuffix("_"+key, "_"+option) && slices.Contains(strings.Fields(s.names), strings.ToLower(value)) {
				if s.instead != "" {
					s.instead = "-" + key + " " + s.instead
				}
				return s.String()
			}
		}
	}
	return ""
}

// OfOption returns the advice for an option, or nothing.
func OfOption(key string) string {
	for _, s := range options {
		for name := range strings.FieldsSeq(s.names) {
			if strings.Contains("_"+key+"_", "_"+name+"_") {
				return s.String()
			}
		}
	}
	return ""
}
