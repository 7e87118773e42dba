package cluster

import (
	"context"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// mark is the latest moment that a member has marked. It crosses a link as an age, so no two clocks are
// compared, and time in transit only makes it seem more recent. A member passes it on before it reads
// the next frame, so no token overtakes it.
type mark struct {
	version int64
	at      time.Time
}

func (k mark) frame() *wire.Frame {
	return &wire.Frame{Body: &wire.Frame_Mark{Mark: &wire.Mark{Version: k.version, AgeNanos: int64(time.Since(k.at))}}}
}

// Mark records the present moment for the whole group. With SinceMark it spaces out a job that any
// member may run: take the lock, and if the last mark is old enough, set a new one and do the job.
//
// Mark returns when the neighbours have the mark, so that it outlives this member. It waits for them
// no longer than a third of the timeout, or than ctx lasts. A mark is kept only in memory.
func (m *Member) Mark(ctx context.Context) { m.mesh.setMark(ctx) }

// SinceMark returns how long ago a member last called Mark, if one has. Under a lease it knows of every
// mark that was set under an earlier lease on the same token.
func (m *Member) SinceMark() (age time.Duration, marked bool) {
	m.mesh.mu.Lock()
	defer m.mesh.mu.Unlock()
	if k := m.mesh.mark; k.version > 0 {
		return time.Since(k.at), true
	}
	return 0, false
}

func (m *mesh) setMark(ctx context.Context) {
	m.mu.Lock()
	now := time.Now()
	version := max(m.mark.version+1, now.UnixNano())
	m.mark = mark{version, now}
	m.broadcast(m.mark.frame())
	m.mu.Unlock()
	m.awaitFor(ctx, m.opts.replyTime(), func() bool {
		return m.closed || m.count(func(p *peer) bool { return p.linked() && p.stream.mark < version }) == 0
	})
}

func (m *mesh) hearMark(from *stream, heard *wire.Mark) {
	version := heard.GetVersion()
	if !plausible(version) {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	from.mark = max(from.mark, version)
	m.announceChange()
	if version > m.mark.version {
		m.mark.version = version
		// The two sides of a partition may have numbered their marks by clocks that differ.
		if at := time.Now().Add(-time.Duration(max(0, heard.GetAgeNanos()))); at.After(m.mark.at) {
			m.mark.at = at
		}
		m.broadcast(m.mark.frame()) // to the sender too, as a receipt
	}
}
