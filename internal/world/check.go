package world

import (
	"fmt"
	"maps"
	"slices"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/topology"
)

// Check finds, before any of them runs, the steps that cannot work on a network: malformed ones,
// unknown nodes, joins past the bound and the like. It tries them on a copy, as far as they do not
// depend on chance.
func Check(net *network.Network, steps []faults.Step) error {
	c := checker{net: net, linked: map[[2]ID]bool{}}
	several := len(steps) > 1 // a lone step that fails changes nothing, so it needs no rehearsal
	if several && slices.ContainsFunc(steps, changesNodes) {
		c.net = net.Clone()
	}
	for _, s := range steps {
		if err := s.Validate(); err != nil {
			return stepError(s, err)
		}
		if err := c.try(s, several); err != nil {
			return stepError(s, err)
		}
	}
	return nil
}

// changesNodes reports whether a step must be tried on a copy, which takes time on a large network.
func changesNodes(s faults.Step) bool {
	return slices.Contains([]faults.Op{faults.OpCrash, faults.OpRestart, faults.OpJoin, faults.OpLeave}, s.Op)
}

type checker struct {
	net    *network.Network
	linked map[[2]ID]bool // by the steps so far
	// Chance has had a say in which links there are, or in which nodes there are.
	linksOpen, nodesOpen bool
}

func (c *checker) try(s faults.Step, edit bool) error {
	if s.Op == faults.OpJoin {
		if _, err := new(topology.Graph).AddNode(s.Nodes[0]); err != nil {
			return err
		}
		if standIn(s.Nodes[0]) {
			return fmt.Errorf("%s cannot be the name of a new node", s.Nodes[0])
		}
	}
	if (s.Op == faults.OpPlace || s.Op == faults.OpMove && s.Speed > 0) && c.net.Side() == 0 {
		return network.ErrNoPositions
	}
	var ids []ID
	for _, name := range existing(s) {
		id, err := lookup(c.net, name, needsRunningNode(s.Op) && !c.nodesOpen)
		if err != nil {
			return err
		}
		if id >= 0 {
			ids = append(ids, id)
		}
	}
	open := len(ids) < len(existing(s))
	in := func(ops ...faults.Op) bool { return slices.Contains(ops, s.Op) }
	c.nodesOpen = c.nodesOpen || open && in(faults.OpLeave)
	c.linksOpen = c.linksOpen || open && in(faults.OpLink, faults.OpJoin) || in(faults.OpRewire, faults.OpChurn, faults.OpChaos, faults.OpMove, faults.OpPlace)
	if !edit || open && s.Op != faults.OpJoin {
		return nil
	}
	return c.edit(s, ids)
}

func (c *checker) edit(s faults.Step, ids []ID) (err error) {
	switch s.Op {
	case faults.OpCrash:
		_, err = network.Crash(ids[0])(c.net)
	case faults.OpRestart:
		_, err = network.Restart(ids[0])(c.net)
	case faults.OpLink:
		c.linked[[2]ID{ids[0], ids[1]}], c.linked[[2]ID{ids[1], ids[0]}] = true, true
	case faults.OpLeave:
		maps.DeleteFunc(c.linked, func(link [2]ID, _ bool) bool { return slices.Contains(link[:], ids[0]) })
		_, err = network.Remove(ids[0])(c.net)
	case faults.OpCut:
		if !c.linksOpen && !c.linked[[2]ID(ids)] && !c.net.Traced() {
			err = c.net.CheckLink(ids[0], ids[1])
		}
	case faults.OpJoin:
		if c.nodesOpen {
			c.net.Unbind()
		}
		if _, err = network.Add(s.Nodes[0], ids)(c.net); err == nil {
			id, _ := c.net.Lookup(s.Nodes[0])
			_, err = network.Restart(id)(c.net)
		}
	}
	return err
}
