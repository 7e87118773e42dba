package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// maxQueued is how many frames may wait for a peer that does not read them.
const maxQueued = 4096

var (
	errNoAnswer = errors.New("no answer")
	errHungUp   = errors.New("the connection has ended")
	errNotRead  = errors.New("the peer does not read what it is sent")
)

// call is one try at a stream to a peer. Each has an endpoint of remote to itself, so what was queued
// for one is never delivered by the next.
//
// It is the stream that remote's writer sees. It hides every failure until the writer is past its own
// retries, which sleep, and then ends the endpoint.
type call struct {
	grpc.ClientStream // nil if the call has failed
	root              *actor.RootContext
	pid               *actor.PID
	address           string
	creds             credentials.TransportCredentials
	ctx               context.Context
	hangUp            context.CancelCauseFunc
	instance          uint64 // of the member that answered
	greeted           bool   // the writer has had its answer

	answered chan struct{} // the call has gone through, or failed
	writing  chan struct{} // the writer has started up
	gone     chan struct{} // the writer has stopped
	started  sync.Once

	mu     sync.Mutex
	queued int
	sealed bool // takes no more frames
}

// scheme has gRPC hand the rest of a target, a call's serial number, to connect.
const scheme = "passthrough:///"

// dial returns a call that has been answered or has failed. The caller must then wait for it.
func (t *transport) dial(ctx context.Context, address string, creds credentials.TransportCredentials, hello *wire.Hello, limit time.Duration) *call {
	serial := strconv.FormatUint(t.serial.Add(1), 10)
	c := &call{
		root: t.system.Root, pid: actor.NewPID(scheme+serial, inboxName), address: address, creds: creds,
		answered: make(chan struct{}), writing: make(chan struct{}), gone: make(chan struct{}),
	}
	c.ctx, c.hangUp = context.WithCancelCause(metadata.NewOutgoingContext(ctx, packHello(hello)))
	t.calls.Store(serial, c)
	defer t.calls.Delete(serial)
	defer time.AfterFunc(limit, func() { c.hangUp(errNoAnswer) }).Stop()
	c.send(&wire.Frame{}) // remote dials when it has something to send
	<-c.answered
	return c
}

// connect runs when remote's writer dials.
func (t *transport) connect(ctx context.Context, serial string) (net.Conn, error) {
	found, ok := t.calls.Load(serial)
	if !ok {
		return nil, errHungUp
	}
	c := found.(*call)
	raw, err := new(net.Dialer).DialContext(ctx, "tcp", c.address)
	if err != nil {
		c.hangUp(err)
		return nil, err
	}
	conn, _, err := c.creds.ClientHandshake(ctx, c.address, raw)
	if err != nil {
		_ = raw.Close()
	}
	return conn, err
}

// intercept runs when remote's writer opens its stream.
func (t *transport) intercept(_ context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, opts ...grpc.CallOption) (grpc.ClientStream, error) {
	found, ok := t.calls.Load(strings.TrimPrefix(conn.Target(), scheme))
	if !ok {
		return nil, errHungUp
	}
	c := found.(*call)
	defer close(c.answered)
	stream, err := open(c.ctx, desc, conn, method, opts...)
	if err == nil {
		c.instance, err = readAnswer(stream)
	}
	if err != nil {
		c.hangUp(explain(err))
	} else {
		c.ClientStream = stream
	}
	return c, nil
}

func readAnswer(stream grpc.ClientStream) (instance uint64, err error) {
	header, err := stream.Header()
	if err == nil && header == nil {
		err = stream.RecvMsg(new(remote.RemoteMessage)) // the stream has ended, and this says why
	}
	if err != nil {
		return 0, err
	}
	hello, err := unpackHello(header)
	if err != nil {
		return 0, refusal(errors.New("what answers there is not a member"))
	}
	return hello.GetInstance(), nil
}

// explain turns gRPC's error into one for a person.
func explain(err error) error {
	switch st := status.Convert(err); st.Code() {
	case codes.FailedPrecondition, codes.Unimplemented:
		return fmt.Errorf("%w: %.600s", ErrRefused, st.Message())
	case codes.Unavailable:
		return errHungUp
	default:
		return fmt.Errorf("%.600s", st.Message())
	}
}

// err returns why the call has ended, or nil.
func (c *call) err() error { return context.Cause(c.ctx) }

// wait returns when the call has ended and remote has let go of it.
func (c *call) wait() { <-c.gone }

// send never blocks. A frame for a call that has ended is lost.
func (c *call) send(f *wire.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.sealed:
	case c.queued == maxQueued:
		c.hangUp(errNotRead)
	default:
		c.queued++
		c.root.Send(c.pid, f)
	}
}

// finish closes the stream after the frames that are queued. The call ends when the peer has read them.
func (c *call) finish() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.sealed {
		c.sealed = true
		c.closeIfDrained()
	}
}

func (c *call) closeIfDrained() {
	if c.sealed && c.queued == 0 && c.ClientStream != nil {
		_ = c.ClientStream.CloseSend()
	}
}

// SendMsg implements grpc.ClientStream. If a send fails, RecvMsg learns why.
func (c *call) SendMsg(message any) error {
	if c.ClientStream != nil {
		_ = c.ClientStream.SendMsg(message)
	}
	if batch := message.(*remote.RemoteMessage).GetMessageBatch(); batch != nil {
		c.started.Do(func() { close(c.writing) })
		c.mu.Lock()
		defer c.mu.Unlock()
		c.queued -= len(batch.GetEnvelopes())
		c.closeIfDrained()
	}
	return nil
}

// RecvMsg implements grpc.ClientStream. The writer calls it once as it starts, and once more to watch
// for the end.
func (c *call) RecvMsg(message any) error {
	if !c.greeted {
		c.greeted = true
		message.(*remote.RemoteMessage).MessageType = &remote.RemoteMessage_ConnectResponse{ConnectResponse: &remote.ConnectResponse{}}
		return nil
	}
	if c.ClientStream != nil {
		c.hangUp(c.watch())
	}
	// Remote would dial again for a frame that came after the end, or for an end that came before its start.
	c.mu.Lock()
	c.sealed = true
	c.mu.Unlock()
	<-c.writing
	return errHungUp
}

// watch waits for the stream to end. A peer sends one message on it, so a second one ends it too.
func (c *call) watch() error {
	for range 2 {
		if err := c.ClientStream.RecvMsg(new(remote.RemoteMessage)); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return explain(err)
		}
	}
	return errHungUp
}

// CloseSend implements grpc.ClientStream. The writer calls it as it stops.
func (c *call) CloseSend() error {
	close(c.gone)
	return nil
}
