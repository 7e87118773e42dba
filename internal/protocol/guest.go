package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Guests. A guest takes the lock without being a member: it never votes, claims or passes a wave on. Its
// id is N or more, and no message ever names it, so only its neighbours know that it exists.
//
// A guest sends its summons to the members that it is linked to. Each queues the guest with its own waiter, and
// summons the token in its own name. The first at which the guest's turn comes lends it the token, and the
// guest gives the token back after one grant.

// GuestWaiter is a guest's waiter, as a member knows it.
type GuestWaiter struct {
	Guest messages.NodeID
	Since int64
	Try   bool
	Ahead bool // it came before the member's own waiter
	Life  int  // each summons of the guest reloads it
}

// IsGuest reports whether an id is a guest's. The published rules have no guests.
func (c *Config) IsGuest(id messages.NodeID) bool { return int(id) >= c.N && c.Rules == Guarded }

// guestWaiterLife lets two summonses in a row be lost. It is short, since a token that is lent to a dead guest is lost.
func (c *Config) guestWaiterLife() int { return 3*c.beat() + c.Grain }

// Guest reports whether the node is a guest.
func (n *Node) Guest() bool { return n.cfg.IsGuest(n.id) }

// CanLink reports whether a node may be a neighbour. Relink ignores any other.
func (n *Node) CanLink(id messages.NodeID) bool {
	return id != n.id && (n.inRange(id) || n.cfg.IsGuest(id) && !n.Guest())
}

// members returns how many of the neighbours are members. They come first, since their ids are lower.
func (n *Node) members() int {
	if all := len(n.neighbors); all == 0 || n.inRange(n.neighbors[all-1]) {
		return all
	}
	at, _ := n.Find(messages.NodeID(n.cfg.N))
	return at
}

// The member's side.

// guestIsFirst reports whether the node summons for a guest, and not for a waiter of its own.
func (n *Node) guestIsFirst() bool { return len(n.Guests) > 0 && (n.Guests[0].Ahead || !n.waiting) }

// hearGuest keeps the waiters in the order that they came, since the guests' clocks may be far apart.
func (n *Node) hearGuest(guest messages.NodeID, s *messages.Summons) {
	at := slices.IndexFunc(n.Guests, func(w GuestWaiter) bool { return w.Guest == guest })
	if at >= 0 && !s.Withdrawn && n.Guests[at].Since == s.Since {
		n.Guests[at].Life = n.cfg.guestWaiterLife()
		return
	}
	n.dropWaiterOf(guest)
	switch {
	case s.Withdrawn:
	case s.Try && n.wanted():
		n.send(guest, &messages.Refusal{Since: s.Since}, 1)
	default:
		first := !n.wanted()
		n.Guests = append(n.Guests, GuestWaiter{Guest: guest, Since: s.Since, Try: s.Try, Life: n.cfg.guestWaiterLife()})
		if first {
			n.summon()
		}
	}
}

func (n *Node) dropWaiterOf(guest messages.NodeID) {
	n.dropWaiters(func(w GuestWaiter) bool { return w.Guest == guest })
}

// dropWaiters also tells the token, if the node had summoned it for one of them.
func (n *Node) dropWaiters(gone func(GuestWaiter) bool) {
	summoned := n.guestIsFirst() && gone(n.Guests[0])
	n.Guests = slices.DeleteFunc(n.Guests, gone)
	if summoned {
		n.summon()
	}
}

// lend sends the token to the guest whose turn it is. Its waiter stays listed until the token is back, so that
// the guest keeps its place if the token is lost on the way.
func (n *Node) lend() {
	guest := n.Guests[0].Guest
	at, found := n.Find(guest)
	if !found || !n.cfg.IsGuest(guest) || !n.mayTake(at) {
		n.dropWaiterOf(guest)
		return
	}
	n.countGrant()
	n.hurry(at)
}

// takeBack is for a token that has come from a guest. If the guest has launched a wave, the fathers lead
// to the guest, and a new wave turns them away from it.
func (n *Node) takeBack(guest messages.NodeID) {
	n.dropWaiterOf(guest)
	if n.Wave != nil && n.Wave.FromGuest {
		n.waveNow()
	}
}

// The guest's side.

func (n *Node) guestDuty() Duty {
	switch {
	case n.waiting && n.summoning() && !n.Granted:
		return Serve
	case n.Linked():
		return Hurry
	}
	return Rest
}

// bystander reports whether the node is a guest that neither has the token nor wants it, and doubts no link. It
// need not test its links while waves come, and with many guests those greetings would be half of all messages.
func (n *Node) bystander() bool {
	return n.Guest() && n.Token == nil && n.Sent == nil && !n.waiting && !slices.ContainsFunc(n.peers, func(p Peer) bool { return p.doubted() })
}

// hearCopy is for a wave that another member has brought already. If this copy has come nearly as soon, and by
// fewer hops, then the guest's reports go this way.
func (n *Node) hearCopy(from messages.NodeID, life int) {
	if life > n.WaveLife && n.host.Now() <= n.lastCopyAt() {
		n.Desk = from
	}
}

func (n *Node) lastCopyAt() Micros { return n.WaveAt + n.cfg.Timeout/100 }

// nearest returns the place of a member that the token may go to: the given one, or else any.
func (n *Node) nearest(member messages.NodeID) (at int, ok bool) {
	if at, ok := n.trusted(member); ok {
		return at, true
	}
	return n.randomNeighbor()
}

// summonAsGuest tells all the members, since any one of them may be unable to get the token. A try goes to only
// one, or it would be refused for standing behind itself.
func (n *Node) summonAsGuest() {
	if n.Token != nil && !n.Granted {
		return // the token has come, and waits for votes
	}
	s := n.ownSummons()
	s.Node, s.Way = none, new(messages.Way) // the copies share the way, to which nobody adds
	if s.Try && !s.Withdrawn {
		if at, ok := n.nearest(n.Father); ok {
			n.send(n.neighbors[at], &s, 1)
		}
		return
	}
	for at, member := range n.neighbors {
		if n.peers[at].Trusted {
			n.send(member, new(s), 1)
		}
	}
}

// giveBack returns the token to the member that lent it, or else to any.
func (n *Node) giveBack() {
	at, ok := n.nearest(n.Sender)
	if !ok {
		return
	}
	if n.inRange(n.Sender) {
		n.Token.Table[n.Sender] = n.neighbors[at] // the table has one root
	}
	n.hurry(at)
	n.summon()
}

func (n *Node) ageGuests(ticks int) {
	countDown(&n.GuestsLife, n.cfg.beat(), ticks)
	if len(n.Guests) == 0 {
		return
	}
	for i := range n.Guests {
		countDown(&n.Guests[i].Life, n.cfg.guestWaiterLife(), ticks)
	}
	n.dropWaiters(func(w GuestWaiter) bool { return w.Life == 0 })
}
