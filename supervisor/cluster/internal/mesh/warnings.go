package mesh

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
)

// warn runs at each beat.
func (m *Mesh) warn() {
	for _, warning := range m.warnings(m.seen) {
		m.logOnce(slog.LevelWarn, "", warning, warning)
	}
}

// warnings lists what does not stop the lock yet, but needs a person. The part before the colon tells
// one from another. A guest's troubles are its own, so a member does not warn of them.
func (m *Mesh) warnings(seen control.View) (all []string) {
	add := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	for _, p := range m.peers {
		if p.guest {
			continue
		}
		if p.sick(seen) {
			add("the link to %q is sick: its answers are late or missing, so the token avoids it", p.name)
		}
		const skewed = "the clock of %q is off by more than half the timeout: it is %v %s that of %q"
		if skew := p.stream.skew().Round(time.Millisecond); skew > m.Timeout/2 {
			add(skewed, p.name, skew, "ahead of", m.Self)
		} else if -skew > m.Timeout/2 {
			add(skewed, p.name, -skew, "behind", m.Self)
		}
	}
	if seen.SteppedBack && !seen.NoMajority {
		add("this member has stepped back: others get their votes in time and it does not, so it leaves the lock to them for a while")
	}
	switch at, warnFrom := m.Keyring.Expiry(); {
	case at.IsZero() || !time.Now().After(warnFrom):
	case time.Now().Before(at): // with the number of days before the colon, the log repeats this daily
		add("the certificate expires within %d days: it is valid until %s", 1+time.Until(at)/(24*time.Hour), at.UTC().Format(time.RFC3339))
	default:
		add("the certificate has expired, so no new link can be made: it was valid until %s", at.UTC().Format(time.RFC3339))
	}
	return all
}

func (p *peer) sick(seen control.View) bool {
	return p.linked() && slices.Contains(seen.Sick, p.stream.id)
}

// skew returns how far the peer's clock is ahead, at least. A heartbeat cannot arrive before it was sent,
// so a negative lag in either direction proves a skew, and no delay or stall can fake one.
func (s *stream) skew() time.Duration {
	switch {
	case s == nil:
		return 0
	case s.lag < 0:
		return -time.Duration(s.lag)
	}
	return time.Duration(min(0, s.last.GetLagNanos()))
}
