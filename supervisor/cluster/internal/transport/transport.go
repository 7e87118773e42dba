// Package transport makes the connections between members: it looks up, dials and accepts them, secures
// them with TLS, and carries frames over one gRPC stream each. It knows nothing of who is in the group.
package transport

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/wanderlock/wanderlock/internal/sockets"
)

const (
	// MaxFrame bounds the bytes of a frame. Only a caller that has been admitted can send any.
	MaxFrame = 128 << 20
	// maxHello bounds the metadata of a call, which anybody can send. An answer may list all voters.
	maxHello, maxAnswer = 8 << 10, 1 << 20
	// window is fixed, because gRPC would otherwise follow each message with a ping to size it.
	window = 1 << 20

	// These are as in wanderlock.proto.
	service         = "wanderlock.wire.Member"
	linkMethod      = "Link"
	directoryMethod = "Directory"
)

// Config is a transport's settings.
type Config struct {
	Keyring *Keyring // nil without TLS
	// GiveUp is how long a call may go unanswered, or a connection unused.
	GiveUp time.Duration
	// Admission is how much longer a callee may keep a caller waiting on purpose.
	Admission time.Duration
	// HeadStart is how long one address has to answer before the next is tried beside it.
	HeadStart time.Duration
	Log       Log
}

// Log writes a record without waiting for the logger.
type Log func(slog.Level, string, ...slog.Attr)

// Transport is one member's end of all its connections.
type Transport struct {
	Config
	ctx     context.Context
	network sockets.Network
	running sync.WaitGroup

	mu    sync.Mutex
	hosts map[string]*lookups
}

// New returns a transport on the context's network. All its connections end with the context.
func New(ctx context.Context, config Config) *Transport {
	return &Transport{Config: config, ctx: ctx, network: sockets.From(ctx), hosts: map[string]*lookups{}}
}

// Wait waits for the transport's goroutines, after its context has ended and all calls have returned.
func (t *Transport) Wait() { t.running.Wait() }

func bothWays(method string, handler grpc.StreamHandler) grpc.StreamDesc {
	return grpc.StreamDesc{StreamName: method, Handler: handler, ClientStreams: true, ServerStreams: true}
}
