package pc

import "fmt"

// SummarizeAll adds up the parts of a preconditioner, and keeps their first few warnings, each after the label and its number.
func SummarizeAll(label string, parts []Preconditioner) Summary {
	const mostWarnings = 3
	var all Summary
	for i, part := range parts {
		s := Summarize(part)
		all.NNZ += s.NNZ
		for _, w := range s.Warnings[:min(len(s.Warnings), mostWarnings-len(all.Warnings))] {
			all.Warnings = append(all.Warnings, fmt.Sprintf("%s %d: %s", label, i, w))
		}
	}
	return all
}
