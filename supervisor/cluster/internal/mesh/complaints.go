package mesh

import (
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

// alarmTimeouts is for how many timeouts the status shows a fault of the group after its last sign.
const alarmTimeouts = 10

// complaints is what has gone wrong that no call of the user's can return.
type complaints struct {
	made    map[complaint]time.Time // when each was last made
	started bool
	unsaid  []func() // records from before that, which are dropped if the start fails with an error that says the same

	alarm   error
	alarmed time.Time
}

// complaint is the same whichever end has called, and whatever details follow the kind of failure.
type complaint struct{ subject, kind string }

// complain logs an error, once for as long as it lasts.
func (m *Mesh) complain(subject string, cause error, message string) {
	m.logOnce(slog.LevelError, subject, cause.Error(), message)
}

func (m *Mesh) logOnce(level slog.Level, subject, cause, message string) {
	kind, _, _ := strings.Cut(cause, ": ")
	c, now := complaint{subject, kind}, time.Now()
	quietTime := max(time.Minute, m.Timeout) // after this long without it, a complaint is news again
	if last, known := m.made[c]; known && now.Sub(last) <= quietTime {
		m.made[c] = now
		return
	}
	maps.DeleteFunc(m.made, func(_ complaint, last time.Time) bool { return now.Sub(last) > quietTime })
	if len(m.made) >= 32+m.MaxNodes {
		return
	}
	m.made[c] = now
	if m.started {
		m.log(level, message)
	} else {
		m.unsaid = append(m.unsaid, func() { m.log(level, message) })
	}
}

// forgive makes the next failure with a peer news again.
func (m *Mesh) forgive(name string) {
	maps.DeleteFunc(m.made, func(c complaint, _ time.Time) bool { return c.subject == name })
}

// SpeakUp says that the start has succeeded, so that complaints go to the log.
func (m *Mesh) SpeakUp() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, say := range m.unsaid {
		say()
	}
	m.started, m.unsaid = true, nil
}

// raise reports a fault of the group as a whole.
func (m *Mesh) raise(err error) {
	m.alarm, m.alarmed = err, time.Now()
	m.complain("", err, err.Error())
}

func (m *Mesh) raiseNamesake(name string) {
	m.raise(fmt.Errorf("%w, somewhere in the group", codec.Duplicate(name, name)))
}
