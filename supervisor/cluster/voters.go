package cluster

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/internal/timing"
)

// The voting itself is the node's. The mesh keeps out members that count other voters, tells the user
// where the majority has gone, and keeps a rolling restart from costing it.

// describeVoters returns what a Hello says of them.
func (o *options) describeVoters() (hash []byte, names string) {
	if len(o.Voters) == 0 {
		return nil, ""
	}
	sum := sha256.Sum256([]byte(strings.Join(o.Voters, "\x00")))
	return sum[:], fmt.Sprintf("%.200s", strings.Join(o.Voters, ","))
}

func (o *options) majority() int { return len(o.Voters)/2 + 1 }

// otherVoters counts those within reach, by whether they vote yet.
func (m *mesh) otherVoters() (voting, abstaining int) {
	m.explore()
	for _, name := range m.opts.Voters {
		switch e := m.directory.entries[key(name)].get(); {
		case e == nil || !m.directory.reach[key(name)]:
		case e.GetAbstaining():
			abstaining++
		default:
			voting++
		}
	}
	return voting, abstaining
}

// lacksMajority says why this member's side can grant nothing, or returns nil. The node finds that out
// only when it asks for votes, and the links show it sooner.
func (m *mesh) lacksMajority(seen view) error {
	o := m.opts
	if len(o.Voters) == 0 {
		return nil
	}
	voting, abstaining := m.otherVoters()
	near := voting + abstaining
	if slices.Contains(o.Voters, o.name) {
		near++
	}
	switch {
	case near < o.majority():
		return shortfall(fmt.Sprintf("it takes %d of the %d voters, and this member reaches %d", o.majority(), len(o.Voters), near))
	case seen.NoMajority && (abstaining > 0 || seen.Abstaining):
		return errAbstaining
	case seen.NoMajority:
		return shortfall("the voters' answers do not come in time")
	}
	return nil
}

// shortfall is ErrNoMajority, said of a member that may hold nothing.
type shortfall string

func (s shortfall) Error() string { return "no majority: " + string(s) }
func (shortfall) Unwrap() error   { return ErrNoMajority }

// errAbstaining is part of every start, and passes by itself.
const errAbstaining shortfall = "a voter has just started, and abstains for one timeout"

// watchVoters runs at each beat.
func (m *mesh) watchVoters() {
	if len(m.opts.Voters) == 0 || m.leaving {
		return
	}
	seen := m.node.look()
	m.abstaining = seen.Abstaining
	const persistent = timing.Beats / 2
	switch err := m.lacksMajority(seen); {
	case err == nil:
		if m.outvoted >= persistent {
			m.node.log(slog.LevelInfo, "there is a majority of the voters again")
		}
		m.outvoted = 0
	case !errors.Is(err, errAbstaining):
		if m.outvoted++; m.outvoted == persistent {
			m.node.log(slog.LevelWarn, "this member can grant nothing", slog.Any("reason", err))
		}
	}
	if m.beats != longAbsence*timing.Beats {
		return
	}
	for _, name := range m.opts.Voters {
		if k := key(name); name != m.opts.name && m.peers[k] == nil && m.directory.entries[k] == nil {
			m.node.log(slog.LevelError, fmt.Sprintf("unknown voter %q: it is no peer of this member, and nobody has heard of it", name))
		}
	}
}

// awaitRelief keeps a voter that is stopping for as long as the holder needs its vote, because another
// has only just restarted and does not vote yet.
func (m *mesh) awaitRelief() {
	o := m.opts
	if !slices.Contains(o.Voters, o.name) || m.node.look().Abstaining {
		return
	}
	for began, hoped := time.Now(), time.Now(); time.Since(began) < 3*o.Timeout/2; m.sleep(min(o.beat()/2, firstPause), nil) {
		m.mu.Lock()
		voting, abstaining := m.otherVoters()
		m.mu.Unlock()
		if voting+abstaining >= o.majority() {
			hoped = time.Now()
		}
		// News of a voter that has restarted may be on its way.
		if voting >= o.majority() || voting+abstaining == 0 || time.Since(hoped) > o.replyTime() {
			break
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.leaving, m.abstaining = true, true // so that the next voter to stop does not count on this one
	m.publish()
}
