// Package mesh turns streams that come and go into a node's set of neighbours. It calls the peers,
// admits the callers, keeps the links alive with heartbeats, and spreads the directory over them.
//
// One mutex guards it. Exported methods, and those that wait, take the mutex themselves. All others
// need it held. Nothing waits for the node or the network while it holds the mutex.
package mesh

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/node"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/roster"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// Mesh is one member, or one guest.
type Mesh struct {
	*Config
	Node      *node.Node
	Bound     string // where it listens
	address   string // where it tells others that it does
	instance  uint64 // tells this life from others under the same name
	began     time.Time
	slots     *codec.Slots
	transport *transport.Transport
	log       transport.Log

	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu        sync.Mutex
	changed   chan struct{} // made by whoever waits, and closed at the next change
	beats     int
	seen      control.View // the node, at the last beat
	phase     phase
	peers     map[uint32]*peer // by key
	seeds     []*seed
	directory *roster.Directory
	restraint *roster.Restraint
	mark      mark
	gossip
	verdict
	quorum
	complaints
}

// Start starts a member that answers at the listener, or a guest, which has none. The context gives its
// values and its network. The mesh runs until Close.
func Start(ctx context.Context, c *Config, listener net.Listener) *Mesh {
	m := &Mesh{
		Config: c, instance: rand.Uint64(), began: time.Now(), slots: codec.NewSlots(c.MaxNodes),
		peers: map[uint32]*peer{}, restraint: roster.NewRestraint(c.MaxNodes),
		complaints: complaints{made: map[complaint]time.Time{}},
	}
	m.ctx, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	id := messages.NodeID(c.MaxNodes) // which makes the node a guest
	if !c.Guest {
		id, m.Bound = m.slots.Pin(c.Self), listener.Addr().String()
		// The host stays as the user wrote it, since a certificate may name it.
		_, port, _ := net.SplitHostPort(m.Bound)
		m.address = cmp.Or(c.Advertise, net.JoinHostPort(transport.Host(c.Listen), port))
	}
	m.directory = roster.NewDirectory(c.MaxNodes, &wire.Entry{Name: c.Self, Instance: m.instance, Address: m.address, Version: m.began.UnixNano()})
	c.Name = m.slots.Name
	m.Node = node.Start(actors.NewPool(ctx, c.Settings, c.Visitor), id, codec.Key(c.Self), c.Self)
	m.log = m.Node.Pool.Log
	m.transport = transport.New(m.ctx, c.transport(m.log))
	if len(c.Voters) == 2 && !c.Guest {
		m.log(slog.LevelWarn, setup.TwoVoters)
	}

	seen := m.Node.Look()
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, named := range c.Peers {
		p := m.addPeer(named.Name)
		p.named, p.address = named.Address, named.Address
		m.startCalling(p)
	}
	for _, address := range c.Join {
		m.addSeed(address)
	}
	m.seen = seen
	m.takeStock()
	m.every(c.beat(), m.tick)
	m.every(c.longestPause(), m.seek)
	if c.Keyring != nil {
		m.every(lastPause, func() { c.Keyring.Refresh(m.log) })
	}
	if !c.Guest {
		m.running.Go(func() { m.transport.Serve(listener, door{m}, m.deafened) })
	}
	return m
}

func (m *Mesh) deafened(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.complain("", err, fmt.Sprint("no longer listening: ", err))
}

func (m *Mesh) every(period time.Duration, f func()) {
	m.running.Go(func() {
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
	})
}

// tick runs at each beat. It waits for the node, so a member whose node is stuck sends no heartbeats.
func (m *Mesh) tick() {
	seen := m.Node.Look()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.phase == closed {
		return
	}
	m.beats++
	m.seen = seen
	for _, p := range m.peers {
		m.age(p)
	}
	m.takeStock()
}

func (m *Mesh) takeStock() {
	m.explore()
	m.choosePeers()
	m.checkBound()
	m.watchVoters()
	m.restrain()
	m.publish()
	m.warn()
}

// await waits until a condition, which is tested under the mutex, is true, or until ctx ends.
func (m *Mesh) await(ctx context.Context, condition func() bool) {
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

func (m *Mesh) awaitFor(ctx context.Context, limit time.Duration, condition func() bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	m.await(ctx, condition)
}

func (m *Mesh) announceChange() {
	if m.changed != nil {
		close(m.changed)
		m.changed = nil
	}
}

// sleep waits for a time, a signal or the end of a context.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
}

func (m *Mesh) count(match func(*peer) bool) (n int) {
	for _, p := range m.peers {
		if match(p) {
			n++
		}
	}
	return n
}
