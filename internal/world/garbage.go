package world

import (
	"math"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

const maxInt = math.MaxInt

// garbage draws arbitrary values. Uniform bits would nearly always be far out of range and easy to
// reject, so it favours the extremes and values that are almost right.
type garbage struct {
	tamperer
	near    messages.Stamp // of a real token, if there is one
	lineage uint64
	book    *ledger.Snapshot // of that token, or nil
}

func (in tamperer) garbage() garbage {
	g := garbage{tamperer: in}
	if tokens := Tokens(in); len(tokens) > 0 {
		g.near, g.lineage = tokens[0].Token.Stamp, tokens[0].Token.Lineage
		if book, ok := tokens[0].Token.Ledger.(*ledger.Book); ok {
			g.book = book.Export()
		}
	}
	return g
}

func (g garbage) flag() bool { return g.rand.IntN(2) == 0 }

func (g garbage) ticks() int {
	tm := g.Config().Tm
	if g.rand.IntN(3) > 0 {
		return g.rand.IntN(tm + 1)
	}
	return []int{0, 1, -1, tm, tm + 1, math.MinInt, maxInt, g.rand.Int()}[g.rand.IntN(8)]
}

func (g garbage) counter(near uint64) uint64 {
	if g.rand.IntN(4) > 0 {
		return near + g.rand.Uint64N(4) - 1
	}
	return []uint64{0, math.MaxUint64, math.MaxUint64 - 1, g.rand.Uint64()}[g.rand.IntN(4)]
}

func (g garbage) id() ID {
	bound := ID(g.Config().N)
	if g.rand.IntN(4) > 0 {
		return ID(g.rand.Int32N(int32(bound)))
	}
	return []ID{messages.None, bound, -2, math.MaxInt32, math.MinInt32}[g.rand.IntN(5)]
}

// neighbor returns, more often than not, a real neighbour of a node.
func (g garbage) neighbor(id ID) ID {
	if g.net.Running(id) && len(g.net.Links(id)) > 0 && g.rand.IntN(8) > 0 {
		return g.pick(g.net.Links(id))
	}
	return g.id()
}

func (g garbage) stamp() messages.Stamp {
	return messages.Stamp{
		Generation: g.counter(g.near.Generation), Creator: uint32(g.counter(uint64(g.near.Creator))),
		Round: g.counter(g.near.Round), Origin: uint32(g.id()), Hops: uint32(g.counter(uint64(g.near.Hops))),
	}
}

func (g garbage) length() int {
	bound := g.Config().N
	return []int{0, 1, bound - 1, bound, bound, 2*bound + 3}[g.rand.IntN(6)]
}

func (g garbage) ids() []ID { return repeat(g.length(), g.id) }

// neighborTable returns a table whose entries are mostly real links, and so full of cycles.
func (g garbage) neighborTable() []ID {
	table := make([]ID, g.Config().N)
	for i := range table {
		table[i] = g.neighbor(ID(i))
	}
	return table
}

func (g garbage) table() []ID {
	if g.flag() {
		return g.neighborTable()
	}
	return g.ids()
}

func (g garbage) serial() uint32 { return uint32(g.counter(0)) }

func (g garbage) summons() messages.Summons {
	return messages.Summons{
		Node: g.id(), Since: int64(g.ticks()), Try: g.flag(), Withdrawn: g.flag(), Visitor: g.flag(), Astray: g.flag(), Serial: g.serial(),
		Unserved: g.flag(),
	}
}

func (g garbage) claim() messages.Claim {
	return messages.Claim{Generation: g.counter(g.near.Generation), Lot: g.counter(0), Claimant: uint32(g.id())}
}

func (g garbage) wave() *messages.Wave {
	return &messages.Wave{
		Stamp: g.stamp(), Lineage: g.counter(g.lineage), Holder: g.net.Name(g.id()),
		Poll: g.flag(), Stranded: g.flag(), Urgent: g.flag(), Staying: g.flag(), FromGuest: g.flag(),
	}
}

func (g garbage) token() *messages.Token {
	return &messages.Token{
		Table: g.table(), Hop: g.ticks(), Stamp: g.stamp(), Lineage: g.counter(g.lineage), Above: g.counter(g.near.Generation),
		Visit: g.flag(), Degree: g.ticks(), Errands: repeat(g.length(), g.summons), Route: g.ids(), Rerouted: g.flag(),
		Heard: repeat(g.length(), g.serial), Served: g.ticks(), Wary: g.ticks(), Patrol: g.id(), Scout: g.id(),
		Demand: g.ticks(), Visitors: g.ticks(), Shelter: g.ticks(), Ledger: g.ledger(), Settled: g.flag(),
	}
}

// body returns any message but a token.
func (g garbage) body() messages.Body {
	switch g.rand.IntN(11) {
	case 0:
		w := g.wave()
		w.Table = g.table()
		return w
	case 1:
		return new(g.claim())
	case 2:
		s := g.summons()
		s.Way = []*messages.Way{nil, new(messages.Way(g.ids()))}[g.rand.IntN(2)]
		return &s
	case 3:
		return &messages.Refusal{Since: int64(g.ticks()), Way: g.ids()}
	case 4:
		wave := []*messages.Wave{nil, g.wave()}[g.rand.IntN(2)]
		return &messages.Greeting{
			Wave: wave, Lot: g.counter(0), Ticket: g.counter(0), Ask: g.flag(), Reply: g.flag(), Probe: g.serial(), Echo: g.serial(), Mute: g.flag(),
		}
	case 5:
		return &messages.Adoption{Keep: g.flag()}
	case 6:
		return &messages.Query{Ticket: g.counter(0)}
	case 7:
		return &messages.Receipt{Ticket: g.counter(0), Missing: g.flag()}
	case 8:
		return g.report()
	case 9:
		return g.answer()
	}
	return &messages.Vote{
		Voter: int(g.id()), Lineage: g.counter(g.lineage), Stamp: g.stamp(), Floor: g.counter(g.near.Generation), ForClaim: g.flag(), Settled: g.flag(),
	}
}

func (g garbage) envelope(to ID, body messages.Body) messages.Envelope {
	return messages.Envelope{From: g.neighbor(to), Ticket: []uint64{0, 0, g.counter(0)}[g.rand.IntN(3)], Life: g.ticks(), Body: body}
}

func (g garbage) peer(near protocol.Peer) protocol.Peer {
	return protocol.Peer{
		Expect: g.counter(near.Expect), Barred: g.counter(near.Expect), Next: g.counter(near.Next), Asked: uint8(g.counter(2)),
		Probe: g.serial(), Echo: g.serial(), Owed: uint8(g.counter(0)), Trusted: g.flag(), Tree: g.flag(), Unheard: g.flag(), Reports: g.flag(),
	}
}

// scrambleNode replaces a node's variables. It leaves it no token, but with the given chance one that it
// believes it has sent.
func (g garbage) scrambleNode(id ID, n *protocol.Node, tokens float64) {
	n.State = protocol.State{
		Timer: g.ticks(), Father: g.neighbor(id),
		VisitDue: g.flag(), Refused: g.flag(), Granted: g.flag(), Unsteady: g.flag(), Sender: g.id(),
		Known: g.counter(g.near.Generation), Trail: g.stamp(), TrailLife: g.ticks(),
		SentTo: g.neighbor(id), QueryIn: g.ticks(), Queried: g.flag(), Losses: g.ticks(),
		Wave: []*messages.Wave{nil, g.wave(), g.wave()}[g.rand.IntN(3)], Silence: g.ticks(), WaveLife: g.ticks(),
		WaveFrom: g.neighbor(id), Untold: g.flag(), GreetIn: g.ticks(), Turn: g.serial(),
		Claim: g.claim(), ClaimLife: g.ticks(), ClaimFrom: g.neighbor(id), Unanswered: g.flag(), Claiming: g.rand.IntN(8) == 0,
		Doubting: g.flag(), Relied: g.flag(), DoubtIn: g.ticks(),
		Former: repeat(g.rand.IntN(2), func() protocol.Former {
			return protocol.Former{ID: g.id(), Life: g.ticks(), Peer: g.peer(protocol.Peer{})}
		}),
		Guests: repeat(g.rand.IntN(3), func() protocol.GuestWaiter {
			return protocol.GuestWaiter{Guest: g.neighbor(id), Since: int64(g.ticks()), Try: g.flag(), Ahead: g.flag(), Life: g.ticks()}
		}),
		GuestsLife: g.ticks(), Serial: g.serial(), SummonIn: g.ticks(), Naming: g.naming(id, n), Voting: g.voting(n),
	}
	if p := n.Peer(n.SentTo); p != nil && g.rand.Float64() < tokens {
		n.Sent, n.SentTicket = g.token(), g.counter(p.Next)
	}
	for _, j := range n.Neighbors() {
		*n.Peer(j) = g.peer(*n.Peer(j))
	}
}

func (g garbage) voting(n *protocol.Node) *protocol.Voting {
	if n.Voting == nil {
		return nil
	}
	cfg := g.Config()
	moment := func() protocol.Micros { return n.Now() + g.span() }
	generation := func() uint64 { return g.counter(g.near.Generation) }
	voters := len(cfg.Voters) + g.rand.IntN(4)/3
	return &protocol.Voting{
		AbstainUntil: moment(), Promised: g.counter(g.lineage), PromisedUntil: moment(), Backed: generation(), Floor: generation(),
		SettledAt: moment(), Lineage: g.counter(g.lineage), PollIn: g.ticks(), Polling: g.flag(), Unbacked: g.ticks(), Stranded: g.flag(),
		Polls: repeat(g.rand.IntN(3), func() protocol.Poll { return protocol.Poll{Stamp: g.stamp(), Until: moment()} }),
		Backing: repeat(voters, func() protocol.Backing {
			return protocol.Backing{Until: moment(), Generation: generation(), Floor: generation(), Settled: g.flag()}
		}),
		Failed: g.flag(), Strikes: g.ticks(), BackLife: g.ticks(), Lag: g.ticks(), YieldLife: g.ticks(),
		Lot: g.counter(0), Backers: repeat(voters, g.flag),
	}
}

func repeat[T any](count int, draw func() T) []T {
	all := make([]T, count)
	for i := range all {
		all[i] = draw()
	}
	return all
}
