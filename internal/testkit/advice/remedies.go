// Package advice reads messages as a user would, so that tests can follow what they advise.
package advice

import (
	"regexp"
	"slices"
	"strings"

	"github.com/precon-go/precon/options"
)

// Action is what a message says to do with an option.
type Action string

// The actions. Only Set comes with a value, which is empty for a switch.
const (
	Set    Action = "set"
	Remove Action = "remove"
	Raise  Action = "raise"
	Lower  Action = "lower"
	// Choose leaves the value to the user, such as a file or another choice.
	Choose Action = "choose"
)

// Change is what to do with one option, whose name has no dash.
type Change struct {
	Action        Action
	Option, Value string
}

// Remedy is a set of changes that are to be made together.
type Remedy []Change

var (
	verb    = regexp.MustCompile(`\b(use|try|give|add|raise|lower|loosen|choose|accept|leave out|override|build|run|make|group|needs)\b`)
	mention = regexp.MustCompile(`(?:^|[ (])-([a-z][a-z0-9_]*)`)
	value   = regexp.MustCompile(`^ ([a-z_]+|[0-9][0-9e.,+-]*[0-9]|[0-9])`)
	another = regexp.MustCompile(`^(?:,? or|,) ([a-z_]+)`)
	or      = regexp.MustCompile(`\bor\b|,$`)
	actions = []struct {
		before *regexp.Regexp
		action Action
	}{
		{regexp.MustCompile(`(raise|larger|more|loosen)$`), Raise},
		{regexp.MustCompile(`(lower|smaller|fewer)$`), Lower},
		{regexp.MustCompile(`leave out$`), Remove},
	}
)

// otherMethod is how a preconditioner, which cannot know the prefix of its method, asks for one that needs no symmetry.
const otherMethod = "with a method such as gmres"

// Remedies returns those of a message. An option is advised if a verb such as "use" or "raise" comes before it
// in its clause. Options belong to one remedy unless an "or" or a comma stands between them.
func Remedies(message string, known []options.Option) (remedies []Remedy) {
	for clause := range strings.SplitSeq(message, "; ") {
		start := verb.FindStringIndex(clause)
		if start == nil {
			continue
		}
		first, rest := len(remedies), clause[start[0]:]
		for at := mention.FindStringSubmatchIndex(rest); at != nil; at = mention.FindStringSubmatchIndex(rest) {
			before, name := rest[:at[0]], rest[at[2]:at[3]]
			var changes []Change
			changes, rest = alternatives(before, name, rest[at[3]:], known)
			var together Remedy
			if last := len(remedies) - 1; last >= first && !or.MatchString(before) {
				together, remedies = remedies[last], remedies[:last]
				if together[0].Action == Remove && before == " and" {
					changes[0].Action = Remove
				}
			}
			for _, change := range changes {
				remedies = append(remedies, append(slices.Clip(together), change))
			}
		}
		if strings.Contains(clause, otherMethod) {
			from := len(remedies) - 1
			if strings.Contains(clause, ", "+otherMethod) {
				from = first
			}
			for i := from; i < len(remedies); i++ {
				remedies[i] = append(remedies[i], Change{Set, "ksp_type", "gmres"})
			}
		}
	}
	return remedies
}

// alternatives reads what is said of one option, as in "-pc_type psai, static or jacobi", and returns the text after that.
func alternatives(before, name, after string, known []options.Option) ([]Change, string) {
	for _, a := range actions {
		if a.before.MatchString(before) {
			return []Change{{a.action, name, ""}}, after
		}
	}
	declared := Declaration(name, known)
	isValue := func(match []string) bool {
		return match != nil && (slices.Contains(declared.Choices, match[1]) || match[1][0] <= '9' || match[1] == "false")
	}
	var changes []Change
	for match := value.FindStringSubmatch(after); isValue(match); match = another.FindStringSubmatch(after) {
		changes, after = append(changes, Change{Set, name, match[1]}), after[len(match[0]):]
	}
	switch {
	case len(changes) > 0:
		return changes, after
	case declared.Kind == "bool":
		return []Change{{Set, name, ""}}, after
	}
	return []Change{{Choose, name, ""}}, after
}

// Declaration finds that of an option which may have a prefix.
func Declaration(name string, known []options.Option) (found options.Option) {
	for _, o := range known {
		if strings.HasSuffix("_"+name, "_"+o.Name) && len(o.Name) > len(found.Name) {
			found = o
		}
	}
	return found
}
