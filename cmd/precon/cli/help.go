package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/spelling"
	"github.com/precon-go/precon/options"
)

// topic is a command or a component with its options.
type topic struct {
	name, heading, summary string
	// list is the topic that it is part of, if any.
	list    string
	options []options.Option
}

// lists names the topics for each kind of component.
var lists = map[string]string{
	"ksp_type": "methods", "pc_type": "preconditioners", "drop": "policies", "pc_amg_type": "coarseners", "problem": "problems",
}

func (s *session) topics() (topics []topic) {
	for _, c := range commands() {
		topics = append(topics, topic{c.name, strings.TrimSpace("precon " + c.name + " " + c.usage), c.summary, "", s.ownOptions(c)})
	}
	for _, c := range s.registry.Catalog() {
		topics = append(topics, topicOf(c))
	}
	return topics
}

func topicOf(c precon.Component) topic {
	if c.Key == "" {
		return topic{"solve", "precon solve, precon compare, precon.New", c.Summary, "", c.Options}
	}
	return topic{c.Name, "-" + c.Key + " " + c.Name, c.Summary, lists[c.Key], c.Options}
}

// pluginTopics returns the components that are not built in. They are told by their
// summaries, since a plugin may have taken a built-in's name.
func (s *session) pluginTopics() (topics []topic) {
	builtIn := precon.NewRegistry().Catalog()
	for _, c := range s.registry.Catalog() {
		same := func(b precon.Component) bool { return b.Key == c.Key && b.Summary == c.Summary }
		if !slices.ContainsFunc(builtIn, same) {
			topics = append(topics, topicOf(c))
		}
	}
	return topics
}

func (s *session) printUsage(w io.Writer) {
	printf(w, "precon solves sparse linear systems Ax = b.\n\n")
	for _, c := range commands() {
		printf(w, "  %s\n", strings.TrimSpace(fmt.Sprintf("precon %-8s %s", c.name, c.usage)))
	}
	printf(w, `
For example:
  precon solve A.mtx -ksp_type bcgs -pc_type psai -drop adaptive
  precon solve -problem convdiff3d -n 50

A topic is a command, a component such as psai, one of the lists methods,
preconditioners, policies, coarseners and problems, or all.

FILE may be "-" for standard input. Solver options also come from -options_file
FILE and the variable PRECON_OPTIONS. The exit status is 0 for success, 1 for a
solve that did not converge and 2 for bad input or usage.
`)
	if plugins := s.pluginTopics(); len(plugins) > 0 {
		printf(w, "\nPlugins add these components:\n")
		printTopics(w, plugins, "all")
	}
}

func prepareHelp(s *session) func(context.Context) error {
	markdown := s.scope.Bool("markdown", false, "print the option reference as Markdown")
	return func(context.Context) error {
		if err := s.checkUnused(s.db); err != nil {
			return err
		}
		name := "all"
		if args := s.db.Args(); len(args) > 0 {
			name = strings.ToLower(args[0])
		} else if !markdown {
			s.printUsage(s.stdout)
			return nil
		}
		var topics []topic
		names := []string{"all"}
		for _, t := range s.topics() {
			if names = append(names, t.name, t.list); name == "all" || name == t.name || name == t.list {
				topics = append(topics, t)
			}
		}
		switch {
		case len(topics) == 0:
			return fmt.Errorf("%w: there is no help on %q%s", errUsage, name, spelling.Hint(name, names))
		case markdown:
			printMarkdown(s.stdout, topics)
		default:
			printTopics(s.stdout, topics, name)
		}
		return nil
	}
}

func printTopics(w io.Writer, topics []topic, asked string) {
	for _, t := range topics {
		if t.list == asked {
			printf(w, "%-24s %s\n", t.heading, t.summary)
			continue
		}
		printf(w, "\n%s\n    %s\n", t.heading, t.summary)
		for _, o := range t.options {
			printf(w, "  %-36s %s\n", strings.TrimSpace("-"+o.Name+" "+defaultOf(o, "<", ">")), helpOf(o))
		}
	}
}

// defaultOf returns an option's default between marks, unless that says nothing.
func defaultOf(o options.Option, before, after string) string {
	if o.Default == "" || o.Kind == "bool" && o.Default == "false" {
		return ""
	}
	return before + o.Default + after
}

func helpOf(o options.Option) string {
	if len(o.Choices) == 0 {
		return o.Help
	}
	return o.Help + ": " + strings.Join(o.Choices, ", ")
}

func printMarkdown(w io.Writer, topics []topic) {
	printf(w, "# Option reference\n\nGenerated from the declarations by `precon help -markdown`. The syntax is in "+
		"[command.md](command.md#option-syntax).\n")
	for _, t := range topics {
		printf(w, "\n## `%s`\n\n%s.\n", t.heading, t.summary)
		if len(t.options) > 0 {
			printf(w, "\n| option | default | meaning |\n|---|---|---|\n")
		}
		for _, o := range t.options {
			printf(w, "| `-%s` | %s | %s |\n", o.Name, defaultOf(o, "`", "`"), strings.ReplaceAll(helpOf(o), "|", `\|`))
		}
	}
}
