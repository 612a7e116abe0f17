package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/precon-go/precon/la/matio"
)

func prepareGen(s *session) func(context.Context) error {
	path := s.scope.Text("o", "", "file for the matrix")
	return func(ctx context.Context) error {
		if !s.scope.Has("problem") || path == "" {
			return fmt.Errorf("%w: precon gen -problem NAME -o FILE", errUsage)
		}
		from, err := s.takeOnlySource()
		if err := cmp.Or(err, s.checkUnused(s.db)); err != nil {
			return err
		}
		out, err := s.files.createMatrix("-o", path)
		if err != nil {
			return err
		}
		sys, err := s.loadMatrix(from)
		if err != nil {
			return err
		}
		a, err := sys.entries()
		if err != nil {
			return err
		}
		return commit(ctx, out, sys.writeMatrix(out, a))
	}
}

func prepareConvert(s *session) func(context.Context) error {
	vectors := s.scope.Bool("vectors", false, "IN holds vectors, not a matrix")
	s.readMatrixType()
	rhsPath := s.scope.Text("o_rhs", "", "file for the right-hand sides that IN holds beside its matrix")
	return func(ctx context.Context) error {
		args := s.db.Args()
		if len(args) != 2 || vectors && rhsPath != "" {
			return fmt.Errorf("%w: precon convert IN OUT [-vectors | -o_rhs FILE]", errUsage)
		}
		if err := s.checkUnused(s.db); err != nil {
			return err
		}
		s.files.protect(args[0])
		out, err := s.files.createData("the output", args[1])
		if err != nil {
			return err
		}
		rhsOut, err := s.files.createData("-o_rhs", rhsPath)
		if err != nil {
			return err
		}
		if vectors {
			file, err := matio.ReadRightHandSidesFile(args[0])
			if err != nil {
				return err
			}
			return s.writeVectors(ctx, file, out)
		}
		file, err := s.readSystem(args[0])
		if err == nil {
			return s.writeSystem(ctx, file, out, rhsOut)
		}
		// One column of numbers can only be a vector. Several might be a list of entries.
		if info, statErr := os.Stat(args[0]); statErr == nil && info.Mode().IsRegular() && errors.Is(err, matio.ErrUnsupported) {
			switch file, vectorErr := matio.ReadRightHandSidesFile(args[0]); {
			case vectorErr != nil:
			case rhsOut != nil:
				return fmt.Errorf("%w; if its columns are vectors, give -vectors in place of -o_rhs", err)
			case len(file.B) == 1 && !holdsVariables(file):
				return s.writeVectors(ctx, file, out)
			default:
				return fmt.Errorf("%w; if its columns are vectors, add -vectors", err)
			}
		}
		return err
	}
}

// holdsVariables reports a file whose vector may lie beside a matrix that could not be read.
func holdsVariables(file *matio.System) bool {
	return len(file.Notes) > 0 && slices.Contains([]matio.Format{matio.MATLAB, matio.Octave, matio.NPZ}, file.Format)
}

func (s *session) printNotes(file *matio.System) {
	for _, note := range file.Notes {
		field(s.stderr, "note", "%s", note)
	}
	for _, warning := range file.Warnings {
		field(s.stderr, "warning", "%s", warning)
	}
}

func (s *session) writeVectors(ctx context.Context, file *matio.System, out sink) error {
	s.printNotes(file)
	return commit(ctx, out, values{file.Complex}.writeVectors(out, file.B...))
}

// writeSystem writes the matrix, and its vectors where they fit. It says what it leaves out.
func (s *session) writeSystem(ctx context.Context, file *matio.System, out, rhsOut sink) error {
	s.printNotes(file)
	if rhsOut != nil && len(file.B) == 0 {
		return fmt.Errorf("%w: -o_rhs: the input holds no right-hand side", errUsage)
	}
	held := values{file.Complex}
	if err := held.writeMatrix(out, file.A); err != nil {
		return err
	}
	if file.BlockSize > 1 {
		field(s.stderr, "note", "the output does not record the block size; solve it with -mat_block_size %d", file.BlockSize)
	}
	// A PETSc file with two vectors means a right-hand side and its guess.
	format, _ := out.Format()
	embed := format == matio.PETSc && len(file.B) > 0 && len(file.B) != 2
	var err error
	switch {
	case rhsOut != nil:
		err = commit(ctx, rhsOut, held.writeVectors(rhsOut, file.B...))
	case embed && len(file.B) == 1:
		return commit(ctx, out, out.WriteVectors(append(file.B, file.Guess...)...))
	case embed:
		err = out.WriteVectors(file.B...)
	case len(file.B) > 0:
		field(s.stderr, "note", "the output has no place for the input's %s; save with -o_rhs FILE", count(len(file.B), "right-hand side"))
	}
	if len(file.Guess) > 0 {
		field(s.stderr, "note", "the input's initial guess is not written")
	}
	return commit(ctx, out, err)
}
