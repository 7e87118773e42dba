package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

const (
	maxInquiries = 8
	// splitTimeouts is how long a member that answers may be out of reach, while addresses spread.
	splitTimeouts = 5
	// namesakeBids is how often in a row another life must outbid this member's entry to count as a
	// namesake. A former life, whose clock was ahead, does so once.
	namesakeBids = 3
)

// gossip is the state of spreading the directory.
type gossip struct {
	asking  int // inquiries under way
	crowded int // beats spent with more members than the bound
	bids    int // how often this member's entry has lately been outbid
	lastBid time.Time
}

func entryFrame(e *wire.Entry) *wire.Frame { return &wire.Frame{Body: &wire.Frame_Entry{Entry: e}} }

func (m *Mesh) entryFrames() []*wire.Frame {
	frames := []*wire.Frame{entryFrame(m.directory.Own())}
	for _, e := range m.directory.All() {
		frames = append(frames, entryFrame(e))
	}
	return frames
}

// brief tells a new stream all that has spread through the group.
func (m *Mesh) brief(s *stream) {
	if !m.Guest {
		for _, f := range m.entryFrames() {
			s.Send(f)
		}
	}
	if m.mark.version > 0 {
		s.Send(m.mark.frame())
	}
}

// hearEntry learns an entry from a member that was seen at a host, and passes it on if it is news.
func (m *Mesh) hearEntry(heard *wire.Entry, from *wire.Hello, host string) {
	if heard.GetName() == from.GetName() && heard != nil {
		heard.Address = transport.Locate(heard.Address, host)
	}
	key := codec.Key(heard.GetName())
	restarted := m.directory.Get(key).GetInstance() != heard.GetInstance()
	e := m.directory.Learn(heard, time.Now())
	if e == nil {
		return
	}
	if p := m.peers[key]; p != nil && restarted {
		select {
		case p.wake <- struct{}{}:
		default:
		}
	}
	if m.Guest {
		return
	}
	frame := entryFrame(e)
	for _, p := range m.peers {
		if p.stream == nil {
			continue
		}
		// The entry's own member tells its neighbours.
		life := p.stream.Hello.GetInstance()
		if life != from.GetInstance() && life != e.Instance && !slices.Contains(e.Neighbors, p.key) {
			p.stream.Send(frame)
		}
	}
}

// neighbors returns the keys of the members that are linked, in order.
func (m *Mesh) neighbors() (keys []uint32) {
	for _, p := range m.peers {
		if p.linked() && !p.guest {
			keys = append(keys, p.key)
		}
	}
	slices.Sort(keys)
	return keys
}

// publish spreads this member's entry if it is out of date. It runs once in a beat, which bounds the
// traffic of links that flap, and of two namesakes that outbid each other.
func (m *Mesh) publish() {
	if m.Guest {
		return
	}
	if m.directory.Outbid() {
		if time.Since(m.lastBid) > alarmTimeouts*m.Timeout {
			m.bids = 0
		}
		m.bids, m.lastBid = m.bids+1, time.Now()
		if m.bids >= namesakeBids {
			m.raiseNamesake(m.Self)
		}
	}
	e := &wire.Entry{
		Neighbors: m.neighbors(), Waiting: m.waiting, NamesOpen: m.seen.NamesOpen,
		Abstaining: m.seen.Abstaining || m.phase >= leaving, Stopping: m.phase > open,
	}
	if m.directory.Publish(e) {
		m.broadcast(entryFrame(e))
	}
}

func (m *Mesh) broadcast(f *wire.Frame) {
	for _, p := range m.peers {
		if p.stream != nil {
			p.stream.Send(f)
		}
	}
}

// explore works out who is within reach, and keeps slots for them.
func (m *Mesh) explore() {
	if m.directory.Explore(m.neighbors(), time.Now()) {
		names := map[uint32]string{}
		for key, e := range m.directory.Reached() {
			names[key] = e.Name
		}
		m.slots.Seat(names)
	}
}

// checkBound waits for a timeout, since a member that has been replaced is listed until its neighbours have noticed.
func (m *Mesh) checkBound() {
	if !m.directory.Crowded() || m.Guest {
		m.crowded = 0
		return
	}
	m.crowded++
	if m.crowded > timing.Beats {
		m.raise(fmt.Errorf("the group has more members than its bound of %d", m.MaxNodes))
	}
}

// seek asks one member that is out of reach for its directory. A member with named peers does so while
// one of those is out of reach too: if two members of a ring move, no link is left that could carry their
// new addresses. A member that joined also links to whoever answers, which mends a split.
func (m *Mesh) seek() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.phase >= leaving || m.asking == maxInquiries || !m.searching() && m.count(m.missing) == 0 {
		return
	}
	e := m.directory.Seek(time.Now(), func(e *wire.Entry) bool {
		p := m.peers[codec.Key(e.Name)]
		longGone := e.Stopping && m.directory.Away(codec.Key(e.Name), time.Now()) > time.Hour
		return (p == nil || !p.calling) && !longGone && m.callable(e.Address)
	})
	if e == nil {
		return
	}
	m.asking++
	m.inquire(e.Name, transport.Route{Address: e.Address, Aliases: m.joinHosts(), Guess: true}, func(_ transport.Answer, err error) {
		m.asking--
		m.callFailed(e.Name, err)
		if err == nil && len(m.Join) == 0 && m.directory.Away(codec.Key(e.Name), time.Now()) > splitTimeouts*m.Timeout {
			m.raise(fmt.Errorf("the group is split: %q is running, and no links lead to it; name it as a peer", e.Name))
		}
	})
}

// inquire asks for a directory in the background, learns from it, and then calls done under the mutex.
func (m *Mesh) inquire(name string, route transport.Route, done func(transport.Answer, error)) {
	m.running.Go(func() {
		answer, err := m.transport.Inquire(m.ctx, m.hello(name), route)
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.phase >= leaving {
			return
		}
		if err == nil {
			m.hearAnswer(answer)
		}
		done(answer, err)
		m.announceChange()
	})
}

func (m *Mesh) hearAnswer(a transport.Answer) {
	for _, f := range a.Directory {
		m.hearEntry(f.GetEntry(), a.Hello, transport.Host(a.Address))
	}
	m.found(a)
}
