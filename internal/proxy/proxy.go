// Package proxy is a bad network on loopback, for tests and benchmarks of real processes.
package proxy

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// Proxy passes each connection on to one address.
type Proxy struct {
	listener net.Listener
	to       string
	delay    atomic.Int64
	dropping atomic.Bool

	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start returns a proxy that neither delays nor drops.
func Start(to string) (*Proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &Proxy{listener: listener, to: to}
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.running.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			p.running.Go(func() { p.serve(near) })
		}
	})
	return p, nil
}

// Address returns where the proxy listens.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Delay sets how long bytes take from now on, each way. They keep their order.
func (p *Proxy) Delay(d time.Duration) { p.delay.Store(int64(d)) }

// Drop sets whether the proxy takes connections and bytes and passes nothing on, not even that one end
// has closed. A connection that has lost bytes stays silent, as when a firewall has forgotten it.
func (p *Proxy) Drop(on bool) { p.dropping.Store(on) }

// Close ends every connection.
func (p *Proxy) Close() {
	p.stop()
	_ = p.listener.Close()
	p.running.Wait()
}

func (p *Proxy) serve(near net.Conn) {
	defer near.Close()
	if p.dropping.Load() {
		p.pump(near, nil)
		return
	}
	far, err := net.Dial("tcp", p.to)
	if err != nil {
		return
	}
	defer far.Close()
	var back sync.WaitGroup
	defer back.Wait()
	back.Go(func() { p.pump(far, near) })
	p.pump(near, far)
}

// packet is bytes on their way or, with none, the end of the connection.
type packet struct {
	data []byte
	due  time.Time
}

func (p *Proxy) pump(from, to net.Conn) {
	defer context.AfterFunc(p.ctx, func() { _ = from.Close() })()
	var writing sync.WaitGroup
	defer writing.Wait()
	packets := make(chan packet, 4096)
	defer close(packets)
	writing.Go(func() {
		for next := range packets {
			select {
			case <-time.After(time.Until(next.due)):
			case <-p.ctx.Done():
			}
			if len(next.data) == 0 {
				_ = to.Close()
			} else {
				_, _ = to.Write(next.data) // the other pump sees that this end has gone
			}
		}
	})
	for lost, buffer := to == nil, make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if lost = lost || p.dropping.Load(); !lost {
			packets <- packet{append([]byte(nil), buffer[:n]...), time.Now().Add(time.Duration(p.delay.Load()))}
		}
		if err != nil {
			return
		}
	}
}
