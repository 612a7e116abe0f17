// Package decide chooses the default solver's next action. It is a pure function of the facts
// of the matrix, the cost model and the attempts so far, and it never sees a matrix.
package decide

import (
	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/facts"
)

// None stands for no step.
const None = -1

// Step is something that may be tried.
type Step struct {
	auto.Step
	// Method has the family Unknown for a plugin's step.
	Method cost.Method
	// Wanted counts the user's preconditioner options that it reads. Steps with the most come first.
	Wanted int
	// Predicts says that it solves directly, and can be asked what that will take.
	Predicts bool
}

// State is how far a step has got in the present solve.
type State int

// The states.
const (
	Untried State = iota
	Running
	// Abandoned was too slow, and may be resumed if the others do worse.
	Abandoned
	// Ended has failed, or was refused.
	Ended
)

// Record is what is known of a step on this matrix. Times are in nanoseconds of the cost model.
type Record struct {
	State State
	// Iterations is what a solve has taken or would have taken. It is zero if unknown, and infinite after a failure.
	Iterations float64
	// Outlook is that of the running or abandoned attempt.
	Outlook
	// Price is the step's own prediction of its set-up, when asked about the limit Asked. It is exact if within that.
	// Refused says that it cannot take the matrix.
	Price, Asked float64
	Refused      bool
}

// Situation is all that a decision depends on.
type Situation struct {
	Model  *cost.Model
	Steps  []Step
	Matrix *facts.Matrix
	// SymmetricMethod says that the user has chosen a method such as cg.
	SymmetricMethod bool
	// Known has the properties that do not follow from the facts: Approximated, and what attempts have shown.
	Known auto.Property
	// Records has one for each step.
	Records []Record
	// Current is the step that worked last or is running, or None. IsSetUp says that its set-up is for the present values.
	Current int
	IsSetUp bool
	// Solves is how many right-hand sides a set-up should serve, and Setups how many set-ups a pattern should.
	Solves, Setups float64
	// Distrusted says that x is inaccurate although its residual is small, which only a direct solve can mend.
	// Optional says that the solve has converged nonetheless.
	Distrusted, Optional bool
}

// Verb is the kind of an action.
type Verb int

// The verbs.
const (
	Stop Verb = iota
	// Try sets the step up if need be, and runs it or lets it go on.
	Try
	// Finish is Try with no further decisions.
	Finish
	// Price asks the step to predict its set-up, with care if that may be within the limit.
	Price
)

// Action is what to do next.
type Action struct {
	Verb  Verb
	Step  int
	Limit float64
}
