package cluster

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"

	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	// maxQueued is how many frames may wait for a peer that does not read them. A whole directory fits.
	maxQueued = 8 * maxMaxNodes
	batchSize = 16      // frames that are sent at once
	maxHeader = 8 << 10 // bytes of metadata
	// window is fixed, because gRPC would otherwise follow each message with a ping to size it.
	window = 1 << 20

	// These are as in wanderlock.proto.
	service         = "wanderlock.wire.Member"
	linkMethod      = "Link"
	directoryMethod = "Directory"
)

var errNotRead = errors.New("it does not read what it is sent")

func bothWays(method string, handler grpc.StreamHandler) grpc.StreamDesc {
	return grpc.StreamDesc{StreamName: method, Handler: handler, ClientStreams: true, ServerStreams: true}
}

// pipe is either end of a gRPC stream.
type pipe interface {
	SendMsg(any) error
	RecvMsg(any) error
}

// stream is one connection to one life of a peer, whichever end has called. What was queued for one
// stream is never delivered by the next.
type stream struct {
	pipe     pipe
	name     string
	instance uint64
	address  string // where the peer was called, or where it says that it listens
	host     string // where it was seen
	dialled  bool
	ctx      context.Context
	hangUp   context.CancelCauseFunc
	silent   atomic.Int32 // beats of this member since the last frame came

	mu    sync.Mutex
	queue []*wire.Frame
	wake  chan struct{}

	// These belong to the mesh's lock.
	beat, said *wire.Beat // the last ones received and sent, or nil
	mark       int64      // the latest that the peer has shown that it knows
}

func newStream(ctx context.Context, name string) *stream {
	s := &stream{name: name, wake: make(chan struct{}, 1)}
	s.ctx, s.hangUp = context.WithCancelCause(ctx)
	return s
}

// err returns why the stream has ended, or nil.
func (s *stream) err() error { return context.Cause(s.ctx) }

func (s *stream) heard() bool { return s != nil && s.silent.Load() < silentBeats }

// send never blocks. A frame for a stream that has ended is lost.
func (s *stream) send(f *wire.Frame) {
	s.mu.Lock()
	full := len(s.queue) == maxQueued
	if !full {
		s.queue = append(s.queue, f)
	}
	s.mu.Unlock()
	if full {
		s.hangUp(errNotRead)
	}
	signal(s.wake)
}

func (s *stream) sendBeat(b *wire.Beat) {
	s.said = b
	s.send(&wire.Frame{Body: &wire.Frame_Beat{Beat: b}})
}

// write sends what is queued until the stream ends. If a send fails, the reader learns why.
func (s *stream) write() {
	for {
		select {
		case <-s.wake:
		case <-s.ctx.Done():
			return
		}
		s.mu.Lock()
		frames := s.queue
		s.queue = nil
		s.mu.Unlock()
		for batch := range slices.Chunk(frames, batchSize) {
			if s.pipe.SendMsg(&wire.Batch{Frames: batch}) != nil {
				return
			}
		}
	}
}

// read hands each frame to a function, until the stream ends.
func (s *stream) read(handle func(*wire.Frame)) {
	for s.ctx.Err() == nil {
		var batch wire.Batch
		if err := s.pipe.RecvMsg(&batch); err != nil {
			s.hangUp(explain(err))
			return
		}
		s.silent.Store(0)
		for _, f := range batch.GetFrames() {
			handle(f)
		}
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
