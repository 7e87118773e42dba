package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	grpcpeer "google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	// inboxName is the actor that peers address. The receiver decides who that is.
	inboxName = "wanderlock"
	frameType = "wanderlock.wire.Frame"
	// maxBacklog is how many messages may wait for the node before its peers have to.
	maxBacklog = 1024
)

var errMalformed = errors.New("it sent something other than the group's frames")

// inbox is a stream from a peer, as remote's reader sees it. The reader would panic on an index or a type
// that it does not know, and would deliver anything to any actor. It gets only frames, for this inbox.
type inbox struct {
	grpc.ServerStream
	peer      *peer
	instance  uint64
	ctx       context.Context
	hangUp    context.CancelFunc
	targets   []*actor.PID
	connected bool

	// These belong to the mesh's lock.
	beat   *wire.Beat // the last one, or nil
	silent int        // beats of this member since then
}

// accept runs for each stream that comes in.
func (m *mesh) accept(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, read grpc.StreamHandler) error {
	in := &inbox{ServerStream: stream}
	in.ctx, in.hangUp = context.WithCancel(stream.Context())
	defer in.hangUp()
	if err := m.greet(in); err != nil {
		return err
	}
	defer m.dismiss(in)
	// Only returning from here interrupts the reader, so it needs a goroutine of its own.
	result := make(chan error, 1)
	go func() {
		defer m.running.Done()
		result <- m.read(in, func() error { return read(server, in) })
	}()
	select {
	case err := <-result:
		return err
	case <-in.ctx.Done():
		return status.Error(codes.Unavailable, errHungUp.Error())
	}
}

// greet admits a caller, or returns the status to turn it away with.
func (m *mesh) greet(in *inbox) error {
	caller, _ := grpcpeer.FromContext(in.ctx)
	md, _ := metadata.FromIncomingContext(in.ctx)
	from := hostOf(caller.Addr)
	hello, err := unpackHello(md)
	if err == nil {
		address, addressErr := m.opts.callBack(hello, from)
		if err = cmp.Or(m.opts.vet(hello), addressErr); err == nil {
			in.instance = hello.GetInstance()
			m.outwait(in.ctx, hello)
			err = m.admit(in, hello.GetName(), address)
		}
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errHungUp):
		return status.Error(codes.Unavailable, err.Error())
	}
	m.complain(fmt.Errorf("refused a caller at %s: %w", from, err))
	return refusal(err)
}

func (m *mesh) read(in *inbox, run func() error) (err error) {
	pid := m.transport.register(func(message any) { m.deliver(in, message.(*wire.Frame)) })
	defer m.transport.unregister(pid)
	in.targets = []*actor.PID{pid}
	defer func() {
		if reason := recover(); reason != nil {
			m.group.Panicked(m.opts.name, reason, debug.Stack())
			err = errMalformed
		}
		if code := status.Code(err); code != codes.OK && code != codes.Canceled && code != codes.Unavailable {
			m.complain(fmt.Errorf("hung up on %q: %w", in.peer.name, err))
		}
	}()
	if in.SendHeader(packHello(&wire.Hello{Instance: m.instance})) != nil {
		return status.Error(codes.Unavailable, errHungUp.Error())
	}
	return run()
}

// RecvMsg implements grpc.ServerStream.
func (in *inbox) RecvMsg(message any) error {
	if err := in.ServerStream.RecvMsg(message); err != nil {
		return err
	}
	received := message.(*remote.RemoteMessage)
	if !in.connected && received.GetConnectRequest().GetServerConnection() != nil {
		in.connected = true
		return nil
	}
	batch := received.GetMessageBatch()
	if names := batch.GetTypeNames(); len(names) != 1 || names[0] != frameType || len(batch.GetEnvelopes()) > batchSize {
		return errMalformed
	}
	for _, e := range batch.GetEnvelopes() {
		if e.TypeId != 0 || e.Target != 0 || e.Sender != 0 || e.SerializerId != 0 || e.TargetRequestId != 0 || e.MessageHeader != nil {
			return errMalformed
		}
	}
	batch.Targets = in.targets
	return nil
}

// deliver runs on the stream's goroutine, so a peer that sends too fast is held back by flow control.
func (m *mesh) deliver(in *inbox, f *wire.Frame) {
	for m.node.Backlog() >= maxBacklog {
		select {
		case <-time.After(time.Millisecond):
		case <-in.ctx.Done():
			return
		}
	}
	if beat := f.GetBeat(); beat != nil {
		m.hear(in, beat)
		return
	}
	e, fits := m.slots.decode(in.peer.key, f)
	if !fits {
		m.alarm(fmt.Errorf("the group has more members than its bound of %d", m.opts.MaxNodes))
	}
	if t, ok := e.Body.(*messages.Token); ok {
		m.lookForNamesake(t)
	}
	if e.Body != nil {
		m.transport.system.Root.Send(m.node.PID(), &e)
	}
}
