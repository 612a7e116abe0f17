package matio

import (
	"bytes"
	"errors"
	"io"
	"strings"
)

// mmBanner is what the first line of a Matrix Market file declares.
type mmBanner struct {
	present  bool
	vector   bool // one index for each entry, not two
	array    bool
	pattern  bool
	complex  bool
	symmetry symmetry
}

func (b mmBanner) field() string {
	switch {
	case b.complex:
		return "complex"
	case b.pattern:
		return "pattern"
	}
	return "real"
}

// mmHeader adds the size line. An array's entries are the values it lists.
type mmHeader struct {
	mmBanner
	rows, cols, entries int
}

const generalBanner = "%%MatrixMarket matrix coordinate real general"

// readPreamble reads the banner, if there is one, and the comments. It returns
// the last few of those, and the first line after them with its indentation.
func (d decoder) readPreamble(lines *lineReader) (banner mmBanner, comments textLines, first []byte, err error) {
	for {
		first, err := lines.next()
		switch {
		case errors.Is(err, io.EOF) && banner.present:
			return banner, nil, nil, lines.here(faultf(ErrTruncated, "the file ends before the line of sizes"))
		case errors.Is(err, io.EOF):
			return banner, nil, nil, faultf(ErrTruncated, "the file is empty, or holds only comments")
		case err != nil:
			return banner, nil, nil, err
		}
		line := trimLeft(first)
		switch words, isBanner := bannerWords(line); {
		case isBanner && !banner.present:
			if banner, err = d.parseBanner(words); err != nil {
				return banner, nil, nil, lines.here(err)
			}
		case startsComment(line):
			comments.add(line)
		case len(line) > 0:
			return banner, comments, first, nil
		}
	}
}

// bannerWords returns the words after the keyword, if line is a banner and
// not just a comment that mentions the format.
func bannerWords(line []byte) ([]string, bool) {
	const keyword = "matrixmarket"
	text := bytes.TrimLeft(line, "% \t")
	if len(text) < len(keyword) || !bytes.EqualFold(text[:len(keyword)], []byte(keyword)) {
		return nil, false
	}
	var words []string
	for _, field := range appendFields(nil, text[len(keyword):], 8) {
		words = append(words, strings.ToLower(string(field)))
	}
	exact := bytes.HasPrefix(line, []byte("%%")) && len(text) == len(line)-2
	return words, exact || len(words) > 1 && (words[1] == "coordinate" || words[1] == "array")
}

func (d decoder) parseBanner(words []string) (mmBanner, error) {
	b := mmBanner{present: true}
	hasLayout := false
	for _, word := range words {
		switch word {
		case "matrix", "real", "double", "integer", "unsigned-integer":
		case "vector":
			b.vector = true
		case "coordinate", "array":
			b.array, hasLayout = word == "array", true
		case "pattern":
			b.pattern = true
		case "complex":
			if b.complex = true; !d.takesComplex {
				return b, complexError()
			}
		case "elemental":
			return b, elementalError()
		case "general":
			b.symmetry = general
		case "symmetric":
			b.symmetry = symmetric
		case "hermitian":
			b.symmetry = hermitian
		case "skew-symmetric":
			b.symmetry = skewSymmetric
		default:
			return b, faultf(ErrMalformed, "the banner has the unknown word %s; a usual banner is %q", quote(word), generalBanner)
		}
	}
	if !hasLayout {
		return b, faultf(ErrMalformed, "the banner says neither coordinate nor array; a usual banner is %q", generalBanner)
	}
	if b.complex && b.pattern {
		return b, faultf(ErrMalformed, "the banner says both complex and pattern, but a pattern has no values")
	}
	if b.array && b.pattern {
		return b, faultf(ErrMalformed, "the banner says both array and pattern, but an array lists values")
	}
	return b, nil
}

func elementalError() error {
	return faultf(ErrUnsupported, "the matrix is elemental (unassembled); only assembled matrices are supported")
}

// parseSizes reads the line that follows the comments.
func parseSizes(b mmBanner, line []byte, want goal) (mmHeader, error) {
	names := []string{"rows"}
	if !b.vector {
		names = append(names, "columns")
	}
	if !b.array {
		names = append(names, "entries")
	}
	fields := appendFields(nil, line, len(names)+1)
	sizes := make([]int64, 0, len(fields))
	for _, field := range fields {
		if size, ok := parseWhole(field); ok {
			sizes = append(sizes, size)
		}
	}
	if len(fields) != len(names) || len(sizes) != len(names) {
		if !b.present {
			return mmHeader{}, faultf(ErrUnsupported,
				"unknown matrix format: %s is not a Matrix Market banner, a line of sizes, a triplet or the start of a square table, "+
					"and no Harwell-Boeing header follows", quote(line))
		}
		return mmHeader{}, faultf(ErrMalformed, "want the sizes (%s) but found %s", strings.Join(names, ", "), quote(line))
	}
	rows, cols, count := sizes[0], int64(1), sizes[len(sizes)-1]
	if !b.vector {
		cols = sizes[1]
	}
	if err := b.symmetry.checkSquare(rows, cols); err != nil {
		return mmHeader{}, err
	}
	var err error
	if b.array {
		count, err = arrayLength(rows, cols, b.symmetry), want.checkDenseSize(rows, cols)
	} else {
		err = want.checkSize(rows, cols, count)
	}
	return mmHeader{b, int(rows), int(cols), int(count)}, err
}

func arrayLength(rows, cols int64, sym symmetry) int64 {
	switch sym {
	case symmetric, hermitian:
		return rows * (rows + 1) / 2
	case skewSymmetric:
		return rows * (rows - 1) / 2
	}
	return rows * cols
}

func (h *mmHeader) tooFew(found int) error {
	return faultf(ErrTruncated, "the file ends after %d of the %d entries that its header promises%s", found, h.entries, h.countHint())
}

func (h *mmHeader) tooMany() error {
	return faultf(ErrMalformed, "the file has more than the %d entries that its header promises%s", h.entries, h.countHint())
}

func (h *mmHeader) countHint() string {
	if h.symmetry.mirrored() {
		return "; a symmetric file lists and counts one triangle only"
	}
	return ""
}
