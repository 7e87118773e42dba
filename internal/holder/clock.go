package holder

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
)

// Clock is a node's own clock, which may run faster or slower than real time.
type Clock interface {
	// Now returns the time since the system started.
	Now() time.Duration
	// Real returns how much real time passes while this clock advances by d.
	Real(d time.Duration) time.Duration
	// AfterFunc calls f after some real time.
	AfterFunc(realTime time.Duration, f func()) Timer
}

// Timer is a call that a Clock has yet to make.
type Timer = interface{ Stop() bool }

// Micros reads the clock for the state machine, which needs a time above 0 and so is a microsecond ahead.
func (e *Env) Micros() protocol.Micros { return 1 + e.Clock.Now().Microseconds() }

func fromMicros(t protocol.Micros) time.Duration { return time.Duration(t-1) * time.Microsecond }

// Beat returns the time from one beat to the next.
func (e *Env) Beat() time.Duration { return e.Timeout / timing.Beats }

func (e *Env) duration(ticks int) time.Duration {
	return time.Duration(float64(e.Timeout) * float64(ticks) / float64(e.Config.Tm))
}

func (e *Env) ticks(d time.Duration) int {
	return int(float64(e.Config.Tm) * float64(d) / float64(e.Timeout))
}

// pulse is what a node knows of the passing of time.
type pulse struct {
	staying      bool // the token was here at the end of the last turn
	counted      int  // the tick up to which the token has been told of its stay
	beats        int  // from 1 to timing.Beats
	lastBeat     time.Duration
	recoverUntil time.Duration // after a stall
}

// StartClock says that the node begins to run now, so that the time since Init is not taken for a stall.
func (h *Holder) StartClock() { h.lastBeat = h.env.Clock.Now() }

// Beat lets a twelfth of the timeout pass. A node that is behind gets one beat for all that it has missed.
func (h *Holder) Beat() {
	tm := h.env.Config.Tm
	h.beats = h.beats%timing.Beats + 1
	h.tick(h.beats*tm/timing.Beats - (h.beats-1)*tm/timing.Beats)
}

// Tick stands in for Beat in a host whose clock is exact. It lets no more ticks pass than Core.Due returned.
func (h *Holder) Tick(ticks int) {
	held := h.Core.Token != nil
	h.tick(ticks)
	if held {
		h.Core.Stay(ticks)
	}
}

func (h *Holder) tick(ticks int) {
	now := h.env.Clock.Now()
	h.noticeStall(now, h.env.duration(ticks))
	h.lastBeat, h.beaten = now, true
	h.waiters.prune()
	h.Core.Tick(ticks)
}

// SinceBeat returns how long ago the node last heard from its clock.
func (h *Holder) SinceBeat() time.Duration { return h.env.Clock.Now() - h.lastBeat }

// noticeStall compares the time since the last beat with what should have passed. Five beats more is a stall.
func (h *Holder) noticeStall(now, expected time.Duration) {
	if now-h.lastBeat > expected+5*h.env.Beat() {
		h.recoverUntil = now + h.env.Timeout/3
	}
}

// recovering reports whether the token here may have been replaced while the node was stalled. The node
// then keeps it unused, and launches waves, for as long as news of a replacement could take. With voters
// there is no need, since a token that has been replaced gets no mandate.
func (h *Holder) recovering(now time.Duration) bool {
	if h.Core.Voting != nil {
		return false
	}
	h.noticeStall(now, h.env.Beat())
	if now >= h.recoverUntil {
		return false
	}
	h.host.WakeAt(h.recoverUntil)
	return true
}

// beginStay notes the time if the token is still here after a turn. So one that passes straight through
// costs no look at the clock.
func (h *Holder) beginStay() {
	switch {
	case h.Core.Token == nil:
		h.staying = false
	case !h.staying:
		h.stayFrom(h.env.Clock.Now())
	}
}

func (h *Holder) stayFrom(now time.Duration) {
	if exact := h.env.Config.Grain == 0; !h.staying && !exact {
		h.staying, h.counted = true, h.env.ticks(now)
	}
}

// countStay tells the token how long it has been here. It goes by the clock and not by beats, so that
// missed beats do not put the next wave off. It counts the ticks that begin during the stay, since rounding
// each stay down would let the counter fall behind the timers.
func (h *Holder) countStay() {
	if h.staying {
		now := h.env.ticks(h.env.Clock.Now())
		ticks := now - h.counted
		h.counted = now
		h.Core.Stay(ticks)
	}
}
