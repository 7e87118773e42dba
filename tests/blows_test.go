package tests

import (
	"math"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/messages"
)

// aim is a kind of moment: a grant, or the sending of some message.
type aim struct {
	grant   bool
	message func(messages.Body) bool
}

// hit is the node at which a moment has come, and the one that it was sending to.
type hit struct{ node, peer string }

func sending(kind string) aim {
	return aim{message: func(b messages.Body) bool { return b.Kind() == kind }}
}

func launching(match func(*messages.Wave) bool) aim {
	return aim{message: func(b messages.Body) bool {
		w, ok := b.(*messages.Wave)
		return ok && match(w)
	}}
}

var aims = []aim{
	{grant: true}, {grant: true}, sending("token"), sending("token"), sending("vote"), sending("claim"), sending("query"),
	sending("verdicts"),
	launching(func(w *messages.Wave) bool { return w.Poll }),
	launching(func(w *messages.Wave) bool { return w.Holder != "" }),
	launching(func(w *messages.Wave) bool { return w.Stamp.Generation == 0 }), // of a new token
}

// spell loses or delays some of the messages, for a while.
type spell struct {
	binds       func(from, to string, body messages.Body) bool
	loss, delay float64
	until       float64
}

// longestSpell bounds each pause and each delay.
const longestSpell = 7

var kinds = []string{"token", "token", "wave", "vote", "claim", "summons", "greeting", "query", "receipt"}

// kind draws a kind of message. A visitor keeps taking the ledger back to a victim that fails only the ledger's
// messages. Names are then granted, but the longest gap is a matter of chance.
func (st *storm) kind() string {
	st.picky = true
	if st.lock != "" && (st.victim == "" || st.noVisitor) && st.rand.IntN(2) == 0 {
		return pick(st.rand, []string{"wishes", "verdicts"})
	}
	return pick(st.rand, kinds)
}

var blows = []func(*storm, hit){
	(*storm).slowDown, (*storm).cutOff, (*storm).cutOff, (*storm).silence, (*storm).silenceOneWay, (*storm).loseOneKind, (*storm).delayOneKind,
	(*storm).restartVoters, (*storm).pause, (*storm).stall, (*storm).crash, (*storm).hideHandOver,
	func(st *storm, at hit) { st.restart(at.node) },
	func(st *storm, at hit) { st.restart(at.peer) },
	func(st *storm, _ hit) { st.calm() },
}

// length draws how long a fault lasts.
func (st *storm) length() float64 {
	return pick(st.rand, []float64{0.3, 1.2, 2.5, longestSpell}) * (0.2 + 0.8*st.rand.Float64())
}

// spared reports whether a blow must leave a node alone.
func (st *storm) spared(node string) bool {
	return st.victim != "" && node != st.victim
}

func (st *storm) running(node string) bool { return !slices.Contains(st.crashed, node) }

func (st *storm) cast(loss, delay float64, binds func(from, to string, body messages.Body) bool) {
	until := st.now() + st.length()
	if st.victim != "" {
		until = math.Inf(1)
	}
	st.spells = append(st.spells, spell{
		binds: func(from, to string, body messages.Body) bool {
			return (!st.spared(from) || !st.spared(to)) && binds(from, to, body)
		},
		loss: loss, delay: delay, until: until,
	})
}

// side returns the node that was hit, and sometimes another.
func (st *storm) side(at hit) []string {
	if other := pick(st.rand, st.nodes); other != at.node && !st.spared(other) && st.rand.IntN(3) == 0 {
		return []string{at.node, other}
	}
	return []string{at.node}
}

// cutOff moves the partition, and the nodes see their links break.
func (st *storm) cutOff(at hit) {
	st.calm()
	st.play(faults.Partition(st.side(at)...))
}

// silence is a partition that nobody is told of.
func (st *storm) silence(at hit) {
	side := st.side(at)
	st.cast(1, 0, func(from, to string, _ messages.Body) bool {
		return slices.Contains(side, from) != slices.Contains(side, to)
	})
}

func (st *storm) silenceOneWay(at hit) {
	deaf := st.rand.IntN(2) == 0
	st.cast(pick(st.rand, []float64{0.5, 1}), 0, func(from, to string, _ messages.Body) bool {
		return deaf && to == at.node || !deaf && from == at.node
	})
}

func (st *storm) slowDown(at hit) {
	st.cast(0, st.rand.Float64()*pick(st.rand, []float64{0.3, 1}), func(from, to string, _ messages.Body) bool {
		return from == at.node || to == at.node
	})
}

func (st *storm) loseOneKind(hit) {
	kind := st.kind()
	st.cast(pick(st.rand, []float64{0.5, 1}), 0, func(_, _ string, body messages.Body) bool { return body.Kind() == kind })
}

// delayOneKind lets the other kinds overtake it.
func (st *storm) delayOneKind(at hit) {
	kind, everywhere := st.kind(), st.rand.IntN(2) == 0
	st.cast(0, st.length(), func(from, to string, body messages.Body) bool {
		return body.Kind() == kind && (everywhere || from == at.node || to == at.node)
	})
}

// hideHandOver lets a node pass the token on and restart, while the sender hears nothing but its receipts.
func (st *storm) hideHandOver(at hit) {
	st.cast(1, 0, func(_, to string, body messages.Body) bool { return to == at.node && body.Kind() != "receipt" })
	st.waitUpTo(0.1)
	st.restart(at.peer)
}

func (st *storm) forget(node string) {
	st.forgetful = st.forgetful || slices.Contains(st.voters, node)
}

// restart either breaks the node's links, or keeps them and what is on them.
func (st *storm) restart(node string) {
	if st.running(node) && !st.spared(node) {
		st.forget(node)
		st.play(pick(st.rand, []faults.Step{faults.Restart(node), faults.Panic(node)}))
	}
}

func (st *storm) restartVoters(at hit) {
	for _, voter := range st.voters {
		if voter != at.node {
			st.restart(voter)
		}
	}
}

func (st *storm) crash(at hit) {
	if st.running(at.node) && len(st.crashed) < 2 {
		st.forget(at.node)
		st.crashed = append(st.crashed, at.node)
		st.play(faults.Crash(at.node))
	}
}

func (st *storm) pause(at hit) {
	if st.running(at.node) {
		st.play(faults.Pause(at.node, duration(st.length())))
	}
}

// stall pauses a node between two readings of its clock.
func (st *storm) stall(at hit) {
	if st.running(at.node) {
		require.NoError(st, st.sim().Stall(at.node, 1+st.rand.IntN(30), duration(st.length())))
	}
}
