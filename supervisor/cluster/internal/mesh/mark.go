package mesh

import (
	"context"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/roster"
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

// Mark marks the present moment, and waits briefly for the neighbours to confirm it.
func (m *Mesh) Mark(ctx context.Context) {
	m.mu.Lock()
	now := time.Now()
	version := max(m.mark.version+1, now.UnixNano())
	m.mark = mark{version, now}
	m.broadcast(m.mark.frame())
	m.mu.Unlock()
	m.awaitFor(ctx, m.replyTime(), func() bool {
		return m.count(func(p *peer) bool { return p.linked() && !p.guest && p.stream.mark < version }) == 0
	})
}

// SinceMark returns the age of the latest mark, if there is one.
func (m *Mesh) SinceMark() (age time.Duration, marked bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.mark.version == 0 {
		return 0, false
	}
	return time.Since(m.mark.at), true
}

func (m *Mesh) hearMark(from *stream, heard *wire.Mark) {
	version := heard.GetVersion()
	if !roster.Plausible(version, time.Now()) {
		return
	}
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
