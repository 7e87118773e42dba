package protocol

import (
	"math"

	"github.com/wanderlock/wanderlock/messages"
)

// Generations make fences rise. A new one is above all that the node knows, and at least the time of day.
//
// Under the guards a new token has generation 0 until it is first used. So one that has granted nothing
// gives way to every other, and a node that comes back with one deposes no holder.
//
// A token in use takes a new generation when its own is two timeouts old. So its fences soon pass those of
// any token that is gone, even if every node that knew of that token has crashed.

func (c *Config) epoch() uint64 {
	if c.Epoch == nil {
		return 0
	}
	return c.Epoch()
}

// timeOfDay is what the node's new generations follow. With voters a guest goes by their floors alone, so
// that only the members' clocks need to agree.
func (n *Node) timeOfDay() uint64 {
	if n.Guest() && n.Voting != nil {
		return 0
	}
	return n.cfg.epoch()
}

// Credible reports whether a generation can be real. One that is far ahead of the clock is garbage, and
// a fence under it would shut every later holder out.
func (c *Config) Credible(generation uint64) bool {
	if c.Epoch == nil {
		return generation < math.MaxInt64
	}
	return generation <= c.Epoch()+uint64(c.Horizon)
}

// Heard reports whether the node has heard of any token since it started.
func (n *Node) Heard() bool { return n.Known > 0 || n.Wave != nil }

func (n *Node) know(generation uint64) {
	if generation > n.Known && n.cfg.Credible(generation) {
		n.Known = generation
	}
}

func (n *Node) known() uint64 {
	if !n.cfg.Credible(n.Known) {
		n.Known = 0
	}
	return n.Known
}

func (n *Node) nextGeneration() messages.Stamp {
	n.Known = max(n.known()+1, n.timeOfDay())
	return messages.Stamp{Generation: n.Known, Creator: n.key, Hops: 1}
}

// firstStamp returns the stamp of a token that is created now.
func (n *Node) firstStamp() messages.Stamp {
	if n.guarded() && (!n.waiting || n.Voting != nil) {
		return messages.Stamp{Creator: n.key, Hops: 1}
	}
	return n.nextGeneration()
}

// passKnown lets a token that has arrived and the node learn each other's generations.
func (n *Node) passKnown() {
	t := n.Token
	switch generation := t.Stamp.Generation; {
	case generation == 0 && n.guarded():
		if t.Above != n.Known {
			n.know(t.Above)
			t.Above = n.known()
		}
	case generation > n.Known:
		n.checkGeneration()
		n.know(t.Stamp.Generation)
	case generation < n.Known && generation < n.known() && n.Voting == nil:
		// A later generation has died out here. It may have granted fences, which ours must pass.
		t.Stamp, t.Hop = n.nextGeneration(), max(t.Hop, n.waveOnRenewal())
	}
}

func (n *Node) checkGeneration() {
	if t := n.Token; !n.cfg.Credible(t.Stamp.Generation) {
		t.Stamp = n.nextGeneration()
	}
}

// renew moves the token that is about to be used to a new generation, if its own is garbage, old, or
// not above the floor.
func (n *Node) renew(floor uint64) {
	t, c := n.Token, n.cfg
	now, generation := n.timeOfDay(), t.Stamp.Generation
	fresh := generation+2*uint64(c.Timeout) >= now
	credible := generation <= now || c.Credible(generation) // the first test saves a look at the clock
	if generation > floor && fresh && credible {
		return
	}
	n.know(floor)
	n.know(t.Above)
	n.know(generation)
	t.Stamp, t.Hop = n.nextGeneration(), max(t.Hop, n.waveOnRenewal())
	n.r1c()
}

// overrules answers a stronger token, or its wave, with a generation above it, if the token that is here has
// the voters' mandate. The other token has none, then. It owes its strength to a fast clock, and must not
// depose a holder.
func (n *Node) overrules(lineage uint64, stamp messages.Stamp) bool {
	t := n.Token
	if t == nil || n.Voting == nil || lineage == t.Lineage || stamp.Compare(t.Stamp) < 0 {
		return false
	}
	if !n.backedFor(1) || !n.cfg.Credible(stamp.Generation) {
		return false
	}
	n.mend(t)
	n.know(stamp.Generation)
	t.Stamp = n.nextGeneration()
	n.openTree()
	n.waveNow()
	return true
}

// waveOnRenewal returns the least counter for a token that has taken a new generation. Under the guards
// that is the threshold, so that a wave announces the generation at once.
func (n *Node) waveOnRenewal() int {
	if n.guarded() {
		return n.cfg.Threshold()
	}
	return 0
}
