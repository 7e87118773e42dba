// Package control has the messages between the supervisor, the topology actor and the nodes, and what
// they share. What nodes say to each other is in package messages.
package control

import (
	"errors"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// ErrInjected is what a node panics with when it is told to.
var ErrInjected = errors.New("injected fault")

// Order is a message to one node from whoever runs it. The node obeys ahead of its mail, and even while
// it is paused. Once it has replied, it sends nothing over a link that it was told earlier is gone.
type Order struct {
	Kind  Kind
	Span  time.Duration // of Pause
	Cause error         // of Retire, Leave and Halt: what the holder and the waiters are told
	// Reply needs room for one view. It is a channel because Proto.Actor's futures race with their timeouts.
	Reply chan<- View
}

// Kind is what an Order asks for.
type Kind uint8

// The kinds of order.
const (
	Look     Kind = iota // only reply
	Pause                // take no mail for a while
	Pin                  // take no mail until Unpin, so that a token stays where a fault is to strike
	Unpin                // undo Pin
	Panic                // lose all state and mail, and panic
	Expire               // let the timer run out
	Postpone             // reload the timer, and withdraw the node's claim
	Suspect              // claim now
	Retire               // turn the waiters away, and end the lease; View.LetGo says when to go on
	Leave                // handle the last mail, hand the token on, and halt
	Halt                 // do nothing ever again; the actor must still be stopped
)

// View is what there is to see in a node.
type View struct {
	HasToken, Heard        bool // Heard: of any token, since the start
	NoMajority, Abstaining bool
	NamesOpen              bool // names can be granted, as far as the node can tell
	HoldsNames             bool // a caller has a lease on a name
	Paused, Leased         bool
	Behind                 bool   // news of a link waits in the mailbox
	Holder                 string // as the node last heard, or ""
	Waiters                int
	Arrivals, Visits       int
	Sick                   []messages.NodeID // the neighbours whose links are silent, slow or lossy
	SteppedBack            bool              // it could not get its votes, and does not summon for a while
	// LetGo, in the reply to Retire, is closed when the holder has let go or the grace has passed.
	LetGo <-chan struct{}
}

// Node is a node's actor, as the others know it.
type Node interface {
	PID() *actor.PID
	// Done is closed when the actor has stopped.
	Done() <-chan struct{}
}

// Send gives a node an order, and returns a function that waits for the reply. That of a node which has
// stopped is the zero View.
func Send(sender actor.SenderContext, to Node, o Order) (await func() View) {
	reply := make(chan View, 1)
	o.Reply = reply
	sender.Send(to.PID(), o)
	return func() View {
		select {
		case v := <-reply:
			return v
		case <-to.Done():
			return View{}
		}
	}
}

// Frozen is a node that is kept from taking turns, so that it may be looked into and tampered with.
type Frozen interface {
	Core() *protocol.Node
	Client() *ledger.Client
	View() View
	// Mail visits the messages that wait, and destroys those that keep refuses.
	Mail(keep func(messages.Envelope) bool)
	// Touched says that the state has been changed.
	Touched()
}

// Edit asks the topology actor for a change. It replies once every node concerned has been told.
type Edit struct {
	Edit  network.Edit
	Reply chan<- Edited
}

// Edited is the reply to an Edit.
type Edited struct {
	Changes []network.Change
	Err     error
}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (Order) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (Edit) IgnoreDeadLetterLogging() {}
