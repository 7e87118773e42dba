package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/topology"
)

// gonum's parser builds the whole syntax tree, and recurses along a chain of edges.
const (
	maxDOTSize      = 32 << 20
	maxDOTTokens    = 5_000_000
	maxDOTOperators = 1_000_000
)

// dotScanner rewrites DOT for gonum's parser, which keeps no positions and lacks some of what
// Graphviz reads: keywords in any case, "a" + "b", deeply nested HTML, and lists such as a, b.
// Every identifier becomes its index in ids, and every token goes on a line of its own.
type dotScanner struct {
	*builder
	pos    int
	out    []byte
	tokens []int // where each line of out came from
	ids    []dotID

	depth, operators int
	inAttributes     bool
	directed, closed bool
}

type dotID struct {
	at   int
	text string
	html bool
	more bool // the next identifier belongs to the same list of nodes
}

var (
	dotKeywords = []string{"strict", "graph", "digraph", "subgraph", "node", "edge"}
	dotNumeral  = regexp.MustCompile(`^-?(?:\.\d+|\d+\.?\d*)$`)
)

func (s *dotScanner) scan() error {
	if len(s.text) > maxDOTSize {
		return fmt.Errorf("DOT file is %w: more than %d MiB", topology.ErrTooLarge, maxDOTSize>>20)
	}
	for {
		rest, err := s.skip()
		at := s.pos
		switch {
		case err != nil || rest == "":
			return err
		case len(s.tokens) >= maxDOTTokens:
			return s.errorf(at, "DOT file is %w: more than %d words and marks", topology.ErrTooLarge, maxDOTTokens)
		case strings.HasPrefix(rest, "--") || strings.HasPrefix(rest, "->"):
			s.pos += 2
			err = s.operator(at, rest[:2])
		case strings.IndexByte("{}[]=;,:", rest[0]) >= 0:
			s.pos++
			err = s.punctuation(at, rest[:1])
		default:
			err = s.word(at)
		}
		if err != nil {
			return err
		}
	}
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

func (s *dotScanner) emit(at int, token string) {
	s.out = append(append(s.out, token...), '\n')
	s.tokens = append(s.tokens, at)
}

func (s *dotScanner) operator(at int, op string) error {
	if s.operators++; s.operators > maxDOTOperators {
		return s.errorf(at, "DOT file is %w: more than %d edge operators", topology.ErrTooLarge, maxDOTOperators)
	}
	if op == "->" && !s.directed {
		return s.errorf(at, "-> in an undirected graph; write --, or begin the file with digraph")
	}
	s.emit(at, op)
	return nil
}

func (s *dotScanner) punctuation(at int, mark string) error {
	switch mark {
	case "{":
		if s.depth++; s.depth > maxDepth {
			return s.locate(at, errTooDeep)
		}
	case "}":
		s.depth--
		s.closed = s.depth == 0
	case "[", "]":
		s.inAttributes = mark == "["
	case ";":
		if s.closed {
			return nil
		}
	}
	s.emit(at, mark)
	return nil
}

func (s *dotScanner) word(at int) error {
	id, keyword, err := s.identifier()
	if err != nil {
		return err
	}
	if keyword {
		if s.closed && (id.text == "strict" || id.text == "graph" || id.text == "digraph") {
			return s.secondGraph(at)
		}
		s.directed = s.directed || id.text == "digraph"
		s.emit(at, id.text)
		return nil
	}
	isValue := strings.HasSuffix(string(s.out[max(0, len(s.out)-2):]), "=\n")
	s.emit(at, strconv.Itoa(len(s.ids)))
	for !s.inAttributes && !isValue {
		for s.accept(':') { // a port stands for its node
			if _, _, err := s.identifier(); err != nil {
				return err
			}
		}
		if id.more = s.accept(','); !id.more {
			break
		}
		s.ids = append(s.ids, id)
		if id, keyword, err = s.identifier(); err != nil {
			return err
		}
		if keyword {
			return s.errorf(id.at, "%s is a keyword; put it in quotes to use it as a name", id.text)
		}
	}
	s.ids = append(s.ids, id)
	return nil
}

func (s *dotScanner) identifier() (id dotID, keyword bool, err error) {
	rest, err := s.skip()
	id.at = s.pos
	switch {
	case err != nil:
	case strings.HasPrefix(rest, `"`):
		id.text, err = s.quoted()
	case strings.HasPrefix(rest, "<"):
		id.html = true
		id.text, err = s.html()
	default:
		id.text, err = s.bare()
		if i := slices.IndexFunc(dotKeywords, func(k string) bool { return strings.EqualFold(k, id.text) }); i >= 0 {
			id.text, keyword = dotKeywords[i], true
		}
	}
	return id, keyword, err
}

// bare reads a name or a numeral. Graphviz would split 10.0.0.1 or host-1 into several nodes, which
// nobody means, so those are refused.
func (s *dotScanner) bare() (string, error) {
	rest := s.text[s.pos:]
	end := len(rest)
	for i, r := range rest {
		inName := r == '_' || r == '.' || r >= utf8.RuneSelf && !unicode.IsSpace(r) || unicode.IsLetter(r) || unicode.IsDigit(r) ||
			r == '-' && !strings.HasPrefix(rest[i:], "--") && !strings.HasPrefix(rest[i:], "->")
		if !inName {
			end = i
			break
		}
	}
	word := rest[:end]
	switch {
	case word == "":
		return "", s.errorf(s.pos, "expected a name, found %s", s.describe(s.pos))
	case (strings.ContainsAny(word, ".-") || word[0] >= '0' && word[0] <= '9') && !dotNumeral.MatchString(word):
		return "", s.errorf(s.pos, "%.60q is neither a plain name nor a number; put it in quotes", word)
	}
	s.pos += end
	return word, nil
}

func (s *dotScanner) quoted() (string, error) {
	var text []byte
	for start := s.pos; ; {
		s.pos++
		switch rest := s.text[s.pos:]; {
		case rest == "":
			return "", s.errorf(start, "a string has no closing quote")
		case strings.HasPrefix(rest, `\"`):
			text = append(text, '"')
			s.pos++
		case strings.HasPrefix(rest, `\\`):
			text = append(text, `\\`...)
			s.pos++
		case strings.HasPrefix(rest, "\\\n"):
			s.pos++
		case rest[0] == '"':
			s.pos++
			if !s.accept('+') {
				return string(text), nil
			}
			if !s.accept('"') {
				return "", s.errorf(s.pos, "expected a string after +")
			}
			s.pos--
		default:
			text = append(text, rest[0])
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

// describe quotes the text at an offset, for a message.
func (s *dotScanner) describe(at int) string {
	if at >= len(s.text) {
		return "the end of the file"
	}
	line, _, _ := strings.Cut(s.text[at:], "\n")
	return fmt.Sprintf("%.30q", line)
}
