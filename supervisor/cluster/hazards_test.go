package cluster

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/messages/wire"
)

const linkPath = "/" + service + "/" + linkMethod

// fake is a stream to a member from a peer that is none, and can say anything.
type fake struct{ grpc.ClientStream }

func callAs(t *testing.T, m *Member, path string, edit func(*wire.Hello)) fake {
	conn, err := grpc.NewClient("passthrough:///"+m.mesh.address,
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(), grpc.WithStaticStreamWindowSize(1<<16))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	hello := m.mesh.hello(m.mesh.opts.name)
	if hello.Name, hello.Instance, hello.Address = "fake", 7, ""; edit != nil {
		edit(hello)
	}
	desc := bothWays("", nil)
	stream, err := conn.NewStream(metadata.NewOutgoingContext(t.Context(), packHello(hello)), &desc, path)
	require.NoError(t, err)
	return fake{stream}
}

func newFake(t *testing.T, m *Member) fake { return callAs(t, m, linkPath, nil) }

func (f fake) send(frames ...*wire.Frame) { _ = f.SendMsg(&wire.Batch{Frames: frames}) }

func (f fake) beat(hears bool) {
	f.send(&wire.Frame{Body: &wire.Frame_Beat{Beat: &wire.Beat{Hears: hears}}})
}

// end returns how the stream has ended, once it has.
func (f fake) end() (err error) {
	for err == nil {
		err = f.RecvMsg(new(wire.Batch))
	}
	return err
}

// flood returns when the member has read the garbage, or has hung up.
func (f fake) flood(frames int) {
	random := rand.New(rand.NewPCG(1, 2))
	for range frames {
		f.send(garbage(random))
	}
	_ = f.CloseSend()
	_ = f.end()
}

func TestAMalformedMessageOnlyEndsItsStream(t *testing.T) {
	tm := newTeam(t)
	m := tm.start("a")
	panics, err := m.Subscribe(actors.EventPanicked)
	require.NoError(t, err)
	for name, message := range map[string]proto.Message{
		"malformed": wrapperspb.Bytes([]byte{0xff}),
		"oversized": wrapperspb.Bytes(make([]byte, 1<<18)),
	} {
		f := callAs(t, m, linkPath, func(h *wire.Hello) { h.Name = name })
		f.send(&wire.Frame{}, entryFrame(nil), &wire.Frame{Body: &wire.Frame_Mark{}}, &wire.Frame{Body: &wire.Frame_Beat{}})
		_ = f.SendMsg(message)
		assert.NotErrorIs(t, f.end(), io.EOF, name)
		tm.awaitLog(`hung up on \"` + name)
	}
	acquire(t, m).Release()
	require.NoError(t, m.Close())
	_, err = panics.Next(t.Context())
	assert.ErrorIs(t, err, actors.ErrClosed)
}

func TestStrangersAreToldWhy(t *testing.T) {
	tm := newTeam(t, WithGroup("ours"))
	m := tm.start("a")
	for want, edit := range map[string]func(*wire.Hello){
		"wrong version":   func(h *wire.Hello) { h.Version++ },
		"wrong group":     func(h *wire.Hello) { h.Group = "theirs" },
		"duplicate name":  func(h *wire.Hello) { h.Name = "a" },
		"wrong name":      func(h *wire.Hello) { h.Callee = "b" },
		"timeouts differ": func(h *wire.Hello) { h.TimeoutNanos++ },
		"members differ":  func(h *wire.Hello) { h.MaxNodes++ },
		"not plain UTF-8": func(h *wire.Hello) { h.Name = "\x1b[2J" },
	} {
		for _, method := range []string{linkMethod, directoryMethod} {
			err := callAs(t, m, "/"+service+"/"+method, edit).end()
			assert.ErrorIs(t, explain(err), ErrRefused, want)
			assert.ErrorContains(t, err, want)
			assert.NotContains(t, err.Error(), "ours")
		}
		tm.awaitLog(want)
	}
	assert.Empty(t, m.Status().Peers)
}

func TestAPeerThatSendsTooFastIsHeldBack(t *testing.T) {
	a := busyTeam(t, WithTimeout(time.Hour)).start("a")
	node, f := a.mesh.node.actor, newFake(t, a)
	f.beat(false)
	eventually(t, "a stream", func() bool { return linkError(a, "fake") == errDeaf }) //nolint:errorlint // never wrapped
	var flooding sync.WaitGroup
	defer flooding.Wait()
	a.mesh.node.order(control.Pin)
	defer a.mesh.node.order(control.Unpin)
	flooding.Go(func() { f.flood(3 * maxBacklog) })
	eventually(t, "a full mailbox", func() bool { return node.Backlog() >= maxBacklog })
	assert.Never(t, func() bool { return node.Backlog() > maxBacklog }, 200*time.Millisecond, glance)
}

func TestGarbageIsForgotten(t *testing.T) {
	tm := busyTeam(t, WithMaxNodes(4))
	a, b := tm.start("a"), tm.start("b", "a")
	acquire(t, b).Release()
	f := newFake(t, a)
	for i := range 100 {
		f.send(entryFrame(&wire.Entry{Name: fmt.Sprint(i), Version: 1, Waiting: true}))
	}
	for _, version := range []int64{math.MaxInt64, time.Now().AddDate(50, 0, 0).UnixNano()} {
		f.send(entryFrame(&wire.Entry{Name: "b", Version: version, Address: "127.0.0.1:1"}))
	}
	f.flood(500)
	require.Positive(t, a.Counters().Merged+b.Counters().Merged, "forged tokens have come in")

	c := tm.start("c", "b")
	for _, m := range []*Member{c, a, b, c} {
		acquire(t, m).Release()
	}
	eventually(t, "b to put its entry right", func() bool {
		a.mesh.mu.Lock()
		defer a.mesh.mu.Unlock()
		assert.LessOrEqual(t, len(a.mesh.directory.entries), 16)
		return a.mesh.directory.entries[key("b")].get().GetAddress() == b.mesh.address
	})
}

func TestWhatAPeerDoesNotReadIsBounded(t *testing.T) {
	tm := busyTeam(t, WithTimeout(time.Hour))
	m := tm.start("a")
	newFake(t, m).beat(true)
	awaitLink(t, m, "fake")
	m.mesh.mu.Lock()
	s := m.mesh.peers[key("fake")].stream
	m.mesh.mu.Unlock()
	for sent := 0; s.err() == nil; sent++ {
		require.Less(t, sent, 100*maxQueued)
		s.send(&wire.Frame{Life: 1})
	}
	tm.awaitLog(errNotRead.Error())
	assert.ErrorIs(t, linkError(m, "fake"), errNotRead)
}

func TestALinkThatWorksOneWayIsNoLink(t *testing.T) {
	m := newTeam(t).start("a")
	f := newFake(t, m)
	for _, hears := range []bool{false, true, false} {
		eventually(t, "the link to follow the beats", func() bool {
			f.beat(hears)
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
	old := &wire.Token{Visit: true, Stamp: &wire.Stamp{Generation: uint64(time.Now().Add(-time.Hour).UnixMicro())}}
	newFake(t, a).send(&wire.Frame{Body: &wire.Frame_Token{Token: old}})
	eventually(t, "the old token to end", func() bool { return a.Counters().Merged == 1 })
	assert.False(t, a.Status().HasToken)
	assert.NoError(t, lease.Context().Err())
}

func TestASilentCallerDoesNotHoldUpClose(t *testing.T) {
	m := newTeam(t, WithTimeout(time.Hour)).start("a")
	conn, err := net.Dial("tcp", m.mesh.address)
	require.NoError(t, err)
	defer conn.Close()
	newFake(t, m).beat(false) // accepted after the silent one
	eventually(t, "a caller", func() bool { return len(m.Status().Peers) == 1 })
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Second) // a handshake may take five
	defer cancel()
	require.NoError(t, m.Close())
	assert.NoError(t, ctx.Err())
}
