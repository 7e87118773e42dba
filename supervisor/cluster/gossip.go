package cluster

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	maxAddress   = 2 * maxName
	maxInquiries = 8
	// splitTimeouts is how long a member that answers may be out of reach, while addresses spread.
	splitTimeouts = 5
	// strikesOut is how often in a row another life must outbid this member's entry to count as a
	// namesake. A former self, whose clock was ahead, does so once.
	strikesOut = 3
)

// brief tells a new stream all that has spread through the group.
func (m *mesh) brief(s *stream) {
	for _, f := range m.directory.frames() {
		s.send(f)
	}
	if m.mark.version > 0 {
		s.send(m.mark.frame())
	}
}

func (m *mesh) hearEntry(from *stream, heard *wire.Entry) {
	if checkName("member", heard.GetName()) != nil || len(heard.GetAddress()) > maxAddress || !plausible(heard.GetVersion()) {
		return
	}
	e := &wire.Entry{
		Name: heard.GetName(), Instance: heard.GetInstance(), Version: heard.GetVersion(), Address: heard.GetAddress(),
		Neighbors: slices.Clone(first(m.opts.MaxNodes, heard.GetNeighbors())), Waiting: heard.GetWaiting(), Abstaining: heard.GetAbstaining(),
	}
	if e.Name == from.name {
		e.Address = locate(e.Address, from.host)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	moved := m.directory.entries[key(e.Name)].get().GetInstance() != e.Instance
	if !m.directory.learn(e) {
		return
	}
	frame := entryFrame(e)
	for _, p := range m.peers {
		// A member tells its own neighbours.
		if s := p.stream; s != nil && s != from && s.instance != e.Instance && !slices.Contains(e.Neighbors, p.key) {
			s.send(frame)
		}
	}
	if p := m.peers[key(e.Name)]; p != nil && moved {
		signal(p.wake)
	}
}

func (m *mesh) neighbors() (keys []uint32) {
	for _, p := range m.peers {
		if p.linked() {
			keys = append(keys, p.key)
		}
	}
	slices.Sort(keys)
	return keys
}

// publish spreads this member's entry if it is out of date. It runs once in a beat, which bounds the
// traffic of links that flap, and of two namesakes that outbid each other.
func (m *mesh) publish() {
	d := &m.directory
	own, neighbors := d.own, m.neighbors()
	outbid := d.rival >= own.Version
	if !outbid && own.Waiting == m.waiting && own.Abstaining == m.abstaining && slices.Equal(own.Neighbors, neighbors) {
		return
	}
	if outbid {
		if time.Since(m.struck) > alarmTimeouts*m.opts.Timeout {
			m.strikes = 0
		}
		if m.strikes, m.struck = m.strikes+1, time.Now(); m.strikes >= strikesOut {
			m.raise(fmt.Errorf("%w, somewhere in the group", duplicate(own.Name, own.Name)))
		}
	}
	d.own = &wire.Entry{
		Name: own.Name, Instance: own.Instance, Address: own.Address,
		Version: max(own.Version, d.rival) + 1, Neighbors: neighbors, Waiting: m.waiting, Abstaining: m.abstaining,
	}
	m.broadcast(entryFrame(d.own))
}

func (m *mesh) broadcast(f *wire.Frame) {
	for _, p := range m.peers {
		if p.stream != nil {
			p.stream.send(f)
		}
	}
}

// explore works out who is within reach.
func (m *mesh) explore() {
	if d := &m.directory; d.changed {
		d.explore(m.neighbors())
		names := map[uint32]string{}
		for k := range d.reach {
			if l := d.entries[k]; l != nil {
				names[k] = l.entry.GetName()
			}
		}
		m.slots.seat(names)
	}
}

func (m *mesh) checkBound() {
	// A member that has been replaced is listed until its neighbours have noticed.
	if len(m.directory.reach) <= m.opts.MaxNodes {
		m.crowded = 0
	} else if m.crowded++; m.crowded > timing.Beats {
		m.raise(fmt.Errorf("the group has more members than its bound of %d", m.opts.MaxNodes))
	}
}

// inquire asks a member that is out of reach for its directory, while a named peer is out of reach too.
// If two members of a ring move, no link is left that could carry their new addresses.
func (m *mesh) inquire() {
	m.mu.Lock()
	defer m.mu.Unlock()
	d := &m.directory
	if m.leaving || d.asking == maxInquiries || m.count(m.missing) == 0 {
		return
	}
	k, found := d.outsider(func(k uint32, l *listing) (time.Time, bool) {
		p := m.peers[k]
		return l.asked, (p == nil || p.named == "") && m.opts.checkCallable(l.entry.GetAddress()) == nil
	})
	if !found {
		return
	}
	d.entries[k].asked = time.Now()
	e := d.entries[k].entry
	d.asking++
	m.running.Go(func() {
		targets, _ := m.targets(e.GetName(), e.GetAddress()) // after any failure, the next turn goes to another
		answered := slices.ContainsFunc(targets, m.ask)
		m.mu.Lock()
		defer m.mu.Unlock()
		d.asking--
		if l := d.entries[k]; answered && l != nil && !d.reach[k] && time.Since(l.near) > splitTimeouts*m.opts.Timeout {
			m.raise(fmt.Errorf("the group is split: %q is running, and no links lead to it; name it as a peer", e.GetName()))
		}
	})
}

// ask reports whether the member answered.
func (m *mesh) ask(t target) bool {
	s, err := m.dial(t, directoryMethod)
	if err != nil {
		return false
	}
	defer time.AfterFunc(m.opts.giveUp(), func() { s.hangUp(errNoAnswer) }).Stop()
	s.read(func(f *wire.Frame) { m.hearEntry(s, f.GetEntry()) })
	return true
}
