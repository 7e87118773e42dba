package actors

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// logBacklog is how many records wait for the logger. Beyond that new ones are dropped.
const logBacklog = 1024

// logQueue keeps the user's logger out of the nodes' turns, where one that blocks would stop the waves.
type logQueue struct {
	mu              sync.Mutex
	waiting, missed int
	last            chan struct{} // closed when the latest record has been written
}

// Log gives a record to the logger, in order, and does not wait for it. If records have been dropped
// before this one, its attribute "missed" says how many.
func (p *Pool) Log(level slog.Level, message string, attrs ...slog.Attr) {
	handler, q := p.settings.Logger.Handler(), &p.log
	if !handler.Enabled(context.Background(), level) {
		return
	}
	record := slog.NewRecord(time.Now(), level, message, 0)
	record.AddAttrs(attrs...)

	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting == logBacklog {
		q.missed++
		return
	}
	if q.missed > 0 {
		record.AddAttrs(slog.Int("missed", q.missed))
	}
	before, done := q.last, make(chan struct{})
	q.waiting, q.missed, q.last = q.waiting+1, 0, done
	go func() {
		defer func() {
			if reason := recover(); reason != nil {
				p.Publish(Event{Kind: EventPanicked, Detail: fmt.Sprint("the logger: ", reason)})
			}
			q.mu.Lock()
			q.waiting--
			q.mu.Unlock()
			close(done)
		}()
		if before != nil {
			<-before
		}
		_ = handler.Handle(context.Background(), record) // there is nowhere left to report a failure
	}()
}

// flush gives the logger a moment to write what waits.
func (q *logQueue) flush() {
	q.mu.Lock()
	last := q.last
	q.mu.Unlock()
	if last != nil {
		waitAtMost(moment, last)
	}
}

// Panicked reports a panic that was recovered.
func (p *Pool) Panicked(node string, reason any, stack []byte) {
	detail := fmt.Sprint(reason)
	p.Log(slog.LevelError, "recovered from a panic",
		slog.String("node", node), slog.String("reason", detail), slog.String("stack", string(stack)))
	p.Publish(Event{Kind: EventPanicked, Node: node, Detail: detail})
}

func waitAtMost(limit time.Duration, all ...<-chan struct{}) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for _, done := range all {
		select {
		case <-done:
		case <-timer.C:
			return
		}
	}
}
