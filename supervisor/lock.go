package supervisor

import (
	"context"
	"fmt"
	"strings"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
)

// Node returns the locks as a node takes them: the token's own, and one for each name. They go on working
// after the node is restarted. If there is no such node, their methods say so.
func (s *System) Node(name string) Locks {
	return actors.LocksOf(func() (*actors.Node, error) { return s.node(name) })
}

// Acquire summons the token to a node and returns a lease on it. Waiters are served oldest first,
// whichever node they wait at. ctx bounds only the wait.
//
// The lock is not reentrant. From a visitor, or with the context of a lease that is still held,
// Acquire returns ErrHolding.
func (s *System) Acquire(ctx context.Context, node string) (*Lease, error) {
	n, err := s.node(node)
	if err != nil {
		return nil, err
	}
	return n.Acquire(ctx)
}

// TryAcquire returns a lease if the lock is free, and otherwise ErrBusy, within a round trip to the token.
// The lock is not free while another holds it or waits for it. While there is no token, TryAcquire waits
// as Acquire does, until its node knows that it has no majority of the voters: that is ErrNoMajority. It gives
// a visitor a twelfth of the timeout to return. Under Paper, which has no way to ask, the lock is free only where the token is.
func (s *System) TryAcquire(ctx context.Context, node string) (*Lease, error) {
	n, err := s.node(node)
	if err != nil {
		return nil, err
	}
	return n.TryAcquire(ctx)
}

// Holder returns the node that has granted a lease, as the given node last heard, at most half a timeout
// ago. It is a hint, for a status page or for routing, and never a right to act. A node that is unknown or
// has crashed has heard of none. Under Paper a node knows only of its own.
func (s *System) Holder(node string) (name string, held bool) {
	n, err := s.node(node)
	if err != nil {
		return "", false
	}
	return n.Holder()
}

// PID returns the address of a node's actor, to which the actors of the system given to WithActorSystem
// may send *[Acquire]. A node that is restarted after a crash has a new one, and the old one answers
// with ErrCrashed. To stop that actor is to crash the node.
func (s *System) PID(node string) (*actor.PID, error) {
	n, err := s.node(node)
	if err != nil {
		return nil, err
	}
	select {
	case <-n.Done():
		return nil, fmt.Errorf("node %q: %w", node, ErrCrashed)
	default:
		return n.PID(), nil
	}
}

// Do runs f under a lease at a node, and releases the lease even if f panics. The context of f ends
// with the lease or with ctx. Do returns the error of f, joined with the cause if the lease ended early.
func (s *System) Do(ctx context.Context, node string, f func(context.Context, Fence) error) error {
	n, err := s.node(node)
	if err != nil {
		return err
	}
	return n.Do(ctx, f)
}

// answerForStoppedNodes fails each Acquire that is sent to a node of this system which has stopped.
func (s *System) answerForStoppedNodes() (stop func()) {
	host, children := s.opts.actors, s.pid.Id+"/"
	letters := host.EventStream.Subscribe(func(event any) {
		letter, dead := event.(*actor.DeadLetterEvent)
		if !dead || letter.Sender == nil || !strings.HasPrefix(letter.PID.GetId(), children) {
			return
		}
		if ask, ok := letter.Message.(*Acquire); ok && ask != nil {
			host.Root.Send(letter.Sender, &Ended{Name: ask.Name, Err: ErrCrashed})
		}
	})
	return func() { host.EventStream.Unsubscribe(letters) }
}
