// Package cli is the body of the precon command. A program that registers
// plugins gets its own command by calling [Main] with its registry.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/petscnames"
	"github.com/precon-go/precon/internal/spelling"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/options"
)

// Exit statuses.
const (
	exitOK          = 0
	exitNotSolved   = 1
	exitBadInput    = 2
	exitInterrupted = 130
	// exitBrokenPipe is what a shell reports for a program that SIGPIPE has ended.
	exitBrokenPipe = 141
)

// Run runs the command in one process and returns its exit status: 0 for
// success, 1 for a solve that did not converge, 2 for bad input or usage,
// 130 if ctx ended first, and 141 if stdout is a pipe that was closed before
// the result was in it. The arguments do not include the program's name.
func Run(ctx context.Context, registry *precon.Registry, args []string, stdout, stderr io.Writer) int {
	return (&session{registry: registry, stdout: stdout, stderr: stderr}).run(ctx, args)
}

// session is one run of the command.
type session struct {
	registry       *precon.Registry
	stdout, stderr io.Writer
	// world is nil in a serial run.
	world dist.Comm
	files outputs
	// tunesGC says that the process is the command's own.
	tunesGC bool

	db    *options.DB
	scope *options.Scope
	// json says that standard output is reserved for one object, and
	// wroteJSON that it has been written.
	json, wroteJSON bool
	// mirrors says that a matrix file holds one triangle of a symmetric matrix.
	mirrors bool
	// countsRealForm says that a complex vector makes a real matrix complex too.
	countsRealForm bool
}

// command is a subcommand. Its prepare reads its options and returns its body.
type command struct {
	name, usage, summary string
	// solves marks the commands that take solver options, and run on all ranks.
	solves  bool
	prepare func(s *session) func(ctx context.Context) error
}

func commands() []command {
	return []command{
		{"solve", "FILE | -problem NAME [options]", "solve Ax = b", true, prepareSolve},
		{"compare", `FILE | -problem NAME  "options" "options"...`, "solve with several option strings and tabulate them",
			true, prepareCompare},
		{"info", "FILE | -problem NAME", "describe a matrix and suggest options", false, prepareInfo},
		{"gen", "-problem NAME -o FILE", "write a generated matrix", false, prepareGen},
		{"convert", "IN OUT", "rewrite a matrix or vectors in the format that OUT's name asks for", false, prepareConvert},
		{"help", "[TOPIC]", "explain a command, a component or a list of them", false, prepareHelp},
		{"version", "", "print the version, and how it was built", false, prepareVersion},
	}
}

var errUsage = errors.New("usage")

// leads reports whether this is the process that reads, writes and prints.
func (s *session) leads() bool { return s.world == nil || s.world.Rank() == 0 }

// agree shares an error among the ranks.
func (s *session) agree(err error) error {
	if s.world == nil {
		return err
	}
	return dist.Agree(s.world, err)
}

func (s *session) run(ctx context.Context, args []string) int {
	if !s.leads() {
		s.stdout, s.stderr = io.Discard, io.Discard
	}
	work, cancel := context.WithCancel(ctx)
	defer cancel()
	stdout := &closableOutput{w: s.stdout, files: &s.files, cancel: cancel}
	s.stdout, s.files.stdout = stdout, stdout
	defer s.files.abort()
	err := s.guardMemory(func() error { return s.dispatch(work, args) })
	if stdout.cutShort.Load() || stdout.closed.Load() && err == nil && (s.json || s.files.streams) {
		return exitBrokenPipe
	}
	if err == nil {
		return exitOK
	}
	status := exitBadInput
	switch {
	case ctx.Err() != nil || errors.Is(err, context.Canceled):
		status, err = exitInterrupted, errors.New("interrupted")
	case errors.Is(err, ksp.ErrNotConverged):
		status = exitNotSolved
	}
	if s.json && !s.wroteJSON {
		_ = s.writeJSON(failureReport{Error: err.Error()}) // the error below matters more
	}
	for line := range strings.Lines(err.Error()) {
		printf(s.stderr, "precon: %s\n", plainText(strings.TrimSuffix(line, "\n")))
	}
	return status
}

// fromLeader returns rank 0's words on all ranks. Nothing that a system passes to
// a process, and no options file, can hold the separator.
func (s *session) fromLeader(words []string) []string {
	if s.world == nil {
		return words
	}
	var message []byte
	if s.leads() {
		for _, word := range words {
			message = append(append(message, word...), 0)
		}
	}
	received := s.world.AllToAll(slices.Repeat([][]byte{message}, s.world.Size()))[0]
	words = strings.Split(string(received), "\x00")
	return words[:len(words)-1]
}

func (s *session) dispatch(ctx context.Context, args []string) error {
	args = s.fromLeader(args)
	if len(args) == 0 {
		s.printUsage(s.stderr)
		return fmt.Errorf("%w: name a command", errUsage)
	}
	isHelp := func(arg string) bool { return arg == "-h" || arg == "-help" || arg == "--help" }
	switch {
	case isHelp(args[0]):
		args = []string{"help"}
	case args[0] == "-version" || args[0] == "--version":
		args = []string{"version"}
	case slices.ContainsFunc(args, isHelp):
		args = []string{"help", args[0]}
	}
	var names []string
	for _, c := range commands() {
		if c.name == args[0] {
			return s.runCommand(ctx, c, args[1:])
		}
		names = append(names, c.name)
	}
	return fmt.Errorf("%w: unknown command %q; there are %s%s", errUsage, args[0], strings.Join(names, ", "), spelling.Hint(args[0], names))
}

func (s *session) runCommand(ctx context.Context, c command, args []string) (err error) {
	// Only rank 0 reads options files and variables, which may differ between machines.
	db := new(options.DB)
	if s.leads() {
		db, err = s.parse(c, args)
	}
	if err := s.agree(err); err != nil {
		return err
	}
	if s.world != nil {
		db, err = options.ParseArgs(s.fromLeader(db.CommandLine()), nil)
		if err != nil {
			return err
		}
	}
	s.db, s.scope = db, db.Scope("")
	body := c.prepare(s)
	if err := s.agree(s.scope.Err()); err != nil {
		return err
	}
	if c.solves {
		return body(ctx)
	}
	if world := s.world; s.leads() {
		s.world = nil
		err = body(ctx)
		s.world = world
	}
	return s.agree(err)
}

// ownOptions returns what a command declares.
func (s *session) ownOptions(c command) []options.Option {
	blank := &session{registry: s.registry, db: new(options.DB)}
	blank.scope = blank.db.Scope("").Child("", "precon "+c.name)
	c.prepare(blank)
	return blank.scope.Declared()
}

func (s *session) knownOptions() []options.Option {
	known := s.registry.KnownOptions()
	for _, c := range commands() {
		known = append(known, s.ownOptions(c)...)
	}
	return known
}

func (s *session) parse(c command, args []string) (*options.DB, error) {
	known := s.knownOptions()
	db, err := options.ParseArgs(args, func(key string) bool {
		return petscnames.IsFlag(key) || slices.ContainsFunc(known, func(o options.Option) bool {
			return o.Kind == "bool" && (key == o.Name || strings.HasSuffix(key, "_"+o.Name))
		})
	})
	if err != nil || !c.solves {
		return db, err
	}
	inherited, err := options.FromEnv("PRECON_OPTIONS")
	if err != nil {
		return nil, err
	}
	return options.Merge(inherited, db), nil
}

// checkUnused is called once all options have been read, before any long work.
func (s *session) checkUnused(db *options.DB) error {
	if len(db.Unused()) == 0 {
		return nil
	}
	return db.CheckUnused(s.knownOptions())
}
