package options

// maxCompared keeps the quadratic comparison cheap for absurdly long input.
const maxCompared = 200

// Nearest returns the first of known with the fewest edits from word, and that
// number. Swapping two neighbouring letters is one edit.
func Nearest(word string, known []string) (nearest string, edits int) {
	word = word[:min(len(word), maxCompared)]
	for i, k := range known {
		if d := distance(word, k); i == 0 || d < edits {
			nearest, edits = k, d
		}
	}
	return nearest, edits
}

// Near is [Nearest] if that is near enough for word to be a slip of it, and otherwise empty.
func Near(word string, known []string) string {
	if nearest, edits := Nearest(word, known); edits <= min(1+len(word)/4, 4) && edits < len(word) {
		return nearest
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
