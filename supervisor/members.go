package supervisor

import (
	"context"
	"fmt"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/world"
)

// Join adds a node with links to the given neighbours, of which it needs at least one. It may take the
// lock as soon as Join returns. WithMaxNodes limits how many nodes there can be.
//
// Like Leave, Link and Unlink, it works while the token moves, loses no token, and is no fault: it is
// neither logged nor published as one.
func (s *System) Join(ctx context.Context, node string, neighbors ...string) error {
	if len(neighbors) == 0 {
		return fmt.Errorf("node %q cannot join without a neighbour", node)
	}
	return s.change(ctx, faults.Join(node, neighbors...))
}

// Leave removes a node. Its waiters fail and its leases end, with ErrLeft. The node goes once the holders
// have released their leases or the grace has passed, even if ctx ends first. If ctx comes from a lease at
// that node, Leave releases that lease, so that a holder does not wait for itself.
//
// If the node's leaving splits the network, each part will have its own holders, unless there are voters.
func (s *System) Leave(ctx context.Context, node string) error {
	return s.change(ctx, faults.Leave(node))
}

// Link makes two nodes neighbours, if they are not.
func (s *System) Link(ctx context.Context, a, b string) error {
	return s.change(ctx, faults.Link(a, b))
}

// Unlink removes the link between two nodes. What is on it still arrives.
//
// If that splits the network, each part will have its own holder, unless there are voters.
func (s *System) Unlink(ctx context.Context, a, b string) error {
	return s.ask(ctx, func(sup *supervisor) error {
		ends, err := sup.ids(a, b)
		if err == nil {
			_, err = live{sup}.Edit(network.Unlink(ends[0], ends[1]), world.Delivered)
		}
		return err
	})
}

// change makes a step happen that is no fault. Its names are names, and never stand for a choice.
func (s *System) change(ctx context.Context, step faults.Step) error {
	err := s.ask(ctx, func(sup *supervisor) error {
		known := step.Nodes
		if step.Op == faults.OpJoin {
			known = known[1:]
		}
		if _, err := sup.ids(known...); err != nil {
			return err
		}
		return world.Check(sup.net, []faults.Step{step})
	})
	if err != nil {
		return err
	}
	return s.perform(ctx, step, func(string) {})
}

func (s *supervisor) ids(names ...string) ([]id, error) {
	ids := make([]id, len(names))
	for i, name := range names {
		var known bool
		if ids[i], known = s.net.Lookup(name); !known {
			return nil, fmt.Errorf("%w %q", ErrUnknownNode, name)
		}
	}
	return ids, nil
}
