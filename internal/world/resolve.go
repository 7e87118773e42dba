package world

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

// existing returns the names in a step that must belong to nodes already.
func existing(s faults.Step) []string {
	if s.Op == faults.OpJoin {
		return s.Nodes[1:]
	}
	return s.Nodes
}

func standIn(name string) bool { return name == faults.Holder || name == faults.Random }

// lookup returns the id of a named node, or None for a stand-in.
func lookup(net *network.Network, name string, mustRun bool) (ID, error) {
	id, ok := net.Lookup(name)
	if !ok {
		id, ok = net.Lookup(norm.NFC.String(name)) // as the names of an edge list are read
	}
	switch {
	case !ok && standIn(name):
		return messages.None, nil
	case !ok:
		return 0, fmt.Errorf("%w %q", topology.ErrUnknownNode, name)
	case mustRun && net.Crashed(id):
		return 0, fmt.Errorf("node %q has crashed; restart it first", name)
	}
	return id, nil
}

// resolve returns the ids of a step's nodes, with None for a stand-in that nothing fits. If there was
// a stand-in, it also says which nodes were chosen.
func (in chooser) resolve(s faults.Step, still World) (ids []ID, chosen string, err error) {
	open := false
	for _, name := range existing(s) {
		id, err := lookup(in.net, name, needsRunningNode(s.Op))
		if err != nil {
			return nil, "", err
		}
		if id == messages.None {
			id, open = in.choose(s.Op, name, ids, still), true
		}
		ids = append(ids, id)
	}
	if open {
		chosen = "chose " + in.names(ids...)
	}
	return ids, chosen, nil
}

// NamesHolder reports whether a step is about the node that has the token.
func NamesHolder(s faults.Step) bool { return slices.Contains(s.Nodes, faults.Holder) }

// Choose settles the stand-ins of a valid step in advance, and says what it chose. A step that has nothing
// to act on stays as it is. The world may be nil unless the step NamesHolder.
func Choose(net *network.Network, w World, s faults.Step, random *rand.Rand) (settled faults.Step, chosen string) {
	ids, chosen, err := chooser{net, random}.resolve(s, w)
	if err != nil || slices.Contains(ids, messages.None) {
		return s, ""
	}
	s.Nodes = slices.Clone(s.Nodes)
	for i, id := range ids {
		existing(s)[i] = net.Name(id)
	}
	return s, chosen
}

func needsRunningNode(op faults.Op) bool {
	return slices.Contains([]faults.Op{faults.OpDuplicateToken, faults.OpCorruptTimer, faults.OpPanic, faults.OpPause, faults.OpLeave, faults.OpAcquire, faults.OpLock}, op)
}

func (in chooser) choose(op faults.Op, name string, before []ID, still World) ID {
	if name == faults.Holder && still != nil {
		if tokens := Tokens(still); len(tokens) > 0 {
			return tokens[in.rand.IntN(len(tokens))].At
		}
	}
	if len(before) == 1 && (op == faults.OpCut || op == faults.OpLose || op == faults.OpDelay) {
		if before[0] == messages.None {
			return messages.None
		}
		return in.pick(in.net.Neighbors(before[0]))
	}
	return in.pick(in.net.Select(func(id ID) bool { return in.net.Running(id) && !slices.Contains(before, id) }))
}

func (in chooser) pick(ids []ID) ID {
	if len(ids) == 0 {
		return messages.None
	}
	return ids[in.rand.IntN(len(ids))]
}

func (in chooser) names(ids ...ID) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = faults.Quote(in.net.Name(id))
	}
	return strings.Join(names, " ")
}
