package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// dotScanner cuts DOT into tokens, one ahead of the parser. After an error, the token is the end of the file.
type dotScanner struct {
	*builder
	pos         int
	last, token dotToken
	err         error
}

type dotToken struct {
	at     int
	mark   string // a keyword in lower case, an edge operator or punctuation; or else empty
	isName bool
	html   bool
	text   string // of a name
}

var (
	dotKeywords = []string{"strict", "graph", "digraph", "subgraph", "node", "edge"}
	dotString   = regexp.MustCompile(`^` + quoted)
	dotEscapes  = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")
	dotWord     = regexp.MustCompile(`^([-\w.[:^ascii:]]*?)(?:--|->|[^-\w.[:^ascii:]]|\pZ|\x{85}|$)`)
	dotNumeral  = regexp.MustCompile(`^-?(?:\.\d+|\d+\.?\d*)$`)
)

// advance moves on to the next token, and returns the one that it leaves.
func (s *dotScanner) advance() dotToken {
	s.last = s.token
	if s.err == nil {
		s.token, s.err = s.scan()
	}
	if s.err != nil {
		s.token = dotToken{at: len(s.text)}
	}
	return s.last
}

// take advances if the token is one of the marks.
func (s *dotScanner) take(marks ...string) bool {
	found := slices.Contains(marks, s.token.mark)
	if found {
		s.advance()
	}
	return found
}

func (s *dotScanner) scan() (dotToken, error) {
	rest, err := s.skip()
	t := dotToken{at: s.pos}
	switch {
	case err != nil || rest == "":
		return t, err
	case strings.HasPrefix(rest, "--") || strings.HasPrefix(rest, "->"):
		t.mark, s.pos = rest[:2], s.pos+2
	case strings.IndexByte("{}[]=;,:", rest[0]) >= 0:
		t.mark, s.pos = rest[:1], s.pos+1
	case rest[0] == '"':
		t.text, err = s.quoted()
	case rest[0] == '<':
		t.html = true
		t.text, err = s.html()
	default:
		t.text, err = s.bare()
		if i := slices.IndexFunc(dotKeywords, func(k string) bool { return strings.EqualFold(k, t.text) }); i >= 0 {
			t.mark = dotKeywords[i]
		}
	}
	t.isName = t.mark == ""
	return t, err
}

// skip passes white space and comments, and returns the rest of the text.
func (s *dotScanner) skip() (string, error) {
	for {
		rest := strings.TrimLeftFunc(s.text[s.pos:], unicode.IsSpace)
		s.pos = len(s.text) - len(rest)
		switch {
		case strings.HasPrefix(rest, "#") || strings.HasPrefix(rest, "//"):
			_, rest, _ = strings.Cut(rest, "\n")
		case strings.HasPrefix(rest, "/*"):
			var closed bool
			if _, rest, closed = strings.Cut(rest[2:], "*/"); !closed {
				return "", s.errorf(s.pos, "a comment has no closing */")
			}
		default:
			return rest, nil
		}
		s.pos = len(s.text) - len(rest)
	}
}

// accept consumes c if it comes next. An error in skipping is left for the next skip to find.
func (s *dotScanner) accept(c byte) bool {
	rest, _ := s.skip()
	if rest == "" || rest[0] != c {
		return false
	}
	s.pos++
	return true
}

// bare reads a name or a numeral. Graphviz would split 10.0.0.1 or host-1 into several nodes, which
// nobody means, so those are refused.
func (s *dotScanner) bare() (string, error) {
	word := dotWord.FindStringSubmatch(s.text[s.pos:])[1]
	switch {
	case word == "":
		return "", s.errorf(s.pos, "expected a name, found %s", s.excerpt(s.pos))
	case (strings.ContainsAny(word, ".-") || word[0] >= '0' && word[0] <= '9') && !dotNumeral.MatchString(word):
		return "", s.errorf(s.pos, "%.60q is neither a plain name nor a number; put it in quotes", word)
	}
	s.pos += len(word)
	return word, nil
}

// quoted reads a string, or several that are joined by +.
func (s *dotScanner) quoted() (string, error) {
	var text strings.Builder
	for {
		part := dotString.FindString(s.text[s.pos:])
		if part == "" {
			return "", s.errorf(s.pos, "a string has no closing quote")
		}
		text.WriteString(dotEscapes.Replace(part[1 : len(part)-1]))
		s.pos += len(part)
		if !s.accept('+') {
			return text.String(), nil
		} else if rest, _ := s.skip(); !strings.HasPrefix(rest, `"`) {
			return "", s.errorf(s.pos, "expected a string after +")
		}
	}
}

func (s *dotScanner) html() (string, error) {
	start, depth := s.pos, 0
	for i := start; i < len(s.text); i++ {
		switch s.text[i] {
		case '<':
			depth++
		case '>':
			if depth--; depth == 0 {
				s.pos = i + 1
				return s.text[start+1 : i], nil
			}
		}
	}
	return "", s.errorf(start, "an HTML string has no closing >")
}

// excerpt quotes the text at an offset, for a message.
func (s *dotScanner) excerpt(at int) string {
	line, _, _ := strings.Cut(s.text[at:], "\n")
	return fmt.Sprintf("%.30q", line)
}
