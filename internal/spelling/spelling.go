// Package spelling finds the name that a mistyped one was meant to be.
package spelling

// maxCompared keeps the quadratic comparison cheap for absurdly long input.
const maxCompared = 200

// Near returns the first of known with the fewest edits from word, or nothing if even that is
// too far for a slip. Swapping two neighbouring letters is one edit.
func Near(word string, known []string) (nearest string) {
	word = word[:min(len(word), maxCompared)]
	most := min(1+len(word)/4, 4, len(word)-1)
	for _, name := range known {
		if edits := distance(word, name); edits <= most {
			nearest, most = name, edits-1
		}
	}
	return nearest
}

// Hint ends a message with what a word may be a slip for, or with nothing.
func Hint(word string, known []string) string {
	if near := Near(word, known); near != "" {
		return "; the nearest is " + near
	}
	return ""
}

func distance(a, b string) int {
	before, previous, current := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := 1; i <= len(a); i++ {
		current[0] = i
		for j := 1; j <= len(b); j++ {
			change := previous[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			current[j] = min(change, previous[j]+1, current[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				current[j] = min(current[j], before[j-2]+1)
			}
		}
		before, previous, current = previous, current, before
	}
	return previous[len(b)]
}
