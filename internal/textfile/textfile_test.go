package textfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryUnicodeFormReadsAlike(t *testing.T) {
	for _, want := range []string{"cut Zürich Köln\nheal\n", "東京 大阪\n大阪 一宮\n東京 😀\n", "a b"} {
		for _, enc := range []encoding.Encoding{
			unicode.UTF8,
			unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		} {
			for _, mark := range []string{"", "\ufeff"} {
				for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
					saved, err := enc.NewEncoder().String(mark + strings.ReplaceAll(want, "\n", end))
					require.NoError(t, err)
					got, err := Decode(strings.NewReader(saved), 1000)
					require.NoError(t, err, "%q", saved)
					assert.Equal(t, Text{Content: want}, got, "%q", saved)
				}
			}
		}
	}
}

func TestLegacyText(t *testing.T) {
	const polish = `<?xml version="1.0" encoding="ISO-8859-2"?>`
	const claimsUTF8 = `<?xml version="1.0" encoding="UTF-8"?>`
	for saved, want := range map[string]Text{
		"":                       {},
		"a\r\n\x1a":              {"a\n", 0},
		"Köln\nZ\xfcrich \x80\n": {"Köln\nZürich €\n", 2},
		"Köln \xe9":              {"Köln é", 1},
		"\x81 \x8d":              {"\u0081 \u008d", 1},
		polish + "D\xeablin":     {polish + "Dęblin", 0},
		polish + "Dęblin":        {polish + "Dęblin", 0},
		claimsUTF8 + "K\xf6ln":   {claimsUTF8 + "Köln", 1},
	} {
		got, err := Decode(strings.NewReader(saved), math.MaxInt64)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for saved, want := range map[string]string{
		"\x1f\x8b\x08":                   "gzip",
		"PK\x03\x04":                     "save it as CSV",
		"a long first line\nof text\x00": "line 2 has a zero byte",
		"\xff\xfea\x00b":                 "UTF-16 that is cut off",
		"<?xml encoding='klingon'?>\xe9": `unknown encoding "klingon"`,
	} {
		_, err := Read(strings.NewReader(saved), 1000)
		assert.ErrorContains(t, err, want)
	}
}

func TestLimit(t *testing.T) {
	got, err := Read(strings.NewReader("abcd"), 4)
	require.NoError(t, err)
	assert.Equal(t, "abcd", got)

	_, err = Read(strings.NewReader("abcde"), 4)
	assert.ErrorIs(t, err, ErrTooLarge)

	file, err := fstest.MapFS{"big": {Data: []byte("abcde")}}.Open("big")
	require.NoError(t, err)
	_, err = Read(file, 4)
	assert.ErrorIs(t, err, ErrTooLarge)
	rest, _ := io.ReadAll(file)
	assert.Len(t, rest, 5, "a file of known size is refused unread")
}

func TestAFailedReadIsReported(t *testing.T) {
	_, err := Read(iotest.ErrReader(io.ErrClosedPipe), 4)
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00", "\x00\x00\x00a", "<?xml encoding='sjis'?>\x93\x8c", "\xe9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, saved string) {
		if got, err := Read(strings.NewReader(saved), 1<<20); err == nil {
			assert.True(t, utf8.ValidString(got))
			assert.False(t, strings.ContainsAny(got, "\r\x00"))
		}
	})
}

func TestTheLimitHoldsOnceUnpacked(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := z.Write(bytes.Repeat([]byte("a b\r\n"), 200))
	require.NoError(t, err)
	require.NoError(t, z.Close())

	text, err := Read(bytes.NewReader(packed.Bytes()), 1000)
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat("a b\n", 200), text)
	_, err = Read(bytes.NewReader(packed.Bytes()), 999)
	assert.ErrorIs(t, err, ErrTooLarge)
}
