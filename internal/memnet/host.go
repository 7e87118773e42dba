package memnet

import (
	"context"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"github.com/wanderlock/wanderlock/internal/sockets"
)

// Host is the network as one process sees it. Several may share an address.
type Host struct {
	net  *Network
	ip   netip.Addr
	dead bool
}

// Host returns a new process at an IP address. It panics if that is malformed.
func (n *Network) Host(ip string) *Host { return &Host{net: n, ip: netip.MustParseAddr(ip)} }

// Context returns a context whose members run on this host.
func (h *Host) Context(ctx context.Context) context.Context { return sockets.With(ctx, h) }

// Kill closes the host's ports and connections, as the death of a process does, and lets it open no more.
func (h *Host) Kill() {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	h.dead = true
	for _, l := range h.net.listeners {
		if l.host == h {
			l.close()
		}
	}
	for c := range h.net.conns {
		if c.host == h {
			c.close()
		}
	}
}

// Lookup asks the network's name server.
func (h *Host) Lookup(ctx context.Context, name string) ([]string, error) {
	if _, err := netip.ParseAddr(name); err == nil {
		return []string{name}, nil
	}
	return h.net.lookup(ctx, name)
}

// port returns an address of this host. Port 0 stands for a new one.
func (h *Host) port(number uint16) *net.TCPAddr {
	if number == 0 {
		h.net.lastPort = max(h.net.lastPort+1, 1<<15)
		number = h.net.lastPort
	}
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(h.ip, number))
}

// Listen opens a port at the host's own IP address, whichever the address names.
func (h *Host) Listen(address string) (net.Listener, error) {
	_, digits, _ := net.SplitHostPort(address)
	number, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return nil, &net.OpError{Op: "listen", Err: err}
	}
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	l := &listener{host: h, addr: h.port(uint16(number)), backlog: make(chan *conn, 1024)}
	if h.dead || h.net.listeners[l.addr.String()] != nil {
		return nil, &net.OpError{Op: "listen", Err: syscall.EADDRINUSE}
	}
	h.net.listeners[l.addr.String()] = l
	return l, nil
}

// Dial connects to an address, which takes a round trip.
func (h *Host) Dial(ctx context.Context, address string) (net.Conn, error) {
	c, err := h.dial(ctx, address)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: err}
	}
	return c, nil
}

func (h *Host) dial(ctx context.Context, address string) (*conn, error) {
	name, port, _ := net.SplitHostPort(address)
	ips, err := h.Lookup(ctx, name)
	if err != nil {
		return nil, err
	}
	n, from, to := h.net, h.ip.String(), ips[0]
	for _, ends := range [][2]string{{from, to}, {to, from}} {
		if err := n.cross(ctx, ends[0], ends[1]); err != nil {
			return nil, err
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	l := n.listeners[net.JoinHostPort(to, port)]
	switch {
	case h.dead || n.path(from, to).cut:
		return nil, syscall.EHOSTUNREACH
	case l == nil || len(l.backlog) == cap(l.backlog):
		return nil, syscall.ECONNREFUSED
	}
	near, far := h.newConn(h.port(0), n.path(to, from)), l.host.newConn(l.addr, n.path(from, to))
	near.other, far.other = far, near
	l.backlog <- far
	return near, nil
}

type listener struct {
	host    *Host
	addr    net.Addr
	backlog chan *conn
}

func (l *listener) Addr() net.Addr { return l.addr }

func (l *listener) Accept() (net.Conn, error) {
	if c, open := <-l.backlog; open {
		return c, nil
	}
	return nil, &net.OpError{Op: "accept", Err: net.ErrClosed}
}

func (l *listener) Close() error {
	l.host.net.mu.Lock()
	defer l.host.net.mu.Unlock()
	l.close()
	return nil
}

func (l *listener) close() {
	if all := l.host.net.listeners; all[l.addr.String()] == l {
		delete(all, l.addr.String())
		close(l.backlog)
		for c := range l.backlog {
			c.close()
		}
	}
}
