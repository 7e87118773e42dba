package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// Route is one way to reach a member.
type Route struct {
	Address string
	// Aliases are hosts that the member's certificate may be for, besides that of the address.
	Aliases []string
	// Guess says that the address may be somebody else's by now. A refusal there is then an error like
	// any other, unless it comes from the member that was called.
	Guess bool
}

// Dial opens a stream over whichever route answers first. The caller must run it or hang it up.
func (t *Transport) Dial(ctx context.Context, hello *wire.Hello, routes ...Route) (*Stream, error) {
	return t.dial(ctx, linkMethod, hello, routes)
}

// Answer is the outcome of an inquiry.
type Answer struct {
	Hello     *wire.Hello
	Address   string // the IP address and port that answered, since a name may stand for other members too
	Directory []*wire.Frame
}

// Inquire asks a member who it is, and whom it knows.
func (t *Transport) Inquire(ctx context.Context, hello *wire.Hello, routes ...Route) (Answer, error) {
	s, err := t.dial(ctx, directoryMethod, hello, routes)
	if err != nil {
		return Answer{}, err
	}
	defer s.HangUp(ErrHungUp)
	defer time.AfterFunc(t.GiveUp, func() { s.HangUp(ErrNoAnswer) }).Stop()
	var batch wire.Batch
	if err := s.pipe.RecvMsg(&batch); err != nil {
		return Answer{}, explain(err)
	}
	return Answer{s.Hello, s.socket, batch.GetFrames()}, nil
}

// Dead reports whether an address is certain to have no member.
func (t *Transport) Dead(ctx context.Context, address string) bool {
	conn, err := t.network.Dial(ctx, address)
	if err == nil {
		_ = conn.Close()
	}
	return NobodyListens(err)
}

func (t *Transport) dial(ctx context.Context, method string, hello *wire.Hello, routes []Route) (*Stream, error) {
	return t.race(ctx, len(routes), func(ctx context.Context, i int) (*Stream, error) {
		route := routes[i]
		sockets, stale, err := t.Resolve(ctx, route.Address)
		if err != nil {
			return nil, err
		}
		s, err := t.race(ctx, len(sockets), func(ctx context.Context, i int) (*Stream, error) {
			return t.dialSocket(ctx, method, hello, route, sockets[i])
		})
		r, refused := errors.AsType[*Refusal](err)
		if refused && (route.Guess || stale) && r.Party != Incompatible && r.Party != Namesake {
			err = fmt.Errorf("at %s, where it last was: %w", route.Address, r.Reason)
		}
		return s, err
	})
}

// race returns the first of n attempts to succeed, or the most telling failure. Any of them may hang, so
// each starts when the one before has failed or has had its head start.
func (t *Transport) race(ctx context.Context, n int, attempt func(context.Context, int) (*Stream, error)) (winner *Stream, failure error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type outcome struct {
		stream *Stream
		err    error
	}
	outcomes := make(chan outcome)
	for started, ended := 0, 0; ended < started || started < n && winner == nil; {
		var next <-chan time.Time
		if started < n && winner == nil {
			go func(i int) {
				s, err := attempt(ctx, i)
				outcomes <- outcome{s, err}
			}(started)
			started++
			next = time.After(t.HeadStart)
		}
		select {
		case <-next:
		case o := <-outcomes:
			ended++
			switch {
			case o.err != nil:
				failure = moreTelling(failure, o.err)
			case winner != nil:
				o.stream.HangUp(ErrHungUp)
			default:
				winner = o.stream
				cancel()
			}
		}
	}
	if winner != nil {
		return winner, nil
	}
	return nil, failure
}

// dialSocket returns a stream that has been answered. The stream outlives the context.
func (t *Transport) dialSocket(ctx context.Context, method string, hello *wire.Hello, route Route, socket string) (*Stream, error) {
	s := t.newStream()
	s.Address, s.Host, s.Dialled, s.socket = route.Address, Host(route.Address), true, socket
	defer time.AfterFunc(t.GiveUp+t.Admission, func() { s.HangUp(ErrNoAnswer) }).Stop()
	defer context.AfterFunc(ctx, func() { s.HangUp(ErrNoAnswer) })()
	err := t.connect(s, socket, append([]string{s.Host}, route.Aliases...))
	if err == nil {
		err = t.call(s, method, hello)
	}
	if errors.Is(err, ErrHungUp) && t.Keyring == nil && t.needsTLS(s.ctx, socket) {
		err = &Refusal{Unidentified, errTheyNeedTLS}
	}
	if err != nil {
		s.HangUp(err)
		return nil, context.Cause(s.ctx)
	}
	return s, nil
}

// call opens a gRPC stream on a connection that has been made, and waits for the answer.
func (t *Transport) call(s *Stream, method string, hello *wire.Hello) error {
	var used atomic.Bool
	client, err := grpc.NewClient("passthrough:///member",
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if used.Swap(true) {
				return nil, ErrHungUp
			}
			return s.conn, nil
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDisableRetry(), grpc.WithIdleTimeout(0),
		grpc.WithMaxHeaderListSize(maxAnswer), grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
	)
	if err != nil {
		return err
	}
	t.running.Go(func() {
		<-s.ctx.Done()
		_ = client.Close()
	})
	desc, ctx := bothWays(method, nil), metadata.NewOutgoingContext(s.ctx, packHello(hello))
	call, err := client.NewStream(ctx, &desc, "/"+service+"/"+method, grpc.MaxCallRecvMsgSize(maxBatch))
	if err != nil {
		return explain(err)
	}
	header, err := call.Header()
	if err == nil && header == nil {
		err = call.RecvMsg(new(wire.Batch)) // the stream has ended, and this says why
	}
	if err != nil {
		return explain(err)
	}
	s.pipe = call
	s.Hello, err = unpackHello(header)
	return err
}
