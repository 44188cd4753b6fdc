// Package suggest finds the name that a user most likely meant.
package suggest

import (
	"fmt"
	"strings"
)

// Nearest returns the candidate closest to name, ignoring letter case, or ""
// if none is close enough to be a slip of the fingers.
func Nearest(name string, candidates []string) string {
	typed := []rune(strings.ToLower(name))
	best, least := "", len(typed)/3+2
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		d := distance(typed, []rune(lower))
		if d < least && d < len(typed) {
			best, least = candidate, d
		}
	}
	return best
}

// Hint returns the end of an error message about an unknown name: the nearest
// candidate if there is one, and all of them.
func Hint(name string, candidates []string) string {
	if len(candidates) == 0 {
		return "there are none"
	}
	all := strings.Join(candidates, ", ")
	if nearest := Nearest(name, candidates); nearest != "" {
		return fmt.Sprintf("did you mean %q? (choose from %s)", nearest, all)
	}
	return "choose from " + all
}

// distance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			substitution := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				substitution++
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, substitution)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
