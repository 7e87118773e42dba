package session

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Content is what a token or another message carries.
type Content struct {
	// Lineage tells a token from the others, though not from its copies.
	Lineage string      `json:"lineage,omitempty"`
	Ledger  bool        `json:"ledger,omitempty"` // the token carries one
	Facts   [][2]string `json:"facts"`
	Table   []int       `json:"table,omitempty"` // each node's father, or -1
}

// reader puts what a probe saw into the terms of one frame.
type reader struct {
	names       []string // by id
	places      []int    // by id
	nodes       int
	generations *generations
	read        map[messages.Body]*Content
}

func newReader(look probe.Look, shape *Shape, g *generations) *reader {
	r := &reader{names: look.Names, generations: g, nodes: shape.Live.NumNodes(), read: map[messages.Body]*Content{}}
	for _, name := range look.Names {
		r.places = append(r.places, shape.Index(name))
	}
	return r
}

// place returns -1 for an id that is no node's, as garbage may be.
func (r *reader) place(id messages.NodeID) int {
	if id < 0 || int(id) >= len(r.places) {
		return -1
	}
	return r.places[id]
}

func (r *reader) name(id messages.NodeID) string {
	switch {
	case id == messages.None:
		return "none"
	case r.place(id) < 0:
		return fmt.Sprintf("no node (%d)", id)
	}
	return cli.Safe(faults.Quote(r.names[id]))
}

func (r *reader) table(father func(messages.NodeID) messages.NodeID) []int {
	table := slices.Repeat([]int{-1}, r.nodes)
	for id, place := range r.places {
		if place >= 0 {
			table[place] = r.place(father(messages.NodeID(id)))
		}
	}
	return table
}

func (r *reader) rawTable(entries []messages.NodeID) []int {
	return r.table(world.Located{Token: &messages.Token{Table: entries}, At: messages.None, From: messages.None}.Father)
}

// content reads a body once, however many links it is on.
func (r *reader) content(body messages.Body) *Content {
	if c := r.read[body]; c != nil {
		return c
	}
	if facts := ledgerFacts(body); facts != nil {
		return &Content{Facts: facts}
	}
	c := &Content{Facts: [][2]string{}}
	if t, ok := body.(*messages.Token); ok {
		c.Lineage = lineage(t.Lineage)
		c.Facts = append(c.Facts, [2]string{"counter", counted(t.Hop, "tick") + " since its last wave"}, [2]string{"lineage", c.Lineage})
		if book, ok := t.Ledger.(*ledger.Book); ok {
			c.Facts, c.Ledger = append(c.Facts, [2]string{"ledger", ledgerLines(book)}), true
		}
	}
	plain := reflect.TypeOf(body).Elem().NumField() <= 2 // with more fields, a flag that is not set is left out
	// By reflection, so that what is shown cannot fall behind the messages.
	for field, value := range reflect.ValueOf(body).Elem().Fields() {
		switch {
		case !field.IsExported() || field.Name == "Hop":
		case field.Name == "Table" && value.Type() == reflect.TypeFor[[]messages.NodeID]():
			entries, _ := reflect.TypeAssert[[]messages.NodeID](value)
			if len(entries) > 0 {
				c.Table = r.rawTable(entries)
			}
		case c.Lineage == "" || field.Name == "Stamp" || field.Name == "Errands" && value.Len() > 0: // the rest of a token is bookkeeping
			if !value.IsZero() || value.Kind() == reflect.Bool && plain || value.CanInt() {
				c.Facts = append(c.Facts, [2]string{spaced(field.Name), r.text(field.Name, value)})
			}
		}
	}
	r.read[body] = c
	return c
}

const itemsShown = 12

func (r *reader) text(name string, value reflect.Value) string {
	switch v := value.Interface().(type) {
	case messages.NodeID:
		return r.name(v)
	case messages.Summons:
		return r.name(v.Node)
	case messages.Stamp:
		return fmt.Sprintf("generation %d, round %d, hop %d", r.generations.number(v.Generation), v.Round, v.Hops)
	case *messages.Wave:
		return "of token " + lineage(v.Lineage) + ", " + r.text("", reflect.ValueOf(v.Stamp))
	case string:
		return cli.Safe(faults.Quote(v))
	case bool:
		return map[bool]string{true: "yes", false: "no"}[v]
	case uint32:
		if name == "Claimant" { // in one process, a node's key is its id
			return r.name(messages.NodeID(v))
		}
	case uint64:
		if name == "Lineage" || name == "Lot" {
			return lineage(v)
		}
		if name == "Generation" || name == "Floor" {
			return strconv.Itoa(r.generations.number(v))
		}
		return fmt.Sprintf("…%03d", v%1000) // a ticket or an id, of which the last digits tell enough
	case int64:
		if name == "Since" {
			return clockTime(time.Unix(0, v), strconv.FormatInt(v, 10))
		}
	}
	var parts []string
	switch value.Kind() {
	case reflect.Pointer:
		return r.text(name, value.Elem())
	case reflect.Slice:
		for i := range min(value.Len(), itemsShown) {
			parts = append(parts, r.text(name, value.Index(i)))
		}
		if value.Len() > itemsShown {
			parts = append(parts, fmt.Sprintf("and %d more", value.Len()-itemsShown))
		}
	default:
		return fmt.Sprint(value)
	}
	return strings.Join(parts, ", ")
}

// lineage writes the first digits of a random number, which are enough to tell two apart.
func lineage(number uint64) string { return fmt.Sprintf("%016x", number)[:6] }

func clockTime(t time.Time, otherwise string) string {
	if time.Since(t).Abs() > 12*time.Hour {
		return otherwise
	}
	return t.Format("15:04:05.000")
}

func spaced(name string) string {
	var b strings.Builder
	for i, c := range name {
		if i > 0 && unicode.IsUpper(c) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(c))
	}
	return b.String()
}
