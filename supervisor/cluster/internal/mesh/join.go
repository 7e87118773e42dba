package mesh

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// Joining has two steps. An inquiry at each record of an address tells who is there, and whom that one
// knows. The member then chooses its peers from the directory, and calls them by name like any other.

// seed is an address that the user gave to join by.
type seed struct {
	address  string
	resolved time.Time          // when the last lookup ended
	err      error              // of that lookup
	records  map[string]*record // by IP address and port
}

// record is one of the addresses that a seed stands for.
type record struct {
	asking, tried bool
	who           *wire.Hello // nil unless the last inquiry was answered
	err           error
}

func (m *Mesh) addSeed(address string) {
	s := &seed{address: address}
	m.seeds = append(m.seeds, s)
	m.running.Go(func() { m.keepAsking(s) })
}

// joinHosts returns the hosts of the seeds. A certificate for one of them is good for any member.
func (c *Config) joinHosts() (hosts []string) {
	for _, address := range c.Join {
		hosts = append(hosts, transport.Host(address))
	}
	return hosts
}

// searching reports whether this member looks for those that are out of reach. A guest has no split to
// mend, and looks only while those that it has are not enough.
func (m *Mesh) searching() bool {
	if m.Guest {
		return m.alone() || len(m.Voters) > 0 && m.votersNear() < m.majority()
	}
	return len(m.Join) > 0
}

// keepAsking looks a seed up often while one of its records is out of reach, and seldom otherwise.
func (m *Mesh) keepAsking(s *seed) {
	if m.Guest { // FindGroup has only just asked
		sleep(m.ctx, m.longestPause(), nil)
	}
	for pause := firstPause; m.ctx.Err() == nil; pause = min(2*pause, m.longestPause()) {
		m.mu.Lock()
		unsettled := slices.ContainsFunc(m.contactsOf(s), func(c contact) bool { return c.missing })
		due := m.searching() && m.phase < leaving && (unsettled || m.alone() || time.Since(s.resolved) >= lastPause)
		m.mu.Unlock()
		if due {
			sockets, stale, err := m.transport.Resolve(m.ctx, s.address)
			m.mu.Lock()
			s.resolved, s.err = time.Now(), err
			m.askRecords(s, sockets[:min(len(sockets), m.MaxNodes)], stale)
			m.mu.Unlock()
		}
		sleep(m.ctx, pause, nil)
	}
}

func (m *Mesh) askRecords(s *seed, sockets []string, stale bool) {
	old := s.records
	s.records = map[string]*record{}
	for _, socket := range sockets {
		r := cmp.Or(s.records[socket], old[socket], new(record))
		s.records[socket] = r
		if r.asking || m.reaches(r.who) {
			continue
		}
		r.asking = true
		m.inquire("", transport.Route{Address: socket, Aliases: m.joinHosts(), Guess: stale}, func(a transport.Answer, err error) {
			*r = record{tried: true, who: a.Hello, err: err}
			m.callFailed(socket, err)
		})
	}
	m.announceChange()
}

// reaches reports whether the life that said a hello is this one, or within reach.
func (m *Mesh) reaches(h *wire.Hello) bool {
	key := codec.Key(h.GetName())
	return h != nil && (h.Instance == m.instance || m.directory.Reaches(key) && m.directory.Get(key).Instance == h.Instance)
}

func (m *Mesh) contactsOf(s *seed) (all []contact) {
	if len(s.records) == 0 {
		return []contact{{what: "address " + s.address, tried: !s.resolved.IsZero(), missing: true, err: cmp.Or(s.err, transport.ErrNoAnswer)}}
	}
	for _, socket := range slices.Sorted(maps.Keys(s.records)) {
		r := s.records[socket]
		switch p := m.peers[codec.Key(r.who.GetName())]; {
		case r.who != nil && r.who.Instance == m.instance:
		case p != nil:
			all = append(all, p.contact(" at "+socket, !m.reaches(r.who)))
		default:
			all = append(all, contact{what: "member at " + socket, tried: r.tried, missing: !m.reaches(r.who), err: cmp.Or(r.err, transport.ErrNoAnswer)})
		}
	}
	return all
}

// found has this member call one that has answered an inquiry, and that no links lead to.
func (m *Mesh) found(a transport.Answer) {
	name := a.Hello.GetName()
	if len(m.Join) == 0 || m.reaches(a.Hello) || m.directory.Get(codec.Key(name)) == nil {
		return
	}
	p := m.want(name)
	p.found, p.foundAt = time.Now(), a.Address
	m.choosePeers()
}

func (m *Mesh) want(name string) *peer {
	p := m.peers[codec.Key(name)]
	if p == nil {
		p = m.addPeer(name)
		p.address = m.directory.Get(p.key).GetAddress()
	}
	p.wanted = true
	m.startCalling(p)
	return p
}

// choosePeers runs at each beat. A link that is no longer wanted stays up, but is not made again.
func (m *Mesh) choosePeers() {
	if len(m.Join) == 0 || m.phase >= leaving {
		return
	}
	chosen := m.directory.Choose(m.Voters, m.Guest)
	for _, p := range m.peers {
		p.wanted = time.Since(p.found) < m.giveUp()
	}
	for key := range chosen {
		if e := m.directory.Get(key); m.callable(e.Address) || m.peers[key] != nil {
			m.want(e.Name)
		}
	}
}
