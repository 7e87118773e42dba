package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/wanderlock/wanderlock/internal/setup"
)

const (
	batchSize = 16      // frames that remote sends at once
	maxHeader = 8 << 10 // bytes of metadata
	// window is fixed, because gRPC would otherwise follow each message with a ping to size it.
	window = 1 << 20
)

// transport is Proto.Actor's remote. Left alone, that trusts its peers, queues without limit, and sleeps
// between a fixed number of tries. So gRPC interceptors stand between it and each of its streams:
// an inbox at those that come in, and a call at those that go out.
type transport struct {
	system *actor.ActorSystem
	reader remote.RemotingServer // each member serves it at its own port
	calls  sync.Map              // of *call, by serial number
	serial atomic.Uint64
}

// shared is the process's one transport. Each start of remote writes gRPC's global logger without a lock,
// so a second one would race with the members that are running. Without members it has no goroutine.
var shared struct {
	sync.Mutex
	transport *transport
}

func sharedTransport() (t *transport, err error) {
	shared.Lock()
	defer shared.Unlock()
	if shared.transport == nil {
		if t, err = startRemote(); err != nil {
			return nil, fmt.Errorf("cannot start Proto.Actor remote: %w", err)
		}
		shared.transport = t
	}
	return shared.transport, nil
}

// startRemote keeps remote's reader and writers, and stops the server that it insists on starting.
// It shows its reader only to an interceptor, so that server is sent one query first.
func startRemote() (t *transport, err error) {
	defer func() {
		if reason := recover(); reason != nil { // how remote says that it cannot listen
			err = fmt.Errorf("%v", reason)
		}
	}()
	// Remote logs each try as an error. A member says what matters itself, once.
	t = &transport{system: setup.ActorSystem(slog.New(slog.DiscardHandler))}
	readers := make(chan remote.RemotingServer, 1)
	plain := grpc.WithTransportCredentials(insecure.NewCredentials())
	r := remote.NewRemote(t.system, remote.Configure("127.0.0.1", 0,
		remote.WithEndpointWriterBatchSize(batchSize),
		remote.WithEndpointWriterQueueSize(batchSize), // to begin with; the default takes 16 MB for each call
		remote.WithDialOptions(
			plain, grpc.WithContextDialer(t.connect), // which adds the calling member's TLS
			grpc.WithStreamInterceptor(t.intercept), grpc.WithNoProxy(), grpc.WithDisableRetry(),
			grpc.WithMaxHeaderListSize(maxHeader), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxHeader)),
			grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		),
		remote.WithServerOptions(
			grpc.StreamInterceptor(func(any, grpc.ServerStream, *grpc.StreamServerInfo, grpc.StreamHandler) error { return errNoQueries }),
			grpc.UnaryInterceptor(func(_ context.Context, _ any, info *grpc.UnaryServerInfo, _ grpc.UnaryHandler) (any, error) {
				select {
				case readers <- info.Server.(remote.RemotingServer):
				default:
				}
				return nil, errNoQueries
			}),
		),
	))
	r.Start()
	defer r.Shutdown(false) // the graceful way has data races, and would stop the writers too

	conn, err := grpc.NewClient("passthrough:///"+t.system.Address(), plain, grpc.WithNoProxy())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	_, err = remote.NewRemotingClient(conn).ListProcesses(ctx, &remote.ListProcessesRequest{})
	select {
	case t.reader = <-readers:
		return t, nil
	default:
		return nil, err
	}
}

// process is an actor.Process that handles each message at once, on its sender's goroutine.
type process func(message any)

func (p process) SendUserMessage(_ *actor.PID, message any) { p(message) }
func (process) SendSystemMessage(*actor.PID, any)           {}
func (process) Stop(*actor.PID)                             {}

func (t *transport) register(p process) *actor.PID {
	registry := t.system.ProcessRegistry
	pid, _ := registry.Add(p, registry.NextId())
	return pid
}

func (t *transport) unregister(pid *actor.PID) { t.system.ProcessRegistry.Remove(pid) }
