package node

import (
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	// maxSpooled is how many bytes wait for a reader. Beyond that new lines are dropped.
	maxSpooled = 256 << 10
	// flushTime is how long a process that is ending waits for one.
	flushTime = 250 * time.Millisecond
)

// spool is a writer that never waits, so that a log which nobody reads holds up nothing.
type spool struct {
	to io.Writer

	mu      sync.Mutex
	waiting []byte
	dropped int
	idle    chan struct{} // closed when all has been written; nil while nothing is
}

func (s *spool) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting) > maxSpooled {
		s.dropped++
		return len(line), nil
	}
	if s.waiting = append(s.waiting, line...); s.idle == nil {
		s.idle = make(chan struct{})
		go s.drain()
	}
	return len(line), nil
}

func (s *spool) drain() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.waiting) > 0 {
		text := s.waiting
		if s.dropped > 0 {
			text = fmt.Appendf(text, "time=%s level=WARN msg=\"the log was not read in time\" missed=%d\n", time.Now().Format(time.RFC3339), s.dropped)
		}
		s.waiting, s.dropped = nil, 0
		s.mu.Unlock()
		_, _ = s.to.Write(text) // there is nowhere left to report a failure
		s.mu.Lock()
	}
	close(s.idle)
	s.idle = nil
}

func (s *spool) flush() {
	s.mu.Lock()
	idle := s.idle
	s.mu.Unlock()
	if idle != nil {
		select {
		case <-idle:
		case <-time.After(flushTime):
		}
	}
}

// flushing gives each line a moment to be written.
type flushing struct{ *spool }

func (f flushing) Write(line []byte) (int, error) {
	defer f.flush()
	return f.spool.Write(line)
}
