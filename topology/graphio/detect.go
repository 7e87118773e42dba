package graphio

import (
	"fmt"
	"path/filepath"
	"regexp"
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
	xmlStart    = regexp.MustCompile(`^<(?:[?!]|[\w:]+(?:\s+[\w:]+\s*=|\s*/?>\s*(?:<|$)))`)
	jsonStart   = regexp.MustCompile(`^(?:\{\s*["'}]|\[\s*[\[{\]"])`)
	dotStart    = regexp.MustCompile(`(?i)^(?:strict` + gap + `+)?(?:di)?graph\b` + gap + `*(?:` + quoted + `|[^\s{\[",;]+)?` + gap + `*\{`)
	gmlStart    = regexp.MustCompile(`(?i)^(?:\w+\s+(?:"[^"]*"|[^\s\["]+|\[[^\[\]]*\])` + gap + `+)*graph` + gap + `*\[`)
	pajekStart  = regexp.MustCompile(`(?i)^\*(?:vertices|network)\s`)
	dimacsStart = regexp.MustCompile(`^(?:c(?:\s[^\n]*)?\n)*p +[a-z]+ +\d+ +\d+`)
)

// detect trusts content over the extension, since GraphML is often saved as .gml, and anything as .txt.
func detect(name, text string) parser {
	head := skipComments(text)
	head = head[:min(len(head), 16<<10)]
	switch {
	case xmlStart.MatchString(head):
		return parseGraphML
	case jsonStart.MatchString(head):
		return parseJSON
	case gmlStart.MatchString(head):
		return parseGML
	case dotStart.MatchString(head):
		return parseDOT
	// These would pass for edge lists, and give the wrong graph.
	case pajekStart.MatchString(head):
		return unsupported("Pajek")
	case dimacsStart.MatchString(head):
		return unsupported("DIMACS")
	case strings.HasPrefix(text, "%%MatrixMarket"):
		return unsupported("Matrix Market")
	}
	switch strings.ToLower(filepath.Ext(name)) {
	case ".graphml", ".xml":
		return parseGraphML
	case ".json":
		return parseJSON
	case ".gml":
		return parseGML
	case ".dot", ".gv":
		return parseDOT
	case ".adjlist":
		return unsupported("adjacency list")
	}
	return parseEdgeList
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
