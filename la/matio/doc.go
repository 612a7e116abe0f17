// Package matio reads and writes sparse matrices and vectors.
//
// # Reading
//
// The format is detected from the content, never from the name: Matrix Market,
// Harwell-Boeing and Rutherford-Boeing, PETSc's binary and views, SciPy's npz,
// NumPy's npy, MATLAB's MAT-files, Octave's text, hypre's IJ, triplets and
// tables of numbers. Any of them may be compressed with gzip, and the
// .tar.gz archives of the SuiteSparse Matrix Collection are read as they are.
//
// [Read] returns the matrix alone. [ReadSystem] adds the right-hand sides in
// the file and notes on what was assumed. [ReadVectors] reads vectors, and
// [ReadRightHandSides] adds their notes. [OpenRows] reads part of a PETSc file.
//
// Symmetric storage is expanded, duplicates are summed, stored zeros stay, and
// decimal values are correctly rounded. A file with two readings is refused.
// Every failure to read is a [*ReadError], which says where, and wraps a cause
// such as [ErrTruncated]. Memory grows with the data that arrives, not with
// what a header promises.
//
// [ReadComplexSystem], [ReadComplexVectors] and [ReadRightHandSides] take complex
// values too, which the others refuse.
//
// # Writing
//
// Matrix Market and PETSc binary, and for vectors npy and tables, are written so
// that they read back bit for bit. [WriteFile] and [Create] replace a file only
// once the new one is whole.
//
// docs/formats.md describes each format and lists the limits.
package matio
