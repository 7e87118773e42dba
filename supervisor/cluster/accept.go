package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	grpcpeer "google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/wanderlock/wanderlock/messages/wire"
)

var errTryAgain = status.Error(codes.Unavailable, errHungUp.Error())

// newServer returns a server that takes from a caller only what it can afford.
func (m *mesh) newServer() *grpc.Server {
	o := m.opts
	server := grpc.NewServer(
		grpc.Creds(m.doorman()), grpc.UnknownServiceHandler(m.acceptOther),
		grpc.MaxRecvMsgSize(batchSize*maxFrame(o.MaxNodes)), grpc.MaxHeaderListSize(maxHeader),
		grpc.MaxConcurrentStreams(1), grpc.ConnectionTimeout(min(o.giveUp(), 5*time.Second)),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: o.giveUp()}),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window), grpc.WaitForHandlers(true),
	)
	server.RegisterService(&grpc.ServiceDesc{ServiceName: service, Streams: []grpc.StreamDesc{
		bothWays(linkMethod, m.acceptLink), bothWays(directoryMethod, m.acceptInquiry),
	}}, nil)
	return server
}

func (m *mesh) readHello(ctx context.Context) (*wire.Hello, error) {
	md, _ := metadata.FromIncomingContext(ctx)
	hello, err := unpackHello(md)
	if err != nil {
		return nil, err
	}
	return hello, m.opts.vet(hello)
}

// acceptOther answers a member of another version, whose method this one does not have.
func (m *mesh) acceptOther(_ any, call grpc.ServerStream) error {
	hello, err := m.readHello(call.Context())
	if err == nil {
		return status.Error(codes.Unimplemented, "a member has no such method")
	}
	return m.refuse(call.Context(), hello, err)
}

func (m *mesh) acceptLink(_ any, call grpc.ServerStream) error {
	ctx := call.Context()
	hello, err := m.readHello(ctx)
	if err == nil {
		err = m.makeRoom(ctx, hello)
	}
	if errors.Is(err, errHungUp) {
		return errTryAgain
	} else if err != nil {
		return m.refuse(ctx, hello, err)
	}
	if call.SendHeader(packHello(&wire.Hello{Instance: m.instance})) != nil {
		return errTryAgain
	}
	from, _ := grpcpeer.FromContext(ctx)
	s := newStream(m.ctx, hello.GetName())
	s.pipe, s.instance, s.host = call, hello.GetInstance(), hostOf(from.Addr.String())
	s.address = locate(hello.GetAddress(), s.host)
	// Closing the connection is the one way to interrupt a handler's reads and writes.
	context.AfterFunc(s.ctx, func() { _ = from.AuthInfo.(caller).conn.Close() })
	m.run(s)
	return nil
}

// makeRoom gives the stream of a caller's former self, or of a member that it replaces, the time to
// fall silent.
func (m *mesh) makeRoom(ctx context.Context, h *wire.Hello) (err error) {
	name := h.GetName()
	m.awaitFor(ctx, m.opts.outwaitTime(), func() bool {
		switch p := m.peers[key(name)]; {
		case m.leaving:
			err = errHungUp
			return true
		case p != nil && (p.name != name || p.stream.heard() && p.stream.instance != h.GetInstance()):
			err = duplicate(name, p.name)
		case m.count(func(other *peer) bool { return other != p && other.stream.heard() }) >= m.opts.MaxNodes-1:
			err = fmt.Errorf("no room: %q cannot take %q, since the bound on the number of members is %d", m.opts.name, name, m.opts.MaxNodes)
		default:
			err = nil
		}
		return err == nil
	})
	if ctx.Err() != nil {
		return errHungUp
	}
	return err
}

// acceptInquiry gives the directory to a member that is looking for a peer. The caller may have a stale
// address, so a refusal is nothing to report.
func (m *mesh) acceptInquiry(_ any, call grpc.ServerStream) error {
	if _, err := m.readHello(call.Context()); err != nil {
		return refusal(err)
	}
	m.mu.Lock()
	frames := m.directory.frames()
	m.mu.Unlock()
	err := call.SendHeader(packHello(&wire.Hello{Instance: m.instance}))
	for batch := range slices.Chunk(frames, batchSize) {
		if err == nil {
			err = call.SendMsg(&wire.Batch{Frames: batch})
		}
	}
	return err
}
