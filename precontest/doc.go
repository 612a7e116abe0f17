// Package precontest checks plugins against the contracts of their interfaces.
//
// There is one suite for each kind of plugin: [Solver], [Preconditioner],
// [DropPolicy], [Coarsener] and [Operator]. Each takes a registry that holds the built-ins
// and the plugin, and the options that select the plugin:
//
//	func TestConformance(t *testing.T) {
//		r := precon.NewRegistry()
//		if err := Register(r); err != nil {
//			t.Fatal(err)
//		}
//		precontest.Preconditioner(t, r, "-pc_type mine -pc_mine_sweeps 2", precontest.PreconditionerCaps{})
//	}
//
// Every check is a subtest. The suites generate their own matrices from fixed
// seeds and leave the registry as it was. Run them with -race: the checks of
// concurrency compare results, and a race need not change one.
//
// Each suite is also a list of [Check] values, such as [SolverChecks], for
// running outside package testing or leaving one out.
package precontest
