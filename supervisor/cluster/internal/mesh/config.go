package mesh

import (
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// Config is a member's settings, which have been checked.
type Config struct {
	setup.Settings
	Self, Group       string
	Listen, Advertise string
	Peers             []Named
	Join              []string
	Guest             bool
	Keyring           *transport.Keyring // nil without TLS
	Insecure          bool
	Patience          time.Duration
	Visitor           func(context.Context, actors.Visit)
}

// Named is a peer that the user has given.
type Named struct{ Name, Address string }

// The pauses between two calls double from the first to the last.
const firstPause, lastPause = 10 * time.Millisecond, 5 * time.Second

// Anywhere reports whether addresses beyond loopback are allowed.
func (c *Config) Anywhere() bool { return c.Keyring != nil || c.Insecure }

func (c *Config) callable(address string) bool {
	return transport.CheckCallable(address, c.Anywhere()) == nil
}

func (c *Config) isVoter(name string) bool { return slices.Contains(c.Voters, name) }

func (c *Config) majority() int { return len(c.Voters)/2 + 1 }

// beat is the period of the mesh's clock.
func (c *Config) beat() time.Duration { return c.Timeout / timing.Beats }

// giveUp is how long a call may go unanswered, or a stream unused, before it is ended.
func (c *Config) giveUp() time.Duration { return max(c.Timeout, 2*time.Second) }

// longestPause is the most that a member waits between two calls. It is well under the timeout, so that
// a peer which restarts without naming anyone is found before it can create a token.
func (c *Config) longestPause() time.Duration { return min(c.Timeout/2, lastPause) }

// replyTime is how long a member waits for its neighbours to confirm something.
func (c *Config) replyTime() time.Duration { return min(c.Timeout/3, time.Second) }

// admissionTime is enough for the stream of a member that has died to count as silent.
func (c *Config) admissionTime() time.Duration { return (silentBeats + 2) * c.beat() }

func (c *Config) transport(log transport.Log) transport.Config {
	return transport.Config{
		Keyring: c.Keyring, GiveUp: c.giveUp(), Admission: c.admissionTime(), HeadStart: min(250*time.Millisecond, c.Timeout/4), Log: log,
	}
}
