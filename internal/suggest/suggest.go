// Package suggest finds the word that someone probably meant to type.
package suggest

import (
	"strings"
	"unicode/utf8"
)

// maxLen bounds the quadratic comparison: nobody mistypes a longer word.
const maxLen = 64

// Closest returns the option nearest to word, ignoring letter case, or false if none is near.
// An option is near if about one letter in three differs, or if word is a beginning of it that has
// three letters or more. Of equally near options, one that word begins wins, and then the first.
func Closest(word string, options []string) (string, bool) {
	word = strings.ToLower(word)
	n := utf8.RuneCountInString(word)
	if n == 0 || n > maxLen {
		return "", false
	}
	typed := []rune(word)
	allowed := min((n+1)/3, 3)
	best, least := "", allowed+2
	for _, option := range options {
		lower := strings.ToLower(option)
		d := allowed + 2
		if n >= 3 && strings.HasPrefix(lower, word) {
			d = allowed + 1 // ranks behind any plain typo
		}
		if gap := utf8.RuneCountInString(lower) - n; max(gap, -gap) <= allowed {
			if e := distance(typed, []rune(lower)); e <= allowed {
				d = e
			}
		}
		if d < least || d == least && d <= allowed && strings.HasPrefix(lower, word) && !strings.HasPrefix(strings.ToLower(best), word) {
			best, least = option, d
		}
	}
	return best, least <= allowed+1
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			d := old[j]
			if a[i] != b[j] {
				d = 1 + min(old[j], old[j+1], row[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				d = min(d, older[j-1]+1)
			}
			row[j+1] = d
		}
	}
	return row[len(b)]
}
