// Package textfile decodes text files as people save them, so that no parser has to.
package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrTooLarge reports a file that is longer than the caller's limit.
var ErrTooLarge = errors.New("too large")

// Text is the content of a file, as valid UTF-8 with "\n" line ends and no byte-order mark.
type Text struct {
	Content string
	// Guessed is the first line whose bytes were not Unicode and, with no encoding declared, were
	// taken as Windows-1252. It is 0 if there was none.
	Guessed int
}

// Read returns the content of r, which may have at most limit bytes. See [Decode].
func Read(r io.Reader, limit int64) (string, error) {
	text, err := Decode(r, limit)
	return text.Content, err
}

// Decode reads r, which may be packed with gzip, and may have at most limit bytes once unpacked. It
// understands UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and the encoding that an
// XML declaration names. It takes any other bytes as Windows-1252, in which different bytes stay
// different letters, so that names keep their identity even if the guess is wrong. It refuses binary data.
func Decode(r io.Reader, limit int64) (Text, error) {
	data, err := readAtMost(r, limit)
	if err == nil && bytes.HasPrefix(data, []byte(gzipMagic)) {
		data, err = gunzip(data, limit)
	}
	if err != nil {
		return Text{}, err
	}
	if err := refusePacked(data); err != nil {
		return Text{}, err
	}
	if data, err = toUTF8(data); err != nil {
		return Text{}, err
	}
	content := tidy(string(data))
	if i := strings.IndexByte(content, 0); i >= 0 {
		return Text{}, fmt.Errorf("not a text file: line %d has a zero byte", LineAt(content, i))
	}
	if utf8.ValidString(content) {
		return Text{Content: content}, nil
	}
	return guess(content), nil
}

// LineAt returns the number, from 1, of the line that holds the byte at offset.
func LineAt(content string, offset int) int {
	return 1 + strings.Count(content[:max(0, min(offset, len(content)))], "\n")
}

func readAtMost(r io.Reader, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("file is %w: more than %d bytes", ErrTooLarge, limit)
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
			return nil, tooLarge
		}
	}
	data, err := io.ReadAll(io.LimitReader(r, min(limit, math.MaxInt64-1)+1))
	if err == nil && int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

const gzipMagic = "\x1f\x8b"

// gunzip measures the content before it keeps any, so that a small file which unpacks past the limit
// costs no memory.
func gunzip(packed []byte, limit int64) ([]byte, error) {
	var size int64
	z, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(z, min(limit, math.MaxInt64-1)+1))
	}
	if size > limit {
		return nil, fmt.Errorf("file is %w: more than %d bytes once unpacked", ErrTooLarge, limit)
	}
	if err == nil {
		err = z.Reset(bytes.NewReader(packed))
	}
	if err != nil {
		return nil, fmt.Errorf("the gzip data is damaged or cut off: %w", err)
	}
	data := make([]byte, size)
	_, err = io.ReadFull(z, data)
	return data, err
}

func refusePacked(data []byte) error {
	if len(data) > 262 && string(data[257:262]) == "ustar" && bytes.IndexByte(data[:257], 0) >= 0 {
		return errors.New("not a text file: it is a tar archive; unpack it first")
	}
	for _, kind := range []struct{ magic, advice string }{
		{gzipMagic, "gzip data inside gzip data; unpack it first"},
		{"BZh91AY&SY", "bzip2 data; unpack it first"},
		{"\xfd7zXZ", "xz data; unpack it first"},
		{"\x28\xb5\x2f\xfd", "zstd data; unpack it first"},
		{"PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV"},
		{"\xd0\xcf\x11\xe0", "an office document; save it as text or CSV"},
		{"%PDF-", "a PDF document"},
	} {
		if bytes.HasPrefix(data, []byte(kind.magic)) {
			return errors.New("not a text file: it is " + kind.advice)
		}
	}
	return nil
}

// toUTF8 converts data whose encoding is evident, and leaves the rest as it is.
func toUTF8(data []byte) ([]byte, error) {
	if enc, unit := wideEncoding(data); enc != nil {
		if len(data)%unit != 0 {
			return nil, fmt.Errorf("not a text file, or UTF-%d that is cut off", 8*unit)
		}
		return enc.NewDecoder().Bytes(data)
	}
	// Editors convert a file to UTF-8 and leave its declaration, so valid UTF-8 overrules that.
	if m := xmlEncoding.FindSubmatch(data[:min(len(data), 256)]); m != nil && !utf8.Valid(data) {
		enc, err := htmlindex.Get(string(m[1]))
		if err != nil {
			return nil, fmt.Errorf("unknown encoding %q; save the file as UTF-8", m[1])
		}
		if !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
			return enc.NewDecoder().Bytes(data)
		}
	}
	return data, nil
}

var xmlEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// wideEncoding recognises UTF-16 and UTF-32, and returns the bytes per code unit. With no byte-order
// mark it goes by where the zero bytes of spaces, digits and line ends fall.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [4]int
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%4]++
		}
	}
	quads, even, odd := len(sample)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	mostlyZero := func(top, next int) bool { return quads > 0 && zeros[top] == quads && 2*zeros[next] > quads }
	lopsided := func(high, low int) bool { return high > 2*low && 16*high > len(sample) }
	marked := has("\xff\xfe") || has("\xfe\xff")
	switch {
	case has("\xff\xfe\x00\x00"), !marked && mostlyZero(3, 2):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case has("\x00\x00\xfe\xff"), !marked && mostlyZero(0, 1):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case has("\xff\xfe"), !marked && lopsided(odd, even):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case has("\xfe\xff"), !marked && lopsided(even, odd):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 0
}

// tidy unifies line ends, and drops byte-order marks (joined files have one at each seam) and the
// end-of-file mark of DOS.
func tidy(s string) string {
	s = strings.ReplaceAll(s, "\r\r\n", "\n") // CRLF that was written in text mode on Windows
	s = strings.ReplaceAll(s, "\r\n", "\n")
	s = strings.ReplaceAll(s, "\r", "\n")
	s = strings.ReplaceAll(s, "\ufeff", "")
	return strings.TrimRight(s, "\x1a")
}

// guess decides for each run of bytes outside ASCII, so that a stray byte does not garble the UTF-8
// around it, and a name reads the same on every line.
func guess(content string) Text {
	var text Text
	var out strings.Builder
	for start, end := 0, 0; start < len(content); start = end {
		for end < len(content) && (content[end] < utf8.RuneSelf) == (content[start] < utf8.RuneSelf) {
			end++
		}
		run := content[start:end]
		if utf8.ValidString(run) {
			out.WriteString(run)
			continue
		}
		if text.Guessed == 0 {
			text.Guessed = LineAt(content, start)
		}
		for _, b := range []byte(run) {
			r := charmap.Windows1252.DecodeByte(b)
			if r == utf8.RuneError {
				r = rune(b) // the five unassigned bytes stay distinct
			}
			out.WriteRune(r)
		}
	}
	text.Content = out.String()
	return text
}
