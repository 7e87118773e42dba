package mesh

import (
	"cmp"
	"context"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// phase is how far a member has come in stopping.
type phase uint8

const (
	open        phase = iota
	windingDown       // its holder has been told, and has yet to let go
	staying           // it holds nothing, but others may need its vote
	leaving           // it takes no more tokens, and no more streams
	closed
)

// Close stops the member without costing the group its token or a holder its grace. Call it once.
func (m *Mesh) Close() {
	if letGo := m.Node.Order(control.Retire)().LetGo; letGo != nil {
		select {
		case <-letGo:
		default:
			m.enter(windingDown)
			<-letGo
		}
	}
	m.enter(staying)
	m.awaitRelief()
	m.enter(leaving)
	// After its farewell, a neighbour sends no token here.
	m.awaitFor(m.ctx, m.replyTime(), func() bool {
		return m.count(func(p *peer) bool { return p.stream.heard() && !p.stream.last.GetFarewell() }) == 0
	})
	m.Node.Order(control.Leave)()
	m.hangUp()
	m.stop()
	m.running.Wait()
	m.transport.Wait()
	m.Node.Stop()
}

// enter tells the others of a new phase at once.
func (m *Mesh) enter(next phase) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.phase = next
	m.publish()
	for _, p := range m.peers {
		m.review(p)
	}
	m.announceChange()
}

// awaitRelief keeps a voter for as long as a holder needs its vote, within limits.
func (m *Mesh) awaitRelief() {
	if !m.isVoter(m.Self) || m.Node.Look().Abstaining {
		return
	}
	// A holder that is being stopped may wind down before it closes its member, and then nobody can tell it
	// from one that goes on. So any holder of a name counts, and the token's present holder, but not its successors.
	holder, misses := "", 0
	for began := time.Now(); ; sleep(m.ctx, min(m.beat()/2, firstPause), nil) {
		seen := m.Node.Look()
		holder = cmp.Or(holder, seen.Holder)
		misses++
		if holder == seen.Holder {
			misses = 0
		}
		m.mu.Lock()
		m.explore()
		// A node that has just had a stall names no holder until its next beat, so one miss proves nothing.
		held := holder != "" && misses < 3 || m.count((*peer).holding) > 0
		needed := m.needed(held, time.Since(began))
		m.mu.Unlock()
		if !needed {
			return
		}
	}
}

func (p *peer) holding() bool { return p.linked() && p.stream.last.GetHolding() }

// needed reports whether a voter that has waited for so long should stay.
func (m *Mesh) needed(held bool, waited time.Duration) bool {
	others := m.directory.Tally(m.Voters)
	switch {
	case others.Voting >= m.majority(): // unless one of them is stopping at this very moment
		return held && waited < m.replyTime()/4
	case held && waited < m.Grace && 1+others.Voting+others.Stopping >= m.majority():
		return true
	case others.Voting+others.Abstaining >= m.majority(): // a rolling restart
		return waited < m.replyTime()+3*m.Timeout/2
	}
	// News of a holder, or of a voter that has restarted, may be on its way.
	return others.All() > 0 && waited < m.replyTime()
}

// hangUp lets the neighbours read what they have been sent.
func (m *Mesh) hangUp() {
	var last []*stream
	m.mu.Lock()
	m.phase = closed
	for _, p := range m.peers {
		if p.stream.heard() {
			p.stream.Send(&wire.Frame{Body: &wire.Frame_Beat{Beat: &wire.Beat{Last: true}}})
			last = append(last, p.stream)
		}
		if p.linked() {
			p.unlink() // or the actor system would keep the stream
			p.unlink = nil
		}
	}
	m.announceChange()
	m.mu.Unlock()
	ctx, cancel := context.WithTimeout(m.ctx, m.replyTime())
	defer cancel()
	for _, s := range last {
		select {
		case <-s.Context().Done():
		case <-ctx.Done():
		}
	}
}
