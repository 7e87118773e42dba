// Package memnet is a TCP network in memory, for tests. Under testing/synctest, a whole group of members
// runs on it in virtual time. Its links can be delayed, black-holed and cut, and its hosts killed.
//
// Give the hosts loopback addresses such as 127.0.0.2, unless the members are to need TLS.
package memnet

import (
	"context"
	"net"
	"slices"
	"sync"
	"time"
)

// Network is some hosts, the paths between them, and a name server. Hosts are named by their IP addresses.
type Network struct {
	mu        sync.Mutex // guards the hosts, listeners and connections too
	listeners map[string]*listener
	conns     map[*conn]bool
	paths     map[[2]string]*path
	lastPort  uint16

	records     map[string][]string
	lookupDelay time.Duration
}

// path is the way from one host to another.
type path struct {
	delay time.Duration
	cut   bool
	// mended is nil unless the path is a black hole. It is closed when that ends.
	mended chan struct{}
}

// New returns a network in which every host reaches every other at once.
func New() *Network {
	return &Network{
		listeners: map[string]*listener{}, conns: map[*conn]bool{}, paths: map[[2]string]*path{},
		lastPort: 1 << 15, records: map[string][]string{"localhost": {"127.0.0.1"}},
	}
}

func (n *Network) path(from, to string) *path {
	ends := [2]string{from, to}
	if n.paths[ends] == nil {
		n.paths[ends] = new(path)
	}
	return n.paths[ends]
}

// Delay sets how long bytes take from one host to another. They keep their order.
func (n *Network) Delay(from, to string, d time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.path(from, to).delay = d
}

// BlackHole lets nothing pass from one host to another, and tells neither. As with TCP, a connection
// that is still open after Heal then delivers what was sent meanwhile.
func (n *Network) BlackHole(from, to string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if p := n.path(from, to); p.mended == nil {
		p.mended = make(chan struct{})
	}
}

// Cut resets the connections between two hosts, and makes new ones fail at once.
func (n *Network) Cut(a, b string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	there, back := n.path(a, b), n.path(b, a)
	there.cut, back.cut = true, true
	for c := range n.conns {
		if c.path == there || c.path == back {
			c.reset = true
			c.wake()
		}
	}
}

// Heal ends every delay, black hole and cut.
func (n *Network) Heal() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, p := range n.paths {
		if p.mended != nil {
			close(p.mended)
		}
		*p = path{}
	}
}

// SetRecords sets the addresses that a host name stands for. With none, a lookup of it fails.
func (n *Network) SetRecords(name string, ips ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.records[name] = slices.Clone(ips)
}

// DelayLookups sets how long the name server takes to answer.
func (n *Network) DelayLookups(d time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lookupDelay = d
}

func (n *Network) lookup(ctx context.Context, name string) ([]string, error) {
	n.mu.Lock()
	ips, delay := slices.Clone(n.records[name]), n.lookupDelay
	n.mu.Unlock()
	if err := sleep(ctx, delay); err != nil {
		return nil, err
	}
	if len(ips) == 0 {
		return nil, &net.DNSError{Err: "no such host", Name: name, IsNotFound: true}
	}
	return ips, nil
}

// cross takes as long as a packet does on a path.
func (n *Network) cross(ctx context.Context, from, to string) error {
	n.mu.Lock()
	p := *n.path(from, to)
	n.mu.Unlock()
	if p.mended != nil {
		select {
		case <-p.mended:
		case <-ctx.Done():
		}
	}
	return sleep(ctx, p.delay)
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
