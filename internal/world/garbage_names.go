package world

import (
	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Garbage for named locks. Random names and accounts would touch nothing that is in use, so it starts from
// the real ledger, if there is one.

// span returns a duration of up to a timeout, or one that is out of range.
func (g garbage) span() protocol.Micros {
	cfg := g.Config()
	return protocol.Micros(g.ticks()) * (cfg.Timeout / protocol.Micros(cfg.Tm))
}

func (g garbage) fence() fence.Fence {
	if g.flag() {
		return fence.Fence{}
	}
	return fence.Fence{Stamp: g.stamp(), Node: g.serial()}
}

func (g garbage) route() ledger.Route {
	return ledger.Route{Way: g.ids(), Guest: int32(g.id()) * int32(g.rand.IntN(2)), Detour: g.flag()}
}

// account returns one of the real ledger's, or else one with nothing in it.
func (g garbage) account() ledger.Account {
	if g.book == nil || len(g.book.Accounts) == 0 || g.rand.IntN(4) == 0 {
		return ledger.Account{Statement: ledger.Statement{ID: g.counter(0)}}
	}
	return g.book.Accounts[g.rand.IntN(len(g.book.Accounts))]
}

func (g garbage) wish() ledger.Wish {
	var near ledger.Wish
	if records := g.account().Records; len(records) > 0 {
		near = records[g.rand.IntN(len(records))].Wish
	}
	if g.flag() {
		return near
	}
	return ledger.Wish{
		ID: g.counter(near.ID), Kind: ledger.Kind(g.rand.IntN(6)), Name: near.Name, Since: int64(g.ticks()),
		MinHold: g.span(), Fence: g.fence(), Told: g.flag(), Held: g.span(),
	}
}

func (g garbage) record() *ledger.Record {
	return &ledger.Record{
		Wish: g.wish(), State: ledger.State(g.rand.IntN(11)), Node: g.net.Name(g.id()), Place: int64(g.ticks()),
		Given: g.fence(), Began: g.span(), Left: g.span(), Fresh: g.flag(), Seal: g.counter(0),
	}
}

func (g garbage) ledger() messages.Ledger {
	if g.book == nil && g.rand.IntN(4) > 0 {
		return nil
	}
	account := func() ledger.Account {
		near := g.account()
		return ledger.Account{Records: repeat(g.rand.IntN(4), g.record), Statement: ledger.Statement{
			ID: near.ID, Route: g.route(), Node: near.Node, Serial: g.counter(near.Serial), Digest: g.counter(near.Digest),
			Sent: near.Sent + g.span(), Silent: g.span(), Fresh: g.flag(), Owed: g.flag(), Probe: g.counter(0),
		}}
	}
	return ledger.Import(&ledger.Snapshot{
		Header:   ledger.Header{Clock: g.span(), LastWave: g.stamp(), Opened: g.flag()},
		Accounts: repeat(g.rand.IntN(4), account), Kept: repeat(g.rand.IntN(2), g.record),
	})
}

func (g garbage) report() *ledger.Report {
	near := g.account()
	return &ledger.Report{
		Route: g.route(), Astray: g.flag(), Account: near.ID, Node: near.Node, Serial: g.counter(near.Serial), Sent: near.Sent + g.span(),
		Late: g.flag(), Probe: g.counter(0), Wishes: repeat(g.rand.IntN(3), g.wish), Gone: []uint64{g.wish().ID}, Whole: g.flag(), Digest: g.counter(near.Digest),
	}
}

func (g garbage) answer() *ledger.Answer {
	near := g.account()
	verdict := func() ledger.Verdict {
		return ledger.Verdict{ID: g.wish().ID, Ruling: ledger.Ruling(g.rand.IntN(7)), Holding: ledger.Holding{Fence: g.fence()}}
	}
	return &ledger.Answer{
		Route: []ledger.Route{{}, g.route()}[g.rand.IntN(2)], Stamp: g.stamp(), Account: near.ID, Serial: g.counter(near.Serial),
		Sent: near.Sent - g.span(), Probe: g.counter(0), Accord: ledger.Accord(g.rand.IntN(4)), Verdicts: repeat(g.rand.IntN(3), verdict),
	}
}

func (g garbage) naming(id ID, n *protocol.Node) protocol.Naming {
	now := n.Now()
	return protocol.Naming{
		WaveAt: now - g.span(), QuietAt: now + g.span(), LineageAt: now + g.span(),
		RepeatIn: g.ticks(), Desk: g.neighbor(id), Bypass: g.neighbor(id),
		ServedAt: now + g.span(), DetourAt: now + g.span(),
	}
}

// scrambleClient leaves the wishes alone, since they are the callers' own.
func (g garbage) scrambleClient(c *ledger.Client, now protocol.Micros) {
	near := c.Serial
	c.Session = ledger.Session{
		Serial: g.counter(near), Answered: g.counter(near), Whole: g.counter(near), Probe: g.counter(0), Seen: g.counter(near), SeenStamp: g.stamp(),
		LastSent: now + g.span(), Owed: now - g.span(), Renewed: now + g.span(), Trip: g.span(), Slow: g.flag(),
	}
}
