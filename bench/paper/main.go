// Paper reruns the experiments of Z. Jia and Q. Zhang, "Robust dropping criteria
// for F-norm minimization based sparse approximate inverse preconditioning",
// BIT 53 (2013). It prints our figures beside theirs as Markdown, and draws
// their two figures.
//
// Usage:
//
//	go run ./bench/paper [-o FOLDER] MATRICES
//
// The exit status is 1 if a figure of a banded table is out of band, and 2 if
// the experiments could not run. See docs/paper.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"strings"
)

const (
	exitOutOfBand = 1
	exitCannotRun = 2
)

func main() { os.Exit(run(context.Background(), os.Args[1:], os.Stdout, os.Stderr)) }

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	messages := log.New(stderr, "", 0)
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	flags.SetOutput(stderr)
	output := flags.String("o", "paper-figures", "the `folder` for the two figures")
	flags.Usage = func() {
		messages.Print("usage: go run ./bench/paper [-o FOLDER] MATRICES\n\nMATRICES is a folder with files such as orsirr_1.mtx; " +
			"see docs/paper.md.")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		return exitCannotRun
	}
	if flags.NArg() != 1 {
		flags.Usage()
		return exitCannotRun
	}
	failures, err := report(ctx, stdout, flags.Arg(0), *output)
	switch {
	case err != nil:
		messages.Print("paper: ", err)
		return exitCannotRun
	case failures > 0:
		messages.Print("paper: figures out of band in the banded tables: ", failures)
		return exitOutOfBand
	}
	return 0
}

// report prints each table as soon as it is done, and returns the number of
// banded figures that are out of band.
func report(ctx context.Context, w io.Writer, matrices, output string) (failures int, err error) {
	ps, missing, err := loadProblems(matrices)
	if err != nil {
		return 0, err
	}
	if _, drawing := ps[figureMatrix]; drawing {
		if err := os.MkdirAll(output, 0o755); err != nil {
			return 0, err
		}
	}
	if _, err := io.WriteString(w, preface(missing)); err != nil {
		return 0, err
	}
	var tables []*table
	for _, rerun := range experiments() {
		t, err := rerun(ctx, ps)
		if err != nil {
			return 0, err
		}
		if _, err := io.WriteString(w, t.markdown()); err != nil {
			return 0, err
		}
		tables = append(tables, t)
	}
	figures, err := drawFigures(ctx, ps, output)
	if err != nil {
		return 0, err
	}
	counts, failures := summary(tables)
	_, err = io.WriteString(w, figures+counts)
	return failures, err
}

func preface(missing []string) string {
	text := fmt.Sprintf(`# precon against Jia and Zhang (2013)

Each cell gives our figure, then the paper's in parentheses. † is no convergence in %d iterations.
≠ marks a figure outside these bands: %s.
`, maxIterations, bandsText)
	if len(missing) > 0 {
		text += "\nSkipped, because they are not in the folder: " + strings.Join(missing, ", ") + ".\n"
	}
	return text
}
