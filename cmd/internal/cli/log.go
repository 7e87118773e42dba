package cli

import (
	"bytes"
	"io"
	"log/slog"
	"sync"
	"time"
)

const (
	// maxSpooled is how many bytes wait for a reader. Beyond that new lines are dropped.
	maxSpooled = 256 << 10
	// flushTime is how long a process that is ending waits for one.
	flushTime = 250 * time.Millisecond
)

// LogStyle says how a log is written.
type LogStyle struct {
	JSON  bool
	Level slog.Level
}

func (s LogStyle) logger(w io.Writer) *slog.Logger {
	opts := &slog.HandlerOptions{Level: s.Level}
	if s.JSON {
		return slog.New(slog.NewJSONHandler(w, opts))
	}
	return slog.New(slog.NewTextHandler(w, opts))
}

// Log is a logger that never waits for its reader, so that a full pipe cannot hold up the lock.
type Log struct {
	*slog.Logger
	spool *spool
}

// Style returns how the log is written.
func (l Log) Style() LogStyle { return l.spool.style }

// NewLog returns a log that writes to w. Call Flush before the process ends.
func NewLog(w io.Writer, style LogStyle) Log {
	s := &spool{to: w, style: style}
	return Log{style.logger(s), s}
}

// Flush gives the lines that wait a moment to be written.
func (l Log) Flush() { l.spool.flush() }

// Write is for the error that a process ends with. It logs the line, or in a text log adds it as it is.
func (l Log) Write(line []byte) (int, error) {
	defer l.Flush()
	if l.spool.style.JSON {
		l.Error(string(bytes.TrimSpace(line)))
		return len(line), nil
	}
	return l.spool.Write(line)
}

// spool is a writer that keeps what its reader has not yet taken.
type spool struct {
	to    io.Writer
	style LogStyle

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
	s.waiting = append(s.waiting, line...)
	if s.idle == nil {
		s.idle = make(chan struct{})
		go s.drain()
	}
	return len(line), nil
}

func (s *spool) drain() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.waiting) > 0 {
		text := bytes.NewBuffer(s.waiting)
		if s.dropped > 0 {
			s.style.logger(text).Warn("the log was not read in time", "missed", s.dropped)
		}
		s.waiting, s.dropped = nil, 0
		s.mu.Unlock()
		_, _ = text.WriteTo(s.to) // there is nowhere left to report a failure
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
