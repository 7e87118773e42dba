package world

import (
	"math"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

const maxInt = math.MaxInt

// garbage draws arbitrary values. Uniform bits would nearly always be far out of range and easy to
// reject, so it favours the extremes and values that are almost right.
type garbage struct {
	injector
	near messages.Stamp // of a real token, if there is one
}

func (in injector) garbage() garbage {
	g := garbage{injector: in}
	if tokens := Tokens(in); len(tokens) > 0 {
		g.near = tokens[0].Token.Stamp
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

func (g garbage) ids() []ID {
	ids := make([]ID, g.length())
	for i := range ids {
		ids[i] = g.id()
	}
	return ids
}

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

func (g garbage) summons() messages.Summons {
	return messages.Summons{Node: g.id(), Since: int64(g.ticks())}
}

func (g garbage) claim() messages.Claim {
	return messages.Claim{Generation: g.counter(g.near.Generation), Lot: g.counter(0), Claimant: uint32(g.id())}
}

func (g garbage) token() *messages.Token {
	t := &messages.Token{
		Table: g.table(), Hop: g.ticks(), Stamp: g.stamp(), Visit: g.flag(), Degree: g.ticks(),
		Errands: make([]messages.Summons, g.length()), Route: g.ids(), Served: g.ticks(), Patrol: g.id(),
		Stale: g.flag(), Respite: g.ticks(), Seen: make([]bool, g.length()), Path: g.ids(),
	}
	for i := range t.Errands {
		t.Errands[i] = g.summons()
	}
	for i := range t.Seen {
		t.Seen[i] = g.flag()
	}
	return t
}

// body returns any message but a token.
func (g garbage) body() messages.Body {
	switch g.rand.IntN(6) {
	case 0:
		return &messages.Wave{Table: g.table(), Stamp: g.stamp()}
	case 1:
		return new(g.claim())
	case 2:
		return &messages.Answer{Stamp: g.stamp()}
	case 3:
		return &messages.Trail{Stamp: g.stamp()}
	case 4:
		return new(g.summons())
	}
	return &messages.Report{A: g.id(), B: g.id(), Up: g.flag()}
}

func (g garbage) envelope(to ID, body messages.Body) messages.Envelope {
	return messages.Envelope{From: g.neighbor(to), Life: g.ticks(), Body: body}
}

// state returns a node's variables, with no token.
func (g garbage) state() protocol.State {
	return protocol.State{
		Timer: g.ticks(), Father: g.id(),
		VisitDue: g.flag(), Refused: g.flag(), Sender: g.id(), Granted: g.flag(), Resummon: g.ticks(),
		Known: g.counter(g.near.Generation), Trail: g.stamp(), TrailLife: g.ticks(), RoundAge: g.ticks(),
		Claim: g.claim(), ClaimLife: g.ticks(), Unanswered: g.flag(), Claiming: g.rand.IntN(8) == 0,
		Answer: g.stamp(), AnswerLife: g.ticks(),
	}
}
