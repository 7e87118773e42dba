package transport

import (
	"context"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// Call is a caller that has yet to be admitted.
type Call struct {
	Hello   *wire.Hello // nil if it sent none
	Host    string      // where it calls from
	Inquiry bool        // it wants the directory, and no link
}

// Handler is whoever answers the calls.
type Handler interface {
	// Admit returns the answer to a caller, or why there is none. The context ends if the caller hangs up.
	Admit(context.Context, Call) (*wire.Hello, error)
	// Run serves the stream of a caller that has been admitted, until that ends.
	Run(*Stream)
	// Directory returns what an inquiry is told.
	Directory() []*wire.Frame
	// HandshakeFailed is told whether the caller behaved as a member does, and not as a browser or a scanner.
	HandshakeFailed(host string, member bool, reason error)
}

// Serve answers calls until the transport's context ends, and then closes the listener. If the listener
// fails before that, it tells a function, and the streams that are open go on.
func (t *Transport) Serve(listener net.Listener, h Handler, failed func(error)) {
	accept := func(inquiry bool) grpc.StreamHandler {
		return func(_ any, call grpc.ServerStream) error { return t.accept(call, h, inquiry) }
	}
	server := grpc.NewServer(
		grpc.Creds(doorman{insecure.NewCredentials(), t, h}),
		// A member of another version may call another method. It is told why it is refused all the same.
		grpc.UnknownServiceHandler(accept(false)),
		grpc.MaxRecvMsgSize(maxBatch), grpc.MaxHeaderListSize(maxHello), grpc.MaxConcurrentStreams(1),
		grpc.ConnectionTimeout(min(t.GiveUp, 5*time.Second)), grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: t.GiveUp}),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window), grpc.WaitForHandlers(true),
	)
	server.RegisterService(&grpc.ServiceDesc{ServiceName: service, Streams: []grpc.StreamDesc{
		bothWays(linkMethod, accept(false)), bothWays(directoryMethod, accept(true)),
	}}, nil)
	t.running.Go(func() {
		if err := server.Serve(listener); err != nil && t.ctx.Err() == nil {
			failed(err)
		}
	})
	<-t.ctx.Done()
	server.Stop()
}

func (t *Transport) accept(call grpc.ServerStream, h Handler, inquiry bool) error {
	ctx := call.Context()
	from, _ := peer.FromContext(ctx)
	md, _ := metadata.FromIncomingContext(ctx)
	hello, _ := unpackHello(md) // the handler refuses a caller without one
	host := Host(from.Addr.String())
	answer, err := h.Admit(ctx, Call{hello, host, inquiry})
	if err != nil {
		return toStatus(err)
	}
	if call.SendHeader(packHello(answer)) != nil {
		return toStatus(ErrHungUp)
	}
	if inquiry {
		return call.SendMsg(&wire.Batch{Frames: h.Directory()})
	}
	caller, s := from.AuthInfo.(caller), t.newStream()
	s.Hello, s.Address, s.Host = hello, Locate(hello.GetAddress(), host), host
	s.pipe, s.conn = call, caller.conn
	// Closing the connection is the one way to interrupt a handler's reads and writes.
	context.AfterFunc(s.ctx, func() { _ = caller.raw.Close() })
	h.Run(s)
	return nil
}
