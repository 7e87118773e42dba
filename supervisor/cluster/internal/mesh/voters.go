package mesh

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

// quorum is what the mesh knows of the majority. The voting is the node's, which finds that a majority is
// missing only when it asks for votes. The links show it even while nobody wants the lock.
type quorum struct {
	enough   time.Time // the last beat at which a majority was within reach
	outvoted int       // beats spent without a majority
}

// shortfall is ErrNoMajority with its reason.
type shortfall string

func (s shortfall) Error() string { return "no majority: " + string(s) }
func (shortfall) Unwrap() error   { return actors.ErrNoMajority }

// errAbstaining is part of every start, and passes by itself.
const errAbstaining shortfall = "a voter has just started, and abstains for one timeout"

// votersNear counts the voters within reach, this member included.
func (m *Mesh) votersNear() int {
	near := m.directory.Tally(m.Voters).All()
	if m.isVoter(m.Self) {
		near++
	}
	return near
}

// lacksMajority says why this member's side can grant nothing, or returns nil.
func (m *Mesh) lacksMajority(seen control.View) error {
	if len(m.Voters) == 0 {
		return nil
	}
	// The last votes of those that have gone are good for new leases for half a timeout more.
	votesSpent := time.Since(m.enough) > m.Timeout/2+m.beat()
	switch near := m.votersNear(); {
	case near < m.majority() && (votesSpent || seen.NoMajority):
		return shortfall(fmt.Sprintf("it takes %d of the %d voters, and this member reaches %d", m.majority(), len(m.Voters), near))
	case !seen.NoMajority:
		return nil
	case seen.Abstaining || m.directory.Tally(m.Voters).Abstaining > 0:
		return errAbstaining
	}
	return shortfall("the voters' answers do not come in time")
}

// watchVoters runs at each beat.
func (m *Mesh) watchVoters() {
	if len(m.Voters) == 0 || m.phase >= leaving {
		return
	}
	if m.votersNear() >= m.majority() {
		m.enough = time.Now()
	}
	const persistent = timing.Beats / 2
	switch err := m.lacksMajority(m.seen); {
	case err == nil:
		if m.outvoted >= persistent {
			m.log(slog.LevelInfo, "there is a majority of the voters again")
		}
		m.outvoted = 0
	case !errors.Is(err, errAbstaining):
		m.outvoted++
		if m.outvoted == persistent {
			m.log(slog.LevelWarn, "this member can grant nothing", slog.Any("reason", err))
		}
	}
	if m.beats != longAbsence || m.Guest {
		return
	}
	for _, name := range m.Voters {
		if key := codec.Key(name); name != m.Self && m.peers[key] == nil && m.directory.Get(key) == nil {
			m.log(slog.LevelError, fmt.Sprintf("unknown voter %q: it is no peer of this member, and nobody has heard of it", name))
		}
	}
}
