package suggest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestClosest(t *testing.T) {
	options := []string{"ring", "grid", "drop-token", "duplicate-token", "cut", "Dęblin"}
	for word, want := range map[string]string{
		"rnig":       "ring",
		"RING":       "ring",
		"rings":      "ring",
		"gird":       "grid",
		"drop_token": "drop-token",
		"droptokn":   "drop-token",
		"dup":        "duplicate-token",
		"deblin":     "Dęblin",
		"ct":         "cut",
		"":           "",
		"r":          "",
		"banana":     "",

		strings.Repeat("ring", 1000): "",
	} {
		got, ok := Closest(word, options)
		assert.Equal(t, want, got, word)
		assert.Equal(t, want != "", ok, word)
	}
}

func TestATypoRanksAboveABeginning(t *testing.T) {
	got, _ := Closest("lin", []string{"linger-long", "link", "line"})
	assert.Equal(t, "link", got)
}
