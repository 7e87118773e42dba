package cluster

import (
	"context"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// fake is a peer that is not a member, and can say anything. It takes calls and reads none of them.
type fake struct {
	remote.UnimplementedRemotingServer
	t       *testing.T
	address string
	calls   chan remote.Remoting_ReceiveServer
}

const fakeInstance = 7

func newFake(t *testing.T) *fake {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	f := &fake{t: t, address: l.Addr().String(), calls: make(chan remote.Remoting_ReceiveServer, 1000)}
	server := grpc.NewServer(grpc.StaticStreamWindowSize(1 << 16))
	remote.RegisterRemotingServer(server, f)
	go func() { _ = server.Serve(l) }()
	t.Cleanup(server.Stop)
	return f
}

func (f *fake) Receive(stream remote.Remoting_ReceiveServer) error {
	if err := stream.SendHeader(packHello(&wire.Hello{Instance: fakeInstance})); err != nil {
		return err
	}
	f.calls <- stream
	<-stream.Context().Done()
	return nil
}

func (f *fake) client(m *Member) remote.RemotingClient {
	conn, err := grpc.NewClient("passthrough:///"+m.mesh.address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	require.NoError(f.t, err)
	f.t.Cleanup(func() { _ = conn.Close() })
	return remote.NewRemotingClient(conn)
}

func (f *fake) call(m *Member, edit func(*wire.Hello)) remote.Remoting_ReceiveClient {
	hello := m.mesh.opts.hello(fakeInstance, f.address, m.mesh.opts.name)
	if hello.Name = "fake"; edit != nil {
		edit(hello)
	}
	stream, err := f.client(m).Receive(metadata.NewOutgoingContext(f.t.Context(), packHello(hello)))
	require.NoError(f.t, err)
	return stream
}

func batchOf(message proto.Message, edit func(*remote.MessageBatch)) *remote.RemoteMessage {
	data, _ := proto.Marshal(message)
	batch := &remote.MessageBatch{
		TypeNames: []string{string(proto.MessageName(message))}, Targets: []*actor.PID{actor.NewPID("", inboxName)},
		Envelopes: []*remote.MessageEnvelope{{MessageData: data}},
	}
	if edit != nil {
		edit(batch)
	}
	return &remote.RemoteMessage{MessageType: &remote.RemoteMessage_MessageBatch{MessageBatch: batch}}
}

// finish returns nil once the member has read all that was sent.
func finish(stream remote.Remoting_ReceiveClient) error {
	_ = stream.CloseSend()
	if _, err := stream.Recv(); err != io.EOF { //nolint:errorlint // gRPC returns it bare
		return err
	}
	return nil
}

func TestWhatWouldCrashRemoteOnlyEndsTheStream(t *testing.T) {
	tm := newTeam(t)
	m, f := tm.start("a"), newFake(t)
	panics, err := m.Subscribe(actors.EventPanicked)
	require.NoError(t, err)

	_, err = f.client(m).ListProcesses(t.Context(), &remote.ListProcessesRequest{})
	assert.Equal(t, codes.Unimplemented, status.Code(err))
	_, err = f.client(m).GetProcessDiagnostics(t.Context(), &remote.GetProcessDiagnosticsRequest{})
	assert.Equal(t, codes.Unimplemented, status.Code(err))

	node := []*actor.PID{actor.NewPID(m.mesh.address, m.mesh.node.PID().Id)}
	frame := func(edit func(*remote.MessageBatch)) *remote.RemoteMessage { return batchOf(&wire.Frame{}, edit) }
	for name, message := range map[string]*remote.RemoteMessage{
		"empty":        {},
		"stop":         batchOf(&actor.Stop{}, func(b *remote.MessageBatch) { b.Targets = node }),
		"terminated":   batchOf(&actor.Terminated{}, nil),
		"spawn":        batchOf(&remote.ActorPidRequest{}, func(b *remote.MessageBatch) { b.Targets[0].Id = "activator" }),
		"unknown type": frame(func(b *remote.MessageBatch) { b.TypeNames[0] = "no.Such" }),
		"type index":   frame(func(b *remote.MessageBatch) { b.Envelopes[0].TypeId = 3 }),
		"target index": frame(func(b *remote.MessageBatch) { b.Envelopes[0].Target = -1 }),
		"sender index": frame(func(b *remote.MessageBatch) { b.Envelopes[0].Sender = 9 }),
		"serializer":   frame(func(b *remote.MessageBatch) { b.Envelopes[0].SerializerId = 5 }),
		"header":       frame(func(b *remote.MessageBatch) { b.Envelopes[0].MessageHeader = &remote.MessageHeader{} }),
		"not protobuf": frame(func(b *remote.MessageBatch) { b.Envelopes[0].MessageData = []byte{0xff} }),
		"oversized":    batchOf(&wire.Frame{Body: &wire.Frame_Wave{Wave: &wire.Wave{Table: make([]uint32, 1<<16)}}}, nil),
	} {
		stream := f.call(m, nil)
		_ = stream.Send(message)
		assert.Error(t, finish(stream), name)
	}
	stream := f.call(m, nil)
	require.NoError(t, stream.Send(frame(nil)))
	require.NoError(t, finish(stream), "a sound frame")

	acquire(t, m).Release()
	tm.awaitLog(`hung up on \"fake\"`)
	require.NoError(t, m.Close())
	_, err = panics.Next(t.Context())
	assert.ErrorIs(t, err, actors.ErrClosed)
}

func TestStrangersAreToldWhy(t *testing.T) {
	tm := newTeam(t, WithGroup("ours"))
	m, f := tm.start("a"), newFake(t)
	for want, edit := range map[string]func(*wire.Hello){
		"wrong version":   func(h *wire.Hello) { h.Version++ },
		"wrong group":     func(h *wire.Hello) { h.Group = "theirs" },
		"duplicate name":  func(h *wire.Hello) { h.Name = "a" },
		"wrong name":      func(h *wire.Hello) { h.Callee = "b" },
		"timeouts differ": func(h *wire.Hello) { h.TimeoutNanos++ },
		"members differ":  func(h *wire.Hello) { h.MaxNodes++ },
		"not plain UTF-8": func(h *wire.Hello) { h.Name = "\x1b[2J" },
		"not an address":  func(h *wire.Hello) { h.Address = "" },
	} {
		err := finish(f.call(m, edit))
		assert.ErrorIs(t, explain(err), ErrRefused, want)
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "ours")
		tm.awaitLog(want)
	}
	stream, err := f.client(m).Receive(t.Context())
	require.NoError(t, err)
	assert.ErrorContains(t, finish(stream), "not a member of any group")
	assert.Empty(t, m.Status().Peers)
}

// flood returns when the member has read the garbage, or has hung up.
func flood(stream remote.Remoting_ReceiveClient, frames int) {
	random := rand.New(rand.NewPCG(1, 2))
	for range frames {
		_ = stream.Send(batchOf(garbage(random), nil))
	}
	_ = finish(stream)
}

func TestAPeerThatSendsTooFastIsHeldBack(t *testing.T) {
	a := busyTeam(t, WithTimeout(time.Hour)).start("a")
	node, stream := a.mesh.node, newFake(t).call(a, nil)
	var flooding sync.WaitGroup
	defer flooding.Wait()
	node.Freeze()
	defer node.Thaw()
	flooding.Go(func() { flood(stream, 2*maxBacklog) })
	eventually(t, "a full mailbox", func() bool { return node.Backlog() >= maxBacklog })
	assert.Never(t, func() bool { return node.Backlog() > maxBacklog }, 200*time.Millisecond, glance)
}

func TestGarbageIsForgotten(t *testing.T) {
	tm := busyTeam(t, WithMaxNodes(4))
	a, b := tm.start("a"), tm.start("b", "a")
	acquire(t, b).Release()
	flood(newFake(t).call(a, nil), 500)
	require.Positive(t, a.Counters().Merged+b.Counters().Merged, "forged tokens have come in")

	c := tm.start("c", "b")
	for _, m := range []*Member{c, a, b, c} {
		acquire(t, m).Release()
	}
	a.mesh.slots.mu.Lock()
	defer a.mesh.slots.mu.Unlock()
	assert.LessOrEqual(t, len(a.mesh.slots.byKey), 4)
}

func TestWhatAPeerDoesNotReadIsBoundedAndNeverDeliveredLater(t *testing.T) {
	tm := busyTeam(t, WithTimeout(time.Hour))
	m, f := tm.start("a"), newFake(t)
	ctx, cancel := context.WithCancel(t.Context())
	dial := func() *call {
		c := m.mesh.transport.dial(ctx, f.address, m.mesh.creds, &wire.Hello{}, patience)
		require.NoError(t, c.err())
		return c
	}
	stuck := dial()
	<-f.calls
	for sent := 0; stuck.err() == nil; sent++ {
		require.Less(t, sent, 100*maxQueued)
		stuck.send(&wire.Frame{Life: 1})
	}
	stuck.wait()
	require.ErrorIs(t, stuck.err(), errNotRead)

	next := dial()
	defer next.wait()
	defer cancel()
	next.send(&wire.Frame{Life: 2})
	next.finish()
	var lives []int32
	for stream := <-f.calls; ; {
		message, err := stream.Recv()
		if err != nil {
			break
		}
		for _, e := range message.GetMessageBatch().GetEnvelopes() {
			var frame wire.Frame
			require.NoError(t, proto.Unmarshal(e.MessageData, &frame))
			lives = append(lives, frame.Life)
		}
	}
	assert.Equal(t, []int32{0, 2}, lives)
}

func TestALinkThatWorksOneWayIsNoLink(t *testing.T) {
	tm := newTeam(t)
	m, f := tm.start("a"), newFake(t)
	stream := f.call(m, nil)
	for _, hears := range []bool{false, true, false} {
		eventually(t, "the link to follow the beats", func() bool {
			_ = stream.Send(batchOf(&wire.Frame{Body: &wire.Frame_Beat{Beat: &wire.Beat{Hears: hears}}}, nil))
			err := linkError(m, "fake")
			return hears && err == nil || !hears && err == errDeaf //nolint:errorlint // never wrapped
		})
	}
	eventually(t, "the silent caller to be forgotten", func() bool { return len(m.Status().Peers) == 0 })
}

func TestALateTokenIsAbsorbed(t *testing.T) {
	tm := newTeam(t, WithTimeout(2*time.Second))
	a, b := tm.start("a"), tm.start("b", "a")
	acquire(t, a).Release()
	lease := acquire(t, b)
	defer lease.Release()
	stream := newFake(t).call(a, nil)
	old := &wire.Token{Visit: true, Stamp: &wire.Stamp{Generation: uint64(time.Now().Add(-time.Hour).UnixMicro())}}
	require.NoError(t, stream.Send(batchOf(&wire.Frame{Body: &wire.Frame_Token{Token: old}}, nil)))
	eventually(t, "the old token to end", func() bool { return a.Counters().Merged == 1 })
	assert.False(t, a.Status().HasToken)
	assert.NoError(t, lease.Context().Err())
}
