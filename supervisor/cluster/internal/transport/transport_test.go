package transport

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/memnet"
	"github.com/wanderlock/wanderlock/internal/sockets"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// sink admits anybody, and hands each frame to a function.
type sink func(*wire.Frame)

func (sink) Admit(context.Context, Call) (*wire.Hello, error) { return new(wire.Hello), nil }
func (f sink) Run(s *Stream)                                  { s.Run(f) }
func (sink) Directory() []*wire.Frame                         { return nil }
func (sink) HandshakeFailed(string, bool, error)              {}

// streamTo returns a stream to a sink, on the context's network. It runs until the end of the test.
func streamTo(ctx context.Context, tb testing.TB, to sink) *Stream {
	t := New(ctx, Config{GiveUp: time.Minute, HeadStart: time.Second})
	listener, err := sockets.From(ctx).Listen("127.0.0.1:0")
	require.NoError(tb, err)
	var running sync.WaitGroup
	tb.Cleanup(t.Wait)
	tb.Cleanup(running.Wait)
	running.Go(func() { t.Serve(listener, to, func(err error) { tb.Error(err) }) })
	s, err := t.Dial(ctx, new(wire.Hello), Route{Address: listener.Addr().String()})
	require.NoError(tb, err)
	running.Go(func() { s.Run(func(*wire.Frame) {}) })
	return s
}

func frameOf(size int) *wire.Frame {
	return &wire.Frame{Body: &wire.Frame_Wave{Wave: &wire.Wave{Holder: strings.Repeat("x", size)}}}
}

func TestFramesOfAnySizeArriveInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent, received []int
		s := streamTo(memnet.New().Host("127.0.0.1").Context(t.Context()), t, func(f *wire.Frame) {
			received = append(received, len(f.GetWave().GetHolder()))
		})
		for i := range 5000 {
			size := i % 200
			if i%2000 == 1000 {
				size = 5 << 20 // past gRPC's own limit
			}
			sent = append(sent, size)
			s.Send(frameOf(size))
		}
		synctest.Wait()
		assert.Equal(t, sent, received)
	})
}

func TestAnAnswerNamesTheRecordThatGaveIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := memnet.New()
		ctx := network.Host("127.0.0.1").Context(t.Context())
		socket := streamTo(ctx, t, func(*wire.Frame) {}).Address
		network.SetRecords("lock.test", "127.0.0.9", "127.0.0.1")
		caller := New(ctx, Config{GiveUp: time.Minute, HeadStart: time.Second})
		t.Cleanup(caller.Wait)
		answer, err := caller.Inquire(ctx, new(wire.Hello), Route{Address: strings.Replace(socket, "127.0.0.1", "lock.test", 1)})
		require.NoError(t, err)
		assert.Equal(t, socket, answer.Address)
	})
}

func TestARecordThatCannotBeDecipheredIsNoRefusal(t *testing.T) {
	assert.True(t, broken(&net.OpError{Op: "local error", Err: errors.New("tls: bad record MAC")}))
	assert.False(t, broken(&net.OpError{Op: "remote error", Err: errors.New("tls: bad certificate")}))
}

func TestABatchTakesAllThatWaitsUpToItsSize(t *testing.T) {
	small, large := frameOf(10), frameOf(batchBytes)
	assert.Equal(t, 3, batchLength([]*wire.Frame{small, small, small}))
	assert.Equal(t, 2, batchLength([]*wire.Frame{small, large, large}))
	assert.Equal(t, 1, batchLength([]*wire.Frame{large, small}))
}

func TestWhatAPeerDoesNotReadIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := streamTo(memnet.New().Host("127.0.0.1").Context(t.Context()), t, func(*wire.Frame) { <-t.Context().Done() })
		f := frameOf(100)
		for sent := 0; s.Context().Err() == nil; sent++ {
			require.Less(t, sent, 3*maxQueued)
			s.Send(f)
		}
		assert.ErrorIs(t, context.Cause(s.Context()), errNotRead)
	})
}

func TestAMemberThatListensEverywhereIsListedWhereItWasSeen(t *testing.T) {
	for _, address := range []string{":7", "0.0.0.0:7", "[::]:7", "[::1]:7"} {
		assert.Equal(t, "[::1]:7", Locate(address, "::1"))
	}
}

// BenchmarkStream sends small frames over loopback, with one or many on their way at a time.
func BenchmarkStream(b *testing.B) {
	for name, inFlight := range map[string]int{"one": 1, "batched": 256} {
		b.Run(name, func(b *testing.B) {
			window := make(chan struct{}, inFlight)
			s := streamTo(b.Context(), b, func(*wire.Frame) { <-window })
			f := frameOf(50)
			for b.Loop() {
				window <- struct{}{}
				s.Send(f)
			}
		})
	}
}
