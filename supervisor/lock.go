package supervisor

import (
	"context"
	"fmt"
	"strings"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
)

// Node returns the locks as they are taken through one node: the token's own, and one for each name. They go
// on working after the node is restarted. If there is no such node, their methods return an error.
func (s *System) Node(name string) Locks {
	return actors.LocksOf(func() (*actors.Node, error) { return s.node(name) })
}

// Acquire waits for the token's own lock at a node, and returns a lease on it. Waiters are served oldest
// first, whichever node they wait at. ctx bounds only the wait.
//
// The lock is not reentrant. From a visitor, or with the context of a lease on it that is still held, Acquire
// returns ErrHolding.
func (s *System) Acquire(ctx context.Context, node string) (*Lease, error) {
	n, err := s.node(node)
	if err != nil {
		return nil, err
	}
	return n.Acquire(ctx)
}

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it. That takes a round
// trip to the token, and up to a twelfth of the timeout more if a visitor is running. While there is no token
// it waits, but it fails with ErrNoMajority once the node knows that too few voters answer.
//
// [Paper] has no way to ask the token, so there TryAcquire succeeds only at the node that has it.
func (s *System) TryAcquire(ctx context.Context, node string) (*Lease, error) {
	n, err := s.node(node)
	if err != nil {
		return nil, err
	}
	return n.TryAcquire(ctx)
}

// Holder returns the node that holds the token's own lock, as the given node heard at most half a timeout
// ago. It is a hint for a status page or for routing, and never a right to act. For a node that is unknown or
// has crashed, held is false. Under [Paper] a node knows only whether it holds the lock itself.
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
