package cluster

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// target is one way to reach a member.
type target struct {
	name    string
	address string // as it was named or learnt
	socket  string // with the host resolved
	host    string // what its certificate must be for
}

// targets returns one for each of the host's addresses, since any of them may be silent.
func (m *mesh) targets(name, address string) ([]target, error) {
	ctx, cancel := context.WithTimeout(m.ctx, m.opts.giveUp())
	defer cancel()
	host, port, _ := net.SplitHostPort(address)
	ips, err := m.opts.lookup(ctx, host)
	var all []target
	for _, ip := range ips {
		all = append(all, target{name: name, address: address, socket: net.JoinHostPort(ip, port), host: host})
	}
	return all, err
}

// dial returns a stream that has been answered. The caller must hang it up.
func (m *mesh) dial(t target, method string) (*stream, error) {
	s := newStream(m.ctx, t.name)
	s.address, s.host, s.dialled = t.address, t.host, true
	defer time.AfterFunc(m.opts.giveUp()+m.opts.outwaitTime(), func() { s.hangUp(errNoAnswer) }).Stop()
	err := m.open(s, t, method)
	if errors.Is(err, errHungUp) && m.opts.tls == nil && needsTLS(s.ctx, t.socket) {
		err = refused(errTheyNeedTLS)
	}
	if err != nil {
		s.hangUp(err)
		return nil, s.err()
	}
	return s, nil
}

func (m *mesh) open(s *stream, t target, method string) error {
	raw, err := new(net.Dialer).DialContext(s.ctx, "tcp", t.socket)
	if err != nil {
		return err
	}
	context.AfterFunc(s.ctx, func() { _ = raw.Close() })
	conn, err := m.secure(s.ctx, raw, t.host)
	if err != nil {
		return err
	}
	var used atomic.Bool
	client, err := grpc.NewClient("passthrough:///member",
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if used.Swap(true) {
				return nil, errHungUp
			}
			return conn, nil
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDisableRetry(), grpc.WithIdleTimeout(0),
		grpc.WithMaxHeaderListSize(maxHeader), grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
	)
	if err != nil {
		return err
	}
	m.running.Go(func() {
		<-s.ctx.Done()
		_ = client.Close()
	})
	desc := bothWays(method, nil)
	call, err := client.NewStream(metadata.NewOutgoingContext(s.ctx, packHello(m.hello(t.name))), &desc,
		"/"+service+"/"+method, grpc.MaxCallRecvMsgSize(batchSize*maxFrame(m.opts.MaxNodes)))
	if err != nil {
		return explain(err)
	}
	header, err := call.Header()
	if err == nil && header == nil {
		err = call.RecvMsg(new(wire.Batch)) // the stream has ended, and this says why
	}
	if err != nil {
		return explain(err)
	}
	answer, err := unpackHello(header)
	if err != nil {
		return refused(err)
	}
	s.pipe, s.instance = call, answer.GetInstance()
	return nil
}
