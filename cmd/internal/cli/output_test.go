package cli

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSafe(t *testing.T) {
	for text, want := range map[string]string{
		`Dęblin 東京 "a\b"`:      `Dęblin 東京 "a\b"`,
		"\x1b]0;title\a":       `\x1b]0;title\a`,
		"a\r\n\tb\x7f":         `a\r\n\tb\x7f`,
		"\u009b2J\u202e\u2028": `\u009b2J\u202e\u2028`,
		"\x9b\ufffd":           "\\x9b\ufffd",
	} {
		assert.Equal(t, want, Safe(text))
	}
}

func TestCSVCell(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "a=b": "a=b", "-1.5e3": "-1.5e3",
		"=1+1": "'=1+1", "  @SUM(A1)": "'  @SUM(A1)", "-1+2": "'-1+2", "＝1": "'＝1", "\t=1": `\t=1`,
	} {
		assert.Equal(t, want, CSVCell(text))
	}
}

func TestPrintJSON(t *testing.T) {
	var out strings.Builder
	require.Error(t, PrintJSON(&out, []float64{1, math.NaN()}))
	require.NoError(t, PrintJSON(&out, map[string]string{"node": "<é\u202e\u009b>"}))
	assert.Equal(t, "{\n  \"node\": \"<é\\u202e\\u009b>\"\n}\n", out.String())
}
