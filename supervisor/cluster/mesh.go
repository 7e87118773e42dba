package cluster

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// mesh turns streams that come and go into the node's set of neighbours.
//
// It may wait for the node while it holds its lock. The node's turn takes only the locks of slots and of
// a stream.
type mesh struct {
	opts     *options
	slots    *slots
	node     *node
	instance uint64
	server   *grpc.Server
	bound    string // where it listens
	address  string // where it tells others that it does
	began    time.Time

	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu         sync.Mutex
	peers      map[uint32]*peer // by key
	directory  directory
	mark       mark
	changed    chan struct{} // made by whoever waits, and closed at the next change
	beats      int
	outvoted   int // beats spent without a majority
	abstaining bool
	leaving    bool
	closed     bool
	restraint
	troubles
}

func startMesh(ctx context.Context, o *options, listener net.Listener) *mesh {
	m := &mesh{
		opts: o, slots: newSlots(o.MaxNodes, o.name), instance: rand.Uint64(),
		bound: listener.Addr().String(), began: time.Now(), peers: map[uint32]*peer{},
		restraint: restraint{estranged: map[string]estrangement{}}, troubles: troubles{complaints: map[complaint]time.Time{}},
	}
	m.ctx, m.stop = context.WithCancel(context.Background())
	m.address = cmp.Or(o.advertise, advertised(o.listen, m.bound))
	m.directory = newDirectory(o.MaxNodes, &wire.Entry{Name: o.name, Instance: m.instance, Address: m.address, Version: m.began.UnixNano()})
	o.Name = m.slots.name
	m.node = startNode(ctx, o)
	m.server = m.newServer()

	m.mu.Lock()
	defer m.mu.Unlock()
	if len(o.Voters) == 2 {
		m.node.log(slog.LevelWarn, setup.TwoVoters)
	}
	for _, named := range o.peers {
		p := m.addPeer(named.Name, named.Address)
		m.running.Go(func() { m.keepCalling(p) })
	}
	m.watchVoters()
	m.restrain()
	m.publish()
	m.running.Go(func() { m.every(o.beat(), m.tick) })
	m.running.Go(func() { m.every(o.longestPause(), m.inquire) })
	if o.tls != nil && o.tls.files != nil {
		// So that files which will not do are reported before a link needs them.
		m.running.Go(func() { m.every(lastPause, func() { o.tls.current(m.node.log) }) })
	}
	m.running.Go(func() {
		if err := m.server.Serve(listener); err != nil && m.ctx.Err() == nil {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.complain("", err, fmt.Sprint("no longer listening: ", err))
		}
	})
	return m
}

func (m *mesh) every(period time.Duration, f func()) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			f()
		case <-m.ctx.Done():
			return
		}
	}
}

func (m *mesh) tick() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return
	}
	m.beats++
	for _, p := range m.peers {
		m.age(p)
	}
	m.explore()
	m.checkBound()
	m.watchVoters()
	m.restrain()
	m.publish()
}

// await waits until a condition, which is tested under the lock, is true, or until ctx ends.
func (m *mesh) await(ctx context.Context, condition func() bool) {
	for {
		m.mu.Lock()
		if m.changed == nil {
			m.changed = make(chan struct{})
		}
		changed, done := m.changed, condition()
		m.mu.Unlock()
		if done {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

func (m *mesh) awaitFor(ctx context.Context, limit time.Duration, condition func() bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	m.await(ctx, condition)
}

func (m *mesh) announceChange() {
	if m.changed != nil {
		close(m.changed)
		m.changed = nil
	}
}

func (m *mesh) count(match func(*peer) bool) (n int) {
	for _, p := range m.peers {
		if match(p) {
			n++
		}
	}
	return n
}

// sayGoodbye returns when no neighbour will send the token here any more.
func (m *mesh) sayGoodbye() {
	m.mu.Lock()
	m.leaving = true
	for _, p := range m.peers {
		m.review(p)
	}
	m.mu.Unlock()
	m.awaitFor(m.ctx, m.opts.replyTime(), func() bool {
		return m.count(func(p *peer) bool { return p.stream.heard() && !p.stream.beat.GetFarewell() }) == 0
	})
}

// close lets the neighbours read what they have been sent, and ends every stream.
func (m *mesh) close() {
	var last []*stream
	m.mu.Lock()
	m.closed = true
	for _, p := range m.peers {
		if s := p.stream; s.heard() {
			s.sendBeat(&wire.Beat{Last: true})
			last = append(last, s)
		}
		if p.linked() {
			m.node.unlink(p.link.slot, p.link.pid) // or the actor system would keep the stream
		}
	}
	m.mu.Unlock()
	ctx, cancel := context.WithTimeout(m.ctx, m.opts.replyTime())
	defer cancel()
	for _, s := range last {
		select {
		case <-s.ctx.Done():
		case <-ctx.Done():
		}
	}
	m.stop()
	m.server.Stop()
	m.running.Wait()
}
