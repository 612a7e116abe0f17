package options

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/precon-go/precon/internal/petscnames"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	fileKey      = "options_file"
	maxFileDepth = 32
	maxFiles     = 1000
	maxFileBytes = 16 << 20
)

type word struct {
	text string
	// quoted says that the word began with a quote, and so is no key.
	quoted bool
}

// key splits a word that is a key from any value attached to it.
func (w word) key() (key, value string, attached, ok bool) {
	name, isDashed := strings.CutPrefix(w.text, "-")
	name = strings.TrimPrefix(name, "-")
	first, _ := utf8.DecodeRuneInString(name)
	if w.quoted || !isDashed || !unicode.IsLetter(first) {
		return "", "", false, false
	}
	key, value, attached = strings.Cut(name, "=")
	// An argument such as "-pc_type ilu" is a whole option string, not a key.
	key = strings.ToLower(key)
	if key == "inf" || key == "infinity" || strings.ContainsFunc(key, unicode.IsSpace) {
		return "", "", false, false
	}
	return key, value, attached, true
}

// split cuts text into words. There are no escapes, so Windows paths survive.
func split(text string, comments bool) ([]word, error) {
	var words []word
	for {
		text = strings.TrimLeftFunc(text, unicode.IsSpace)
		if text == "" {
			return words, nil
		}
		if comments && text[0] == '#' {
			if end := strings.IndexAny(text, "\r\n"); end >= 0 {
				text = text[end:]
				continue
			}
			return words, nil
		}
		var built strings.Builder
		quoted := text[0] == '"' || text[0] == '\''
		for text != "" {
			r, size := utf8.DecodeRuneInString(text)
			if unicode.IsSpace(r) || comments && r == '#' {
				break
			}
			piece, rest := text[:size], text[size:]
			if r == '"' || r == '\'' {
				var closed bool
				piece, rest, closed = strings.Cut(rest, piece)
				if !closed {
					return nil, fmt.Errorf("%w: the quote before %s is never closed", ErrSyntax, printable(piece))
				}
			}
			built.WriteString(piece)
			text = rest
		}
		words = append(words, word{built.String(), quoted})
	}
}

type parser struct {
	db       *DB
	isSwitch func(key string) bool
	open     []os.FileInfo
	files    int
	bytes    int
}

func (p *parser) parseText(text string) error {
	words, err := split(text, len(p.open) > 0)
	if err != nil {
		return err
	}
	return p.parseWords(words, false)
}

func (p *parser) parseWords(words []word, allowArgs bool) error {
	for i := 0; i < len(words); i++ {
		key, value, hasValue, ok := words[i].key()
		if !ok {
			if !allowArgs {
				return fmt.Errorf("%w: %s is neither an option nor the value of one; options start with a dash",
					ErrSyntax, printable(words[i].text))
			}
			p.db.args = append(p.db.args, words[i].text)
			continue
		}
		if !hasValue && i+1 < len(words) && p.takes(key, words[i+1], allowArgs) {
			i++
			value, hasValue = words[i].text, true
		}
		if key != fileKey {
			p.db.put(key, setting{value: value, hasValue: hasValue})
		} else if err := p.include(value); err != nil {
			return err
		}
	}
	return nil
}

// takes reports whether next is the value of key.
func (p *parser) takes(key string, next word, allowArgs bool) bool {
	if _, _, _, isKey := next.key(); isKey {
		return false
	}
	_, isBool := parseBool(next.text)
	isViewer := petscnames.IsFlag(key) && strings.Contains(next.text, ":")
	return isBool || isViewer || !allowArgs || p.isSwitch == nil || !p.isSwitch(key)
}

func (p *parser) include(path string) error {
	if path == "" {
		return fmt.Errorf("%w: -%s needs a file name", ErrValue, fileKey)
	}
	p.files++
	if p.files > maxFiles || len(p.open) == maxFileDepth {
		return fmt.Errorf("%w: more than %d option files, or files nested more than %d deep", ErrLimit, maxFiles, maxFileDepth)
	}
	text, info, err := p.readFile(path)
	if err == nil {
		p.open = append(p.open, info)
		err = p.parseText(text)
		p.open = p.open[:len(p.open)-1]
	}
	if err != nil {
		return fmt.Errorf("options file %s: %w", printable(path), err)
	}
	return nil
}

func (p *parser) readFile(path string) (string, os.FileInfo, error) {
	f, err := os.Open(path)
	if err != nil {
		// The path may come from a file, so it is echoed only in quoted form.
		return "", nil, errors.Unwrap(err)
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return "", nil, errors.Unwrap(err)
	}
	if slices.ContainsFunc(p.open, func(open os.FileInfo) bool { return os.SameFile(open, info) }) {
		return "", nil, fmt.Errorf("%w: it includes itself", ErrSyntax)
	}
	raw, err := io.ReadAll(io.LimitReader(f, int64(maxFileBytes-p.bytes+1)))
	if err != nil {
		return "", nil, errors.Unwrap(err)
	}
	p.bytes += len(raw)
	if p.bytes > maxFileBytes {
		return "", nil, fmt.Errorf("%w: option files hold more than %d bytes", ErrLimit, maxFileBytes)
	}
	text, _, err := transform.Bytes(textunicode.BOMOverride(transform.Nop), raw)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", nil, fmt.Errorf("%w: it is not UTF-8 text, nor UTF-16 with a byte-order mark", ErrSyntax)
	}
	return string(text), info, nil
}

// Quote returns value as a single word of an option string.
func Quote(value string) string {
	_, _, _, isKey := word{text: value}.key()
	if value != "" && !isKey && !strings.ContainsAny(value, `"'#`) && !strings.ContainsFunc(value, unicode.IsSpace) {
		return value
	}
	return `'` + strings.ReplaceAll(value, `'`, `'"'"'`) + `'`
}

// printable makes text from outside safe and short enough for a message.
func printable(text string) string {
	const longest = 200
	if len(text) > longest {
		text = text[:longest] + "..."
	}
	if quoted := strconv.Quote(text); text == "" || quoted[1:len(quoted)-1] != text || strings.Contains(text, " ") {
		return quoted
	}
	return text
}
