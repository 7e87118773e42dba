package cluster

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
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
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec/codectest"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/node"
)

const linkPath, directoryPath = "/wanderlock.wire.Member/Link", "/wanderlock.wire.Member/Directory"

func entryFrame(e *wire.Entry) *wire.Frame { return &wire.Frame{Body: &wire.Frame_Entry{Entry: e}} }

// fake is a stream to a member from a peer that is none, and can say anything.
type fake struct{ grpc.ClientStream }

func (tm *team) callAs(m *Member, path string, edit func(*wire.Hello)) fake {
	t := tm.t
	conn, err := grpc.NewClient("passthrough:///"+m.mesh.Bound,
		grpc.WithContextDialer(tm.host().Dial), grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	c := m.mesh.Config
	hello := &wire.Hello{
		Version: wire.Version, Group: c.Group, Name: "fake", Instance: 7, Callee: c.Self, MaxNodes: int64(c.MaxNodes), TimeoutNanos: int64(c.Timeout),
	}
	if edit != nil {
		edit(hello)
	}
	data, err := proto.Marshal(hello)
	require.NoError(t, err)
	ctx := metadata.AppendToOutgoingContext(t.Context(), "wanderlock-hello-bin", string(data))
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, path)
	require.NoError(t, err)
	return fake{stream}
}

func (tm *team) newFake(m *Member) fake { return tm.callAs(m, linkPath, nil) }

func (f fake) send(frames ...*wire.Frame) { _ = f.SendMsg(&wire.Batch{Frames: frames}) }

func (f fake) heartbeat(hears bool) {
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
		f.send(codectest.Garbage(random, codec.Key("a"), codec.Key("b")))
	}
	_ = f.CloseSend()
	_ = f.end()
}

func TestAMalformedMessageOnlyEndsItsStream(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		m := tm.start("a")
		panics, err := m.Subscribe(actors.EventPanicked)
		require.NoError(t, err)
		f := tm.newFake(m)
		f.send(&wire.Frame{}, entryFrame(nil), &wire.Frame{Body: &wire.Frame_Mark{}}, &wire.Frame{Body: &wire.Frame_Beat{}})
		_ = f.SendMsg(wrapperspb.Bytes([]byte{0xff}))
		assert.NotErrorIs(t, f.end(), io.EOF)
		tm.awaitLog(`hung up on \"fake`)
		acquire(t, m).Release()
		require.NoError(t, m.Close())
		_, err = panics.Next(t.Context())
		assert.ErrorIs(t, err, actors.ErrClosed)
	})
}

func TestStrangersAreToldWhy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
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
			for _, path := range []string{linkPath, directoryPath} {
				err := tm.callAs(m, path, edit).end()
				assert.ErrorContains(t, err, want)
				assert.NotContains(t, err.Error(), "ours")
			}
			tm.awaitLog(want)
		}
		assert.Empty(t, m.Status().Peers)
	})
}

func TestAPeerThatSendsTooFastIsHeldBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(time.Hour))
		a := tm.start("a")
		actor, f := a.mesh.Node.Actor, tm.newFake(a)
		f.heartbeat(false)
		eventually(t, "a stream", func() bool { return len(a.Status().Peers) == 1 })
		var flooding sync.WaitGroup
		defer flooding.Wait()
		a.mesh.Node.Order(control.Pin)
		defer func() { a.mesh.Node.Order(control.Unpin) }()
		flooding.Go(func() { f.flood(3 * node.MaxBacklog) })
		eventually(t, "a full mailbox", func() bool { return actor.Backlog() >= node.MaxBacklog })
		assert.Never(t, func() bool { return actor.Backlog() > node.MaxBacklog }, 200*time.Millisecond, glance)
	})
}

func TestGarbageIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithMaxNodes(4))
		a, b := tm.start("a"), tm.start("b", "a")
		acquire(t, b).Release()
		f := tm.newFake(a)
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
			return a.Status().Members[1].Address == b.mesh.Bound
		})
		var directory wire.Batch
		require.NoError(t, tm.callAs(a, directoryPath, nil).RecvMsg(&directory))
		assert.Len(t, directory.Frames, 1+4*4)
	})
}

func TestALinkThatWorksOneWayIsNoLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		m := tm.start("a")
		f := tm.newFake(m)
		for _, hears := range []bool{false, true, false} {
			eventually(t, "the link to follow the heartbeats", func() bool {
				f.heartbeat(hears)
				err := linkError(m, "fake")
				return hears && err == nil || !hears && err != nil && err.Error() == "it does not hear this member"
			})
		}
		eventually(t, "the silent caller to be forgotten", func() bool { return len(m.Status().Peers) == 0 })
	})
}

func TestALateTokenIsAbsorbed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(2*time.Second))
		a, b := tm.start("a"), tm.start("b", "a")
		acquire(t, a).Release()
		lease := acquire(t, b)
		defer lease.Release()
		old := &wire.Token{Visit: true, Stamp: &wire.Stamp{Generation: uint64(time.Now().Add(-time.Hour).UnixMicro())}}
		tm.newFake(a).send(&wire.Frame{Body: &wire.Frame_Token{Token: old}})
		eventually(t, "the old token to end", func() bool { return a.Counters().Merged == 1 })
		assert.False(t, a.Status().HasToken)
		assert.NoError(t, lease.Context().Err())
	})
}

func TestASilentCallerDoesNotHoldUpClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(time.Hour))
		m := tm.start("a")
		conn, err := tm.host().Dial(t.Context(), m.mesh.Bound)
		require.NoError(t, err)
		defer conn.Close()
		tm.newFake(m).heartbeat(false) // accepted after the silent one
		eventually(t, "a caller", func() bool { return len(m.Status().Peers) == 1 })
		ctx, cancel := context.WithTimeout(t.Context(), 4*time.Second) // a handshake may take five
		defer cancel()
		require.NoError(t, m.Close())
		assert.NoError(t, ctx.Err())
	})
}
