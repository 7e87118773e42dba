package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// gml reads GML: a list of keys, each followed by a word, a string or a list in brackets.
type gml struct {
	*builder
	pos     int
	graphs  int
	unnamed int
}

type gmlToken struct {
	kind byte // '[', ']', '"', 'w' for a word, or 0 at the end of the file
	at   int
	text string
}

// gmlFields are the values in one list that matter to a node or an edge.
type gmlFields struct{ id, label, name, source, target string }

func parseGML(b *builder) error {
	p := gml{builder: b}
	if _, err := p.list("file", 0, 0); err != nil {
		return err
	}
	if p.graphs == 0 {
		return errors.New("no graph [ ... ] list: this is not GML")
	}
	return b.resolve()
}

func (p *gml) next() (gmlToken, error) {
	rest := strings.TrimLeftFunc(p.text[p.pos:], unicode.IsSpace)
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
	}
	t := gmlToken{at: len(p.text) - len(rest)}
	size := 0
	switch {
	case rest == "":
	case rest[0] == '[' || rest[0] == ']':
		t.kind, t.text, size = rest[0], rest[:1], 1
	case rest[0] == '"':
		text, _, closed := strings.Cut(rest[1:], `"`)
		if !closed {
			return t, p.errorf(t.at, "a string has no closing quote")
		}
		t.kind, t.text, size = '"', text, len(text)+2
	default:
		size = indexOrEnd(rest, func(r rune) bool { return unicode.IsSpace(r) || r == '[' || r == ']' || r == '"' })
		t.kind, t.text = 'w', rest[:size]
	}
	p.pos = t.at + size
	return t, nil
}

// list reads up to the bracket that closes a list. Its kind is empty if the list is of no interest.
func (p *gml) list(kind string, at, depth int) (fields gmlFields, err error) {
	if depth > maxDepth {
		return fields, p.locate(at, errTooDeep)
	}
	for {
		key, err := p.next()
		switch {
		case err != nil:
			return fields, err
		case key.kind == 0 && depth == 0, key.kind == ']' && depth > 0:
			return fields, nil
		case key.kind == 0:
			return fields, p.errorf(at, "the file ends before this list's closing ]")
		case key.kind != 'w' || strings.IndexByte("+-.0123456789", key.text[0]) >= 0:
			return fields, p.errorf(key.at, "expected a key, found %.40q", key.text)
		}
		value, err := p.next()
		switch {
		case err != nil:
		case value.kind == '[':
			err = p.sublist(kind+" "+strings.ToLower(key.text), key.at, depth+1)
		case value.kind == 0 || value.kind == ']':
			err = p.errorf(key.at, "key %.40q has no value", key.text)
		case kind == "node" || kind == "edge":
			fields.set(strings.ToLower(key.text), value)
		}
		if err != nil {
			return fields, err
		}
	}
}

// sublist reads the list whose place is given as "KIND-OF-PARENT KEY".
func (p *gml) sublist(place string, at, depth int) error {
	switch place {
	case "file graph":
		if p.graphs++; p.graphs > 1 {
			return p.secondGraph(at)
		}
		_, err := p.list("graph", at, depth)
		return err
	case "graph node":
		f, err := p.list("node", at, depth)
		if err != nil {
			return err
		}
		if f.id == "" { // GML lets a node without edges go without an id
			p.unnamed++
			f.id = fmt.Sprint("unnamed-", p.unnamed)
		}
		i, err := p.declare(at, f.id)
		if err == nil {
			p.label(i, cmp.Or(f.label, f.name))
		}
		return err
	case "graph edge":
		f, err := p.list("edge", at, depth)
		if err != nil {
			return err
		}
		return p.later(link{at, f.source, f.target})
	case "file node", "file edge":
		return p.errorf(at, "a node or edge is outside graph [ ... ]; is there a ] too many?")
	}
	_, err := p.list("", at, depth)
	return err
}

// set keeps the first value of each key. Writers put the structure first, so a repeat is an
// attribute that happens to share its name.
func (f *gmlFields) set(key string, value gmlToken) {
	switch key {
	case "label":
		f.label = cmp.Or(f.label, decodeEntities(value.text))
	case "name":
		f.name = cmp.Or(f.name, decodeEntities(value.text))
	case "id":
		f.id = cmp.Or(f.id, value.id())
	case "source":
		f.source = cmp.Or(f.source, value.id())
	case "target":
		f.target = cmp.Or(f.target, value.id())
	}
}

func (t gmlToken) id() string {
	if n, err := strconv.ParseInt(t.text, 10, 64); err == nil && t.kind == 'w' {
		return strconv.FormatInt(n, 10) // 7, +7 and 007 are one number
	}
	return decodeEntities(t.text)
}
