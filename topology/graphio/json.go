package graphio

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// nodeLink reads the JSON of NetworkX and D3: an object with a list of nodes and a list of links.
type nodeLink struct {
	*builder
	dec       *json.Decoder
	sawLinks  bool
	numberIDs bool // some node's id is a number
	textEnds  bool // some link's end is not a number
}

func parseJSON(b *builder) error {
	data, err := standardJSON(b)
	if err != nil {
		return err
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(struct{}))); ok {
		return b.errorf(int(syntax.Offset)-1, "bad JSON: %w", syntax)
	}
	p := nodeLink{builder: b, dec: json.NewDecoder(bytes.NewReader(data))}
	if err := p.object(); err != nil {
		return err
	}
	if !p.sawLinks {
		return errors.New(`no "links" or "edges" list: this is not node-link JSON`)
	}
	if b.graph.NumNodes() == 0 { // links alone
		for _, l := range b.links {
			if err := b.edge(l.at, l.from, l.to); err != nil {
				return err
			}
		}
		return nil
	}
	p.resolvePositions()
	return b.resolve()
}

// standardJSON checks the nesting, and turns the NaN and Infinity that Python writes into empty
// strings of the same length.
func standardJSON(b *builder) ([]byte, error) {
	data := []byte(b.text)
	depth, inString := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '"':
			inString = !inString
		case inString:
			if c == '\\' {
				i++
			}
		case c == '[' || c == '{':
			if depth++; depth > maxDepth {
				return nil, b.locate(i, errTooDeep)
			}
		case c == ']' || c == '}':
			depth--
		case c == 'N' || c == 'I' || c == '-':
			for _, word := range []string{"NaN", "Infinity", "-Infinity"} {
				if strings.HasPrefix(b.text[i:], word) {
					i += copy(data[i:i+len(word)], `""       `) - 1
					break
				}
			}
		}
	}
	return data, nil
}

// at returns where the next value begins.
func (p *nodeLink) at() int {
	return len(p.text) - len(strings.TrimLeft(p.text[p.dec.InputOffset():], " \t\n,:"))
}

func (p *nodeLink) expect(open json.Delim, what string) error {
	at := p.at()
	if token, err := p.dec.Token(); err != nil || token != open {
		return p.errorf(at, "expected %s", what)
	}
	return nil
}

func (p *nodeLink) object() error {
	if err := p.expect('{', `an object with "nodes" and "links"`); err != nil {
		return err
	}
	for p.dec.More() {
		at := p.at()
		token, err := p.dec.Token()
		key, _ := token.(string)
		switch key = strings.ToLower(key); {
		case err != nil:
		case key == "nodes":
			err = p.each("a list of nodes", p.addNode)
		case key == "links" || key == "edges":
			if len(p.links) > 0 {
				return p.errorf(at, `a second list of links; keep either "links" or "edges"`)
			}
			p.sawLinks = true
			err = p.each("a list of links", p.addLink)
		default:
			err = p.dec.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *nodeLink) each(what string, add func(at int, item json.RawMessage) error) error {
	if err := p.expect('[', what); err != nil {
		return err
	}
	for p.dec.More() {
		at := p.at()
		var item json.RawMessage
		if err := p.dec.Decode(&item); err != nil {
			return p.locate(at, err)
		}
		if err := add(at, item); err != nil {
			return err
		}
	}
	_, err := p.dec.Token()
	return err
}

func (p *nodeLink) addNode(at int, item json.RawMessage) error {
	fields := jsonFields(item)
	id := item
	if fields != nil {
		id = fields.get("id", "key")
	}
	name := jsonID(id)
	if id == nil { // D3 knows such a node by its position
		name = strconv.Itoa(p.graph.NumNodes())
	}
	p.numberIDs = p.numberIDs || jsonNumber(id)
	i, err := p.declare(at, name)
	if err == nil {
		p.label(i, jsonID(fields.get("label", "name")))
	}
	return err
}

func (p *nodeLink) addLink(at int, item json.RawMessage) error {
	var ends []json.RawMessage
	if fields := jsonFields(item); fields != nil {
		ends = []json.RawMessage{fields.get("source", "from"), fields.get("target", "to")}
	} else if json.Unmarshal(item, &ends) != nil || len(ends) < 2 {
		return p.errorf(at, `expected a link, such as {"source": 1, "target": 2}`)
	}
	for k, end := range ends[:2] {
		if node := jsonFields(end); node != nil { // D3 puts the node itself there once a layout has run
			ends[k] = node.get("id", "index")
		}
		p.textEnds = p.textEnds || !jsonNumber(ends[k])
	}
	return p.later(link{at, jsonID(ends[0]), jsonID(ends[1])})
}

// resolvePositions serves files whose links do not give ids. Early NetworkX and D3 give positions in
// the list of nodes; other D3 files give the nodes' names.
func (p *nodeLink) resolvePositions() {
	if p.numberIDs || !slices.ContainsFunc(p.links, func(l link) bool { return !p.has(l.from) || !p.has(l.to) }) {
		return
	}
	ids := map[string]string{}
	for i := range p.graph.NumNodes() {
		alias := strconv.Itoa(i)
		if p.textEnds {
			if p.graph.Name(i) != alias {
				return
			}
			alias = p.graph.Label(i)
		} else if name := p.graph.Name(i); name != alias && isNumber(name) {
			return // "1" is then meant by 1, and some link is simply wrong
		}
		if _, taken := ids[alias]; taken {
			return
		}
		ids[alias] = p.graph.Name(i)
	}
	for k, l := range p.links {
		p.links[k] = link{l.at, cmp.Or(ids[l.from], l.from), cmp.Or(ids[l.to], l.to)}
	}
}

type jsonObject map[string]json.RawMessage

// jsonFields returns nil unless value is an object.
func jsonFields(value json.RawMessage) (fields jsonObject) {
	if !bytes.HasPrefix(value, []byte("{")) || json.Unmarshal(value, &fields) != nil {
		return nil
	}
	return fields
}

// get returns the first of the keys that is there. Exact case wins, since "ID" beside "id" is data.
func (o jsonObject) get(keys ...string) json.RawMessage {
	for _, key := range keys {
		if value, ok := o[key]; ok {
			return value
		}
	}
	present := slices.Sorted(maps.Keys(o))
	for _, key := range keys {
		if i := slices.IndexFunc(present, func(s string) bool { return strings.EqualFold(s, key) }); i >= 0 {
			return o[present[i]]
		}
	}
	return nil
}

func jsonNumber(value json.RawMessage) bool {
	return len(value) > 0 && (value[0] == '-' || value[0] >= '0' && value[0] <= '9')
}

// jsonID spells a value as a name. Numbers keep all their digits, and Python's tuples become "[0,1]".
func jsonID(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return text
	}
	if jsonNumber(value) {
		return strings.TrimSuffix(string(value), ".0")
	}
	var compact bytes.Buffer
	if json.Compact(&compact, value) != nil {
		return ""
	}
	return compact.String()
}
