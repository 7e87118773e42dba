package graphio

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A parser fills a builder from the builder's text.
type parser func(*builder) error

const (
	gap    = `(?:\s|(?://|#)[^\n]*\n|/\*(?s:.*?)\*/)`
	quoted = `"(?:[^"\\]|\\(?s:.))*"`
)

// How each format begins, after any comments.
var (
	xmlStart     = regexp.MustCompile(`^<(?:[?!]|[\w:]+(?:\s+[\w:]+\s*=|\s*/?>\s*(?:<|$)))`)
	jsonStart    = regexp.MustCompile(`^(?:\{\s*["'}]|\[\s*[\[{\]"])`)
	dotStart     = regexp.MustCompile(`(?i)^(?:strict` + gap + `+)?(?:di)?graph\b` + gap + `*(?:` + quoted + `|[^\s{\[",;]+)?` + gap + `*\{`)
	gmlStart     = regexp.MustCompile(`(?i)^(?:\w+\s+(?:"[^"]*"|[^\s\["]+|\[[^\[\]]*\])` + gap + `+)*graph` + gap + `*\[`)
	matrixMarket = regexp.MustCompile(`(?i)^%+MatrixMarket`)
)

// foreign lists formats that would pass for edge lists, and give the wrong graph.
var foreign = []struct {
	name       string
	start      *regexp.Regexp // after any comments
	extensions []string
}{
	{"Pajek", regexp.MustCompile(`(?i)^(?:.*\n){0,5}\*(?:vertices|network|edges|arcs)\s`), nil},
	{"DIMACS", regexp.MustCompile(`^(?:c(?:[^\w\n][^\n]*)?\n\s*)*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+`), nil},
	{"UCINET DL", regexp.MustCompile(`(?i)^dl[\s,]+n[rcm]?\s*=`), nil},
	{"GDF", regexp.MustCompile(`(?i)^(?:node|edge)def>`), nil},
	{"LEDA", regexp.MustCompile(`^LEDA\.GRAPH`), nil},
	{"Tulip", regexp.MustCompile(`^\(tlp\s`), nil},
	{"VNA", regexp.MustCompile(`(?i)^\*(?:node|tie) data`), nil},
	{"Mermaid", regexp.MustCompile(`^(?:graph|flowchart) +(?:T[BD]|BT|LR|RL)\b[^\n]*\n[^\n]*(?:--|==)`), nil},
	{"TSPLIB", regexp.MustCompile(`^NAME *:[^\n]*\n(?:COMMENT|TYPE) *:`), nil},
	{"Trivial Graph Format", regexp.MustCompile(`^(?:\d+ +\pL[^\n]*\n)+#\s*\n\d+ +\d`), []string{".tgf"}},
	{"METIS", nil, []string{".metis"}},
	{"LGL", nil, []string{".lgl"}},
	{"graph6", nil, []string{".g6", ".s6"}},
	{"adjacency list", nil, []string{".adjlist"}},
}

// detect trusts content over the extension, since GraphML is often saved as .gml, and anything as .txt.
// It returns nil for a table, which has no mark of its own.
func detect(name, text string) parser {
	head := skipComments(text)
	head = head[:min(len(head), 64<<10)]
	switch {
	case xmlStart.MatchString(head):
		return parseGraphML
	case jsonStart.MatchString(head):
		return parseJSON
	case dotStart.MatchString(head): // before GML, whose "graph [" is also a statement of DOT
		return parseDOT
	case gmlStart.MatchString(head):
		return parseGML
	case matrixMarket.MatchString(strings.TrimSpace(text)):
		return unsupported("Matrix Market")
	}
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
	for _, format := range foreign {
		if format.start != nil && format.start.MatchString(head) || slices.Contains(format.extensions, extension) {
			return unsupported(format.name)
		}
	}
	switch extension {
	case ".graphml", ".xml":
		return parseGraphML
	case ".json":
		return parseJSON
	case ".gml":
		return parseGML
	case ".dot", ".gv":
		return parseDOT
	case ".sif":
		return parseSIF
	}
	return nil
}

func skipComments(text string) string {
	for {
		text = strings.TrimSpace(text)
		switch {
		case startsComment(text):
			_, text, _ = strings.Cut(text, "\n")
		case strings.HasPrefix(text, "/*"):
			_, text, _ = strings.Cut(text[2:], "*/")
		default:
			return text
		}
	}
}

func startsComment(s string) bool {
	return s != "" && (s[0] == '#' || s[0] == '%' || strings.HasPrefix(s, "//"))
}

func unsupported(format string) parser {
	return func(*builder) error {
		return fmt.Errorf("%s files are not supported; use an edge list, DOT, GraphML, GML or node-link JSON", format)
	}
}
