package matio

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// Format names a file format, apart from any compression or archive around it.
type Format int

// All of these can be read. MatrixMarket and PETSc can also be written, and vectors as NPY, Text and CSV too.
const (
	MatrixMarket  Format = iota + 1
	HarwellBoeing        // Rutherford-Boeing too
	PETSc                // PETSc's binary format
	NPZ                  // scipy.sparse.save_npz, numpy.savez
	NPY                  // numpy.save
	Text                 // columns of numbers: vectors or, for reading, a square matrix
	CSV                  // Text with commas, which is read as Text
	MATLAB               // MAT-files of versions 5 to 7
	Octave               // its text
	Triplets             // lines of a row, a column and a value
	Hypre                // the IJ files
	PETScView            // what MatView and VecView print
)

// String returns the usual name of the format.
func (f Format) String() string {
	names := [...]string{"Matrix Market", "Harwell-Boeing", "PETSc binary", "SciPy npz", "NumPy npy", "plain text", "CSV",
		"MATLAB", "Octave text", "triplets", "hypre IJ", "PETSc view"}
	if f >= MatrixMarket && int(f) <= len(names) {
		return names[f-MatrixMarket]
	}
	return "Format(" + strconv.Itoa(int(f)) + ")"
}

// unwritableExtension matches names that would mislead about their content.
// The last alternative is a Harwell-Boeing type, such as rua.
var unwritableExtension = regexp.MustCompile(`^\.(hb|rb|npz|mat|h5|hdf5|tar|tgz|zip|bz2|xz|zst|gz|[rcpi][suhzr]a|[rcp][su]e)$`)

func isGzipName(path string) bool { return strings.EqualFold(filepath.Ext(path), ".gz") }

// formatForName chooses the format in which a file is written.
func formatForName(path string) (Format, error) {
	ext := strings.ToLower(filepath.Ext(path))
	if isGzipName(path) {
		ext = strings.ToLower(filepath.Ext(path[:len(path)-len(".gz")]))
	}
	switch {
	case ext == ".petsc" || ext == ".bin" || ext == ".dat":
		return PETSc, nil
	case ext == ".npy":
		return NPY, nil
	case ext == ".csv":
		return CSV, nil
	case unwritableExtension.MatchString(ext):
		return 0, faultf(ErrUnsupported, "%s: %s files cannot be written; "+
			"use .mtx for Matrix Market or .petsc for PETSc binary, with .gz to compress", printable(path), ext)
	}
	return MatrixMarket, nil
}
