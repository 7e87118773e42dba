package cluster

import (
	"context"
	"time"

	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
)

var errNoQueries = status.Error(codes.Unimplemented, "a member answers no queries")

// newServer returns a server of remote's reader that takes from a peer only what it can afford.
func (m *mesh) newServer() *grpc.Server {
	o := m.opts
	server := grpc.NewServer(
		grpc.Creds(m.creds), grpc.StreamInterceptor(m.accept), grpc.UnaryInterceptor(refuseQuery),
		grpc.MaxRecvMsgSize(batchSize*maxFrame(o.MaxNodes)), grpc.MaxHeaderListSize(maxHeader),
		grpc.MaxConcurrentStreams(1), grpc.ConnectionTimeout(min(o.giveUp(), 5*time.Second)),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: o.giveUp()}),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window), grpc.WaitForHandlers(true),
	)
	remote.RegisterRemotingServer(server, m.transport.reader)
	return server
}

// refuseQuery stands before the reader's two unary methods, which both panic.
func refuseQuery(context.Context, any, *grpc.UnaryServerInfo, grpc.UnaryHandler) (any, error) {
	return nil, errNoQueries
}
