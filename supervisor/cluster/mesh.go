package cluster

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/timing"
)

// silentBeats is how many of a member's own beats may pass without one from a neighbour: a third of a
// timeout. Counting them, and not the time, keeps a member that was stalled from blaming its peers.
const silentBeats = timing.Beats / 3

// mesh turns streams that come and go into the node's set of neighbours.
//
// Its lock comes before the node's Freeze. The node's turn takes only the locks of slots and of a call.
type mesh struct {
	opts      *options
	transport *transport
	slots     *slots
	group     *actors.Group
	node      *actors.Node
	instance  uint64
	server    *grpc.Server
	creds     credentials.TransportCredentials
	bound     string // where it listens
	address   string // where peers call back
	began     time.Time
	troubles  troubles

	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	peers   map[uint32]*peer // by key
	changed chan struct{}    // made by whoever waits, and closed at the next change
	leaving bool
	closed  bool
	coldStart
}

func startMesh(ctx context.Context, o *options, t *transport, listener net.Listener) *mesh {
	m := &mesh{
		opts: o, transport: t, slots: newSlots(o.MaxNodes, o.name), instance: rand.Uint64(),
		bound: listener.Addr().String(), began: time.Now(), peers: map[uint32]*peer{},
	}
	m.ctx, m.stop = context.WithCancel(context.Background())
	m.address, m.creds = cmp.Or(o.advertise, advertised(o.listen, m.bound)), o.credentials(m.complain)
	o.Name = m.slots.name
	m.group = actors.NewGroup(ctx, o.Settings, o.visitor)
	// A node that panics is restarted however often it does, as in one process.
	parent := t.system.Root.Copy().WithGuardian(actor.RestartingSupervisorStrategy())
	m.node = m.group.Spawn(parent, self, key(o.name), o.name)
	m.node.Thaw()

	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range o.peers {
		m.addPeer(p.Name).named = p.Address
	}
	m.reviewHold()
	m.server = m.newServer()
	m.running.Go(m.keepTime)
	m.running.Go(func() {
		if err := m.server.Serve(listener); err != nil && m.ctx.Err() == nil {
			m.complain(fmt.Errorf("no longer listening: %w", err))
		}
	})
	return m
}

func (m *mesh) keepTime() {
	ticker := time.NewTicker(m.opts.beat())
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			m.tick()
		case <-m.ctx.Done():
			return
		}
	}
}

func (m *mesh) tick() {
	m.mu.Lock()
	defer m.mu.Unlock()
	limit := int(m.opts.giveUp() / m.opts.beat())
	for _, p := range m.peers {
		// A stream outlasts its link, so that a short stall loses nothing that is on its way.
		if p.in != nil {
			if p.in.silent++; p.in.silent > limit {
				p.in.hangUp()
			}
		}
		if p.idle++; p.linked() {
			p.idle = 0
		} else if p.idle > limit {
			m.giveUpOn(p)
		}
		p.said = nil
		m.review(p)
	}
	m.fallen = false
	m.reviewHold()
}

// await waits until a condition, which is tested under the lock, is true, or until ctx ends.
func (m *mesh) await(ctx context.Context, condition func() bool) {
	for ctx.Err() == nil {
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

// partingTime bounds each of the two waits of a member that stops.
func (m *mesh) partingTime() time.Duration { return min(m.opts.Timeout/3, time.Second) }

// sayGoodbye returns when no neighbour will send the token here any more.
func (m *mesh) sayGoodbye() {
	m.mu.Lock()
	m.leaving = true
	for _, p := range m.peers {
		m.review(p)
	}
	m.mu.Unlock()
	m.awaitFor(m.ctx, m.partingTime(), func() bool {
		return m.count(func(p *peer) bool { return p.heard() && p.out.Load() != nil && !p.in.beat.GetFarewell() }) == 0
	})
}

// close lets the neighbours read what they have been sent, and ends every stream.
func (m *mesh) close() {
	var last []*call
	m.mu.Lock()
	m.closed = true
	for _, p := range m.peers {
		if c := p.out.Load(); c != nil && p.heard() {
			c.finish()
			last = append(last, c)
		}
	}
	m.mu.Unlock()
	ctx, cancel := context.WithTimeout(m.ctx, m.partingTime())
	defer cancel()
	for _, c := range last {
		select {
		case <-c.ctx.Done():
		case <-ctx.Done():
		}
	}
	m.stop()
	m.server.Stop()
	m.running.Wait()
}
