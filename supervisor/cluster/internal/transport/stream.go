package transport

import (
	"context"
	"errors"
	"sync"

	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	// maxQueued is how many frames may wait for a peer: some seconds of the busiest link.
	maxQueued = 1 << 17
	// batchBytes is the size from which a batch takes no more frames.
	batchBytes = 256 << 10
	maxBatch   = MaxFrame + 4*batchBytes

	helloHeader = "wanderlock-hello-bin"
)

var errNotRead = errors.New("it does not read what it is sent")

// pipe is either end of a gRPC stream.
type pipe interface {
	SendMsg(any) error
	RecvMsg(any) error
}

// Stream is one connection to one life of a peer, whichever end has called. What was queued for one
// stream is never delivered by the next.
type Stream struct {
	socket string // the record of Address that was dialled

	Hello   *wire.Hello // what the other end has said of itself
	Address string      // where it was called, or where it says that it listens
	Host    string      // where it was seen
	Dialled bool

	pipe   pipe
	conn   *conn
	ctx    context.Context
	cancel context.CancelCauseFunc

	mu    sync.Mutex
	queue []*wire.Frame
	wake  chan struct{}
}

func (t *Transport) newStream() *Stream {
	s := &Stream{wake: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancelCause(t.ctx)
	return s
}

// Context ends with the stream, and its cause says why.
func (s *Stream) Context() context.Context { return s.ctx }

// HangUp ends the stream.
func (s *Stream) HangUp(reason error) { s.cancel(reason) }

// Age adds one to the stream's silence.
func (s *Stream) Age() { s.conn.silence.Add(1) }

// Silence returns how often Age has been called since anything came.
func (s *Stream) Silence() int { return int(s.conn.silence.Load()) }

// Send queues a frame, which must not change afterwards. It never blocks. A frame for a stream that has
// ended is lost.
func (s *Stream) Send(f *wire.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == maxQueued {
		s.cancel(errNotRead)
		return
	}
	s.queue = append(s.queue, f)
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Run sends what is queued, and hands each frame that comes to a function, until the stream ends.
// While that function blocks, flow control holds the peer back.
func (s *Stream) Run(handle func(*wire.Frame)) {
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(s.write)
	for s.ctx.Err() == nil {
		var batch wire.Batch
		if err := s.pipe.RecvMsg(&batch); err != nil {
			s.cancel(explain(err))
			return
		}
		s.conn.silence.Store(0)
		for _, f := range batch.GetFrames() {
			handle(f)
		}
	}
}

// write sends all that has waited in as few messages as it can. If a send fails, the reader learns why.
func (s *Stream) write() {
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
		for len(frames) > 0 {
			n := batchLength(frames)
			if s.pipe.SendMsg(&wire.Batch{Frames: frames[:n]}) != nil {
				return
			}
			frames = frames[n:]
		}
	}
}

// batchLength returns how many of the frames go into the next batch.
func batchLength(frames []*wire.Frame) int {
	n := 1
	for size := 0; n < len(frames); n++ {
		size += proto.Size(frames[n-1])
		if size >= batchBytes {
			break
		}
	}
	return n
}

func packHello(h *wire.Hello) metadata.MD {
	data, _ := proto.Marshal(h) // fails only for text that is not UTF-8, which has been checked
	return metadata.Pairs(helloHeader, string(data))
}

func unpackHello(md metadata.MD) (*wire.Hello, error) {
	h := new(wire.Hello)
	if values := md.Get(helloHeader); len(values) != 1 || proto.Unmarshal([]byte(values[0]), h) != nil {
		return nil, Refuse(Stranger, "it is not a member of any group")
	}
	return h, nil
}
