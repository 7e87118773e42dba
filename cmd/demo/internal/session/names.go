package session

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/supervisor"
)

// namesShown is how many leases on names a frame has.
const namesShown = 24

// NamedLocks is the named locks, as the nodes have them, and how the token's ledger compares.
type NamedLocks struct {
	Leases []NamedLease `json:"leases"`
	// Ledger says in a sentence where the ledger is, and whether it can grant.
	Ledger string `json:"ledger"`
	Open   bool   `json:"open"`
}

// NamedLease is a node's lease on a name, or its wait for one.
type NamedLease struct {
	Name   string `json:"name"` // as a command spells it
	Node   int    `json:"node"`
	Fence  string `json:"fence"`  // "" while the node waits
	Listed bool   `json:"listed"` // a token's ledger has this lease
}

func nameWord(name string) string { return cli.Safe(faults.Quote(name)) }

// namesOf returns nil while no name is in use.
func (f *Frame) namesOf(read *reader, look probe.Look, tokens []supervisor.TokenState) *NamedLocks {
	if len(look.Wishes) == 0 {
		return nil
	}
	names := &NamedLocks{Ledger: "There is no token, and so no ledger. The leases last for over two timeouts without one."}
	if len(tokens) > 0 {
		names.Ledger = "The token has no ledger yet. The nodes' next reports will make one."
	}
	var listed []actors.Held
	for _, token := range tokens {
		if token.Ledger == nil {
			continue
		}
		listed = append(listed, token.Ledger.Held...)
		at := f.Shape.Index(token.Node)
		switch {
		case names.Open || f.Outvoted(at):
		case token.Ledger.Open:
			names.Open, names.Ledger = true, fmt.Sprintf("The ledger is in the token, at node %s.", f.word(at))
		default:
			names.Ledger = fmt.Sprintf("The new token at node %s is rebuilding its ledger from the nodes' reports, and grants nothing new yet.", f.word(at))
		}
	}
	wishes := slices.SortedStableFunc(slices.Values(look.Wishes), func(a, b probe.Wish) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), b.Fence.Stamp.Compare(a.Fence.Stamp), cmp.Compare(a.Since, b.Since))
	})
	for _, w := range wishes[:min(len(wishes), namesShown)] {
		lease := NamedLease{Name: nameWord(w.Name), Node: read.place(w.Node)}
		if stamp := w.Fence.Stamp; !w.Fence.IsZero() {
			lease.Fence = read.generations.short(stamp)
			lease.Listed = slices.ContainsFunc(listed, func(h actors.Held) bool { return h.Name == w.Name && h.Node == f.Nodes[lease.Node].Name })
		}
		names.Leases = append(names.Leases, lease)
	}
	return names
}

// ledgerFacts returns what a body says of named locks, in place of its fields, or nil if it is of another kind.
func ledgerFacts(body messages.Body) [][2]string {
	var names, rulings []string
	switch m := body.(type) {
	case *ledger.Report:
		for _, w := range m.Wishes[:min(len(m.Wishes), itemsShown)] {
			names = append(names, map[bool]string{true: "wants ", false: "holds "}[w.Fence.IsZero()]+nameWord(w.Name))
		}
		if len(m.Gone) > 0 {
			names = append(names, "is done with "+counted(len(m.Gone), "name"))
		}
		return [][2]string{{"node", nameWord(m.Node)}, {"news", cmp.Or(strings.Join(names, ", "), "none; it only renews its leases")}}
	case *ledger.Answer:
		if granted := len(slices.DeleteFunc(slices.Clone(m.Verdicts), func(v ledger.Verdict) bool { return v.Ruling != ledger.Granted })); granted > 0 {
			rulings = append(rulings, "grants "+counted(granted, "name"))
		}
		return [][2]string{{"ruling", strings.Join(append(rulings, "confirms the node's leases"), ", and ")}}
	}
	return nil
}

// ledgerLines lists what a token's ledger has.
func ledgerLines(book *ledger.Book) string {
	var lines []string
	for _, h := range actors.LedgerOf(book.List(book.Opened)).Held {
		if len(lines) < itemsShown {
			lines = append(lines, fmt.Sprintf("%s at node %s", nameWord(h.Name), nameWord(h.Node)))
		}
	}
	return cmp.Or(strings.Join(lines, ", "), "no name is held")
}
