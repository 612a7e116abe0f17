package matio

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// These find the row, the column and the value of triplets from their headings.

// headingWords has, for each of the three, its words from the surest to the least sure.
var headingWords = [3][]*regexp.Regexp{
	{
		headingWord(`[ia]?rows?|zeilen?|lignes?|filas?|rig(?:a|he)|linhas?|rij|wiersz|строка|行`),
		headingWord(`i|ii|ia|ir|irn`), headingWord(`r`),
	},
	{
		headingWord(`[ija]?col(?:umn|onne|umna|onna|una)?s?|spalten?|kolom|kolumna|столбец|列`),
		headingWord(`j|jj|ja|jc|jcn|icn`), headingWord(`c`),
	},
	{
		headingWord(`val(?:ue|eur|ore?)?s?|data|entry|entries|weight|coeff?(?:icient)?s?|wert|значение|值`),
		headingWord(`v|aij|ij`), headingWord(`x|s|a`),
	},
}

// indexWords say only that a column holds indices.
const indexWords = `index|indexes|indices|indice|idx|inds?|ix|ids?|no|nr|num|number|nummer|pos|position|号`

// headingWord also matches a word that is run together with one of the indexWords.
func headingWord(words string) *regexp.Regexp {
	return regexp.MustCompile(`^(?:` + indexWords + `|mat|matrix|global)?(?:` + words + `)(?:` + indexWords + `)?$`)
}

var (
	wordOfHeading = regexp.MustCompile(`\p{Lu}?[\p{Ll}\p{Lo}]+|\p{Lu}+`)
	// qualifier matches what blanks split off a heading, as in "row index" or "value [N/m]".
	qualifier = regexp.MustCompile(`(?i)^(` + indexWords + `|and|[(\[].*[)\]])\.?$`)
)

// textLines are the last few lines of text above the numbers.
type textLines [][]byte

func (l *textLines) add(line []byte) {
	const most, longest = 8, 1 << 12
	if len(trimLeft(line)) > 0 && len(line) <= longest {
		*l = append((*l)[max(0, len(*l)-most+1):], bytes.Map(plainSpace, line))
	}
}

// plainSpace replaces such as the no-break space of a word processor.
func plainSpace(c rune) rune {
	if unicode.Is(unicode.Zs, c) {
		return ' '
	}
	return c
}

// layout says where the row, the column and the value are among the cells of a line.
type layout struct {
	places [3]int
	width  int
	// isNamed says that headings have given the places.
	isNamed bool
	// unknown is a line that may hold headings and was not understood. isReversed says that it hints at the other order.
	unknown    []byte
	isReversed bool
}

var usualPlaces = [3]int{0, 1, 2}

// layout takes the last line that has headings for numbers in so many cells.
func (l textLines) layout(cells int) layout {
	result := layout{places: usualPlaces, width: 3}
	for _, line := range slices.Backward(l) {
		isComment := startsComment(trimLeft(line))
		headings := headingsOf(line, cells)
		// Empty cells at the end of the numbers are not counted.
		if len(headings) < max(3, cells) || isComment && len(headings) != cells {
			continue
		}
		places, sureness := findHeadings(headings)
		// Words between blanks may be a title, such as "Column major data" or "# rows and columns".
		isProse := findSeparator(line) == 0 && min(places[0], places[1]) < 0 || isComment && max(places[0], places[1]) == 2
		if len(headings) == 3 && !isProse {
			places = completed(places, sureness)
		}
		if min(places[0], places[1], places[2]) >= 0 {
			// A comment in the usual order may as well head a line of sizes.
			return layout{places: places, width: len(headings), isNamed: !isComment || places != usualPlaces}
		}
		if len(headings) == 3 && !isComment && !result.isReversed {
			result.unknown, result.isReversed = line, places[0] == 1 || places[1] == 0
		}
	}
	return result
}

// headingsOf splits a line, if it can into as many headings as the numbers have cells.
func headingsOf(line []byte, cells int) [][]byte {
	text := withoutComment(line)
	if startsComment(trimLeft(line)) {
		// It may have a label, as in "# columns: j i value".
		text = trimLeft(trimRight(bytes.TrimLeft(line[bytes.LastIndexByte(line, ':')+1:], "#% \t")))
	}
	headings := splitCells(nil, text, findSeparator(text))
	switch {
	case line[0] == '\t' && len(headings) == cells-1:
		return slices.Insert(headings, 0, nil)
	case len(headings) > cells && findSeparator(text) == 0:
		if bare := slices.DeleteFunc(slices.Clone(headings), qualifier.Match); len(bare) == cells {
			return bare
		}
	}
	return headings
}

// findHeadings returns the place of the one heading that has the surest word for each of
// the three, or -1, and that word's rank in headingWords.
func findHeadings(headings [][]byte) (places, ranks [3]int) {
	places = [3]int{-1, -1, -1}
	for rank := range headingWords[0] {
		// The value goes first, as it may be called "row value" or "a(i,j)".
		for _, role := range []int{2, 0, 1} {
			var found []int
			for at, heading := range headings {
				if places[role] < 0 && !slices.Contains(places[:], at) && hasWord(heading, role, rank) {
					found = append(found, at)
				}
			}
			if len(found) == 1 {
				places[role], ranks[role] = found[0], rank
			}
		}
	}
	return places, ranks
}

// hasWord takes a heading that names both indices, as a(i,j) does, for neither.
func hasWord(heading []byte, role, rank int) bool {
	has := func(role int) bool {
		words := append(wordOfHeading.FindAll(heading, -1), heading)
		return slices.ContainsFunc(words, func(word []byte) bool {
			return headingWords[role][rank].MatchString(strings.ToLower(string(word)))
		})
	}
	return has(role) && (role == 2 || !has(1-role))
}

// completed gives the last of three headings its place, if the other two leave no doubt.
func completed(places, ranks [3]int) [3]int {
	missing := slices.Index(places[:], -1)
	if missing < 0 || slices.Contains(places[missing+1:], -1) || missing != 2 && ranks != [3]int{} {
		return places
	}
	places[missing] = 3 - places[(missing+1)%3] - places[(missing+2)%3]
	return places
}

// explain says how the headings were taken.
func (l layout) explain(s *System) {
	const unknown = " do not say which index is the row, so the first was taken; if it is the column, head them col,row,value"
	switch {
	case l.isReversed:
		s.Warnings = append(s.Warnings, "the headings "+quote(l.unknown)+unknown)
	case l.unknown != nil:
		s.notef("the headings %s"+unknown, quote(l.unknown))
	case l.places != usualPlaces || l.width > 3:
		s.notef("by the headings, the row, the column and the value are in columns %d, %d and %d of %d",
			l.places[0]+1, l.places[1]+1, l.places[2]+1, l.width)
	}
}
