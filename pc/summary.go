package pc

import (
	"fmt"
	"strings"
	"unicode"
)

// SummarizeAll adds up the parts of a preconditioner, and keeps their warnings, each after the label and its
// number. Of those that differ only in their figures, as when many blocks have one fault, it keeps the first few.
func SummarizeAll(label string, parts []Preconditioner) Summary {
	const mostAlike = 3
	var all Summary
	seen := map[string]int{}
	for i, part := range parts {
		s := Summarize(part)
		all.NNZ += s.NNZ
		for _, w := range s.Warnings {
			wording := strings.Join(strings.FieldsFunc(w, unicode.IsDigit), "")
			if seen[wording]++; seen[wording] <= mostAlike {
				all.Warnings = append(all.Warnings, fmt.Sprintf("%s %d: %s", label, i, w))
			}
		}
	}
	return all
}
