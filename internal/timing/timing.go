// Package timing turns the durations that users give into the ticks that the protocol counts.
// Every default that depends on the size of a system is here.
package timing

import (
	"cmp"
	"fmt"
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
)

const (
	// Beats is how often per timeout a real node hears from its clock.
	Beats = 12
	// MaxTimeout keeps sums of many timeouts far from overflow.
	MaxTimeout = 24 * time.Hour
	// MaxBound is the greatest bound on the number of nodes.
	MaxBound = 2_000_000
)

// DefaultBound returns the bound N for a graph of n nodes, which leaves room for some to join.
func DefaultBound(n int) int { return n + max(8, n/4) }

// Ticks returns Tm, the timeout in ticks. The floor keeps the guards' margins on the smallest systems.
func Ticks(bound int) int { return 6 * max(bound, 8) }

// Real returns the protocol's configuration for nodes whose clock beats.
func Real(rules protocol.Rules, bound int) protocol.Config {
	tm := Ticks(bound)
	return protocol.Config{Rules: rules, N: bound, Tm: tm, Grain: (tm + Beats - 1) / Beats}
}

// MinTimeout returns the shortest timeout that leaves a message one tick to travel.
func MinTimeout(bound int) time.Duration {
	return max(10*time.Millisecond, time.Duration(Ticks(bound))*time.Microsecond)
}

// DefaultTimeout returns a timeout that holds on a busy host.
func DefaultTimeout(bound int) time.Duration {
	return max(time.Second, time.Duration(Ticks(bound))*20*time.Microsecond)
}

// DefaultPace returns one tick under the published rules, as in the paper's model. Under the guards
// no waiter depends on the pace, so it is slow enough to keep an idle system quiet.
func DefaultPace(rules protocol.Rules, bound int, timeout time.Duration) time.Duration {
	if rules == protocol.Guarded {
		return min(timeout/10, 100*time.Millisecond)
	}
	return timeout / time.Duration(Ticks(bound))
}

// CheckPace reports a pace that is out of range.
func CheckPace(pace time.Duration) error {
	if pace < 0 || pace > MaxTimeout {
		return fmt.Errorf("pace %v is out of range: want 0 to %v", pace, MaxTimeout)
	}
	return nil
}

// Resolve checks a bound and a timeout for a system that starts with n nodes. Zero means the default.
func Resolve(n, bound int, timeout time.Duration) (int, time.Duration, error) {
	bound = cmp.Or(bound, DefaultBound(n))
	switch {
	case bound < n:
		return 0, 0, fmt.Errorf("the bound of %d nodes is below the %d that there are", bound, n)
	case bound > MaxBound:
		return 0, 0, fmt.Errorf("the bound of %d nodes is past the limit of %d", bound, MaxBound)
	}
	timeout = cmp.Or(timeout, DefaultTimeout(bound))
	switch least := MinTimeout(bound); {
	case timeout < least:
		return 0, 0, fmt.Errorf("timeout %v is too short: a wave over up to %d nodes needs at least %v", timeout, bound, least)
	case timeout > MaxTimeout:
		return 0, 0, fmt.Errorf("timeout %v is past the limit of %v", timeout, MaxTimeout)
	}
	return bound, timeout, nil
}

// Horizon returns how far ahead of the clock a generation can be among nodes that share that clock.
func Horizon(timeout time.Duration) protocol.Micros { return timeout.Microseconds() / 2 }
