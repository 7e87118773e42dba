package session

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// These two are the scenario's lines, except that they take a label too, and answer a person.

func (s *Session) acquire(ctx context.Context, arg string) (string, error) {
	r, f := s.look()
	i, err := f.find(arg)
	if err != nil {
		return "", err
	}
	node := f.Nodes[i]
	if wantsLock(node) {
		return "", fmt.Errorf("node %s has the lock already, or waits for it", faults.Quote(node.Name))
	}
	if err := r.sys.Inject(ctx, faults.Acquire(node.Name)); err != nil {
		return "", err
	}
	_, f = s.look()
	if i = f.Shape.Index(node.Name); i >= 0 && f.Nodes[i].Waiters > 0 {
		return fmt.Sprintf("node %s waits for the lock", faults.Quote(node.Name)), nil
	}
	return "", nil
}

func (s *Session) release(ctx context.Context, arg string) (string, error) {
	r, f := s.look()
	step, nodes := faults.Release(), f.Nodes
	if arg != "" {
		i, err := f.find(arg)
		if err != nil {
			return "", err
		}
		step, nodes = faults.Release(nodes[i].Name), nodes[i:i+1]
	}
	if !slices.ContainsFunc(nodes, wantsLock) {
		return "", errors.New("there is no lock to release; take one with acquire NODE")
	}
	return "", r.sys.Inject(ctx, step)
}

func wantsLock(n supervisor.NodeState) bool { return n.Leased || n.Waiters > 0 }
