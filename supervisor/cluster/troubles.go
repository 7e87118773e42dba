package cluster

import (
	"log/slog"
	"maps"
	"strings"
	"time"
)

const (
	// A peer that is refused calls again and again. A complaint is news again after this long without it.
	quietTime = time.Minute
	// longAbsence is after how many timeouts a named peer that cannot be reached draws a warning.
	longAbsence = 10
	// alarmTimeouts is for how many timeouts Status shows a fault of the group after its last sign.
	alarmTimeouts = 10
)

// troubles is what has gone wrong that no call of the user's can return. It belongs to the mesh's lock.
type troubles struct {
	complaints map[complaint]time.Time // when each was last made
	started    bool
	unsaid     []string // complaints from before that, which are dropped if Start fails and says the same

	alarm            error
	alarmed, struck  time.Time
	strikes, crowded int
}

// complaint is the same whichever end has called, and whatever details follow the kind of failure.
type complaint struct{ subject, kind string }

// complain logs an error, once for as long as it lasts.
func (m *mesh) complain(subject string, cause error, message string) {
	kind, _, _ := strings.Cut(strings.TrimPrefix(cause.Error(), ErrRefused.Error()+": "), ": ")
	c, now := complaint{subject, kind}, time.Now()
	maps.DeleteFunc(m.complaints, func(_ complaint, last time.Time) bool { return now.Sub(last) > quietTime })
	_, known := m.complaints[c]
	if !known && len(m.complaints) >= 32+m.opts.MaxNodes {
		return
	}
	switch m.complaints[c] = now; {
	case known:
	case m.started:
		m.node.log(slog.LevelError, message)
	default:
		m.unsaid = append(m.unsaid, message)
	}
}

// forgive makes the next failure with a peer news again.
func (m *mesh) forgive(name string) {
	maps.DeleteFunc(m.complaints, func(c complaint, _ time.Time) bool { return c.subject == name })
}

func (m *mesh) speakUp() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, message := range m.unsaid {
		m.node.log(slog.LevelError, message)
	}
	m.started, m.unsaid = true, nil
}

// raise reports a fault of the group as a whole.
func (m *mesh) raise(err error) {
	m.alarm, m.alarmed = err, time.Now()
	m.complain("", err, err.Error())
}

func (m *mesh) recentAlarm() error {
	if time.Since(m.alarmed) > alarmTimeouts*m.opts.Timeout {
		return nil
	}
	return m.alarm
}
