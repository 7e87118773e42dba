package memnet

import (
	"bytes"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// conn is one end of a connection. A write never blocks.
type conn struct {
	host    *Host
	addr    net.Addr
	other   *conn
	path    *path         // towards this end
	changed chan struct{} // wakes the reader

	inbox         []packet
	deadline      time.Time
	closed, reset bool
}

// packet is bytes on their way or, with none, the end of the connection.
type packet struct {
	data []byte
	due  time.Time
}

func (h *Host) newConn(addr net.Addr, inbound *path) *conn {
	c := &conn{host: h, addr: addr, path: inbound, changed: make(chan struct{}, 1)}
	h.net.conns[c] = true
	return c
}

func (c *conn) wake() {
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

func (c *conn) post(data []byte) {
	if !c.closed {
		c.inbox = append(c.inbox, packet{data, time.Now().Add(c.path.delay)})
		c.wake()
	}
}

func (c *conn) failure(op string) error {
	switch {
	case c.closed:
		return &net.OpError{Op: op, Err: net.ErrClosed}
	case c.reset:
		return &net.OpError{Op: op, Err: syscall.ECONNRESET}
	}
	return nil
}

func (c *conn) Read(b []byte) (int, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	for {
		if err := c.failure("read"); err != nil {
			return 0, err
		}
		wait := 24 * time.Hour
		if !c.deadline.IsZero() {
			wait = time.Until(c.deadline)
		}
		if wait <= 0 {
			return 0, &net.OpError{Op: "read", Err: os.ErrDeadlineExceeded}
		}
		mended := c.path.mended
		if mended == nil && len(c.inbox) > 0 {
			wait = min(wait, time.Until(c.inbox[0].due))
		}
		if wait <= 0 {
			return c.take(b)
		}
		c.host.net.mu.Unlock()
		select {
		case <-c.changed:
		case <-mended:
		case <-time.After(wait):
		}
		c.host.net.mu.Lock()
	}
}

func (c *conn) take(b []byte) (int, error) {
	next := &c.inbox[0]
	if next.data == nil {
		return 0, io.EOF
	}
	n := copy(b, next.data)
	next.data = next.data[n:]
	if len(next.data) == 0 {
		next.data = nil
		c.inbox = c.inbox[1:]
	}
	return n, nil
}

func (c *conn) Write(b []byte) (int, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	if err := c.failure("write"); err != nil || len(b) == 0 {
		return 0, err
	}
	c.other.post(bytes.Clone(b))
	return len(b), nil
}

func (c *conn) Close() error {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	c.close()
	return nil
}

func (c *conn) close() {
	if !c.closed {
		c.closed, c.inbox = true, nil
		delete(c.host.net.conns, c)
		c.wake()
		c.other.post(nil)
	}
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	c.deadline = t
	c.wake()
	return nil
}

func (c *conn) SetDeadline(t time.Time) error    { return c.SetReadDeadline(t) }
func (c *conn) SetWriteDeadline(time.Time) error { return nil }
func (c *conn) LocalAddr() net.Addr              { return c.addr }
func (c *conn) RemoteAddr() net.Addr             { return c.other.addr }
