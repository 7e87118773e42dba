package cluster

import (
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/messages"
)

const (
	// A peer that is refused calls again and again. Each complaint is logged once in this long.
	quietTime     = time.Minute
	maxComplaints = 32
	// alarmTimeouts is for how many timeouts Status shows a fault of the group after its last sign.
	alarmTimeouts = 10
	strikesOut    = 3
)

// troubles is what has gone wrong that no call of the user's can return.
type troubles struct {
	mu         sync.Mutex
	complaints map[string]bool
	since      time.Time
	alarm      error
	alarmed    time.Time
	strikes    int
}

func (m *mesh) complain(err error) {
	t := &m.troubles
	t.mu.Lock()
	if t.complaints == nil || time.Since(t.since) > quietTime {
		t.complaints, t.since = map[string]bool{}, time.Now()
	}
	news := !t.complaints[err.Error()] && len(t.complaints) < maxComplaints
	if news {
		t.complaints[err.Error()] = true
	}
	t.mu.Unlock()
	if news {
		m.group.Log(slog.LevelError, err.Error())
	}
}

// alarm reports a fault of the group as a whole.
func (m *mesh) alarm(err error) {
	m.troubles.mu.Lock()
	m.troubles.alarm, m.troubles.alarmed = err, time.Now()
	m.troubles.mu.Unlock()
	m.complain(err)
}

func (m *mesh) recentAlarm() error {
	m.troubles.mu.Lock()
	defer m.troubles.mu.Unlock()
	if time.Since(m.troubles.alarmed) > alarmTimeouts*m.opts.Timeout {
		return nil
	}
	return m.troubles.alarm
}

// lookForNamesake finds a duplicate name that no common neighbour can see. A token's table says where it
// went when it last left this member. If that is again and again no neighbour, it left a namesake.
func (m *mesh) lookForNamesake(t *messages.Token) {
	if father := t.Table[self]; father == messages.None || m.slots.pinned(father) {
		return
	}
	m.troubles.mu.Lock()
	m.troubles.strikes++
	out := m.troubles.strikes >= strikesOut
	m.troubles.mu.Unlock()
	if out {
		m.alarm(fmt.Errorf("%w, somewhere in the group", duplicate(m.opts.name, m.opts.name)))
	}
}

// relinked forgives the strikes, since a link that has changed explains one.
func (t *troubles) relinked() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.strikes = 0
}
