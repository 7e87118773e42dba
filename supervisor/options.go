package supervisor

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
)

// Option configures Start. A system needs none, whatever its size.
type Option func(*options) error

type options struct {
	setup.Settings
	visitor func(context.Context, Visit)
	actors  *actor.ActorSystem
}

func set(change func(*options)) Option {
	return func(o *options) error {
		change(o)
		return nil
	}
}

// Rules is a rule set.
type Rules string

const (
	// Guarded is the default: the published rules, with guards that replace a lost token by exactly
	// one, and that bring the token to a waiter.
	Guarded Rules = "guarded"
	// Paper is the rules as published. A loss makes many tokens for a while, and Acquire waits for the
	// walk to come by. It is for study.
	Paper Rules = "paper"
	// NoWave is timeouts alone, which create tokens even when there is no fault. It shows what the wave
	// is for, and cannot serve as a lock.
	NoWave Rules = "no-wave"
)

// WithRules chooses the rule set.
func WithRules(rules Rules) Option {
	return func(o *options) (err error) {
		if rules != Guarded && rules != Paper && rules != NoWave {
			return fmt.Errorf("unknown rules %q: want %s, %s or %s", rules, Guarded, Paper, NoWave)
		}
		o.Rules, err = protocol.ParseRules(string(rules))
		return err
	}
}

// WithTimeout sets how long silence lasts before a node suspects that the token is lost. A lost token
// is replaced within 1.5 timeouts. The default is one second, and longer from about 6,700 nodes.
func WithTimeout(d time.Duration) Option {
	return func(o *options) error {
		if d <= 0 {
			return fmt.Errorf("timeout %v is too short: it must be positive", d)
		}
		o.Timeout = d
		return nil
	}
}

// WithPace sets how long, on average, an idle token rests at each node. At 0 it never rests, and keeps a core
// busy. The default is a tenth of the timeout, and at most 100 ms. Under [Paper] it is the timeout divided by
// 6N, for the bound N of [WithMaxNodes].
func WithPace(d time.Duration) Option {
	return set(func(o *options) { o.Pace, o.HasPace = d, true })
}

// WithVisitor sets a function that runs at each step of the walk, while that node holds the token.
// It may block for as long as it likes. Its context ends as a lease's does. If it panics, that is
// logged and published as an event, and the token moves on.
func WithVisitor(visitor func(context.Context, Visit)) Option {
	return set(func(o *options) { o.visitor = visitor })
}

// WithMetropolis gives each node an equal share of the visits. Without it, a node's share is in
// proportion to its degree.
func WithMetropolis() Option { return set(func(o *options) { o.Metropolis = true }) }

// WithMaxHold ends any lease or visit that has lasted this long. The lock is handed on when its holder
// releases it, or after the grace. By default there is no limit.
func WithMaxHold(d time.Duration) Option { return set(func(o *options) { o.MaxHold = d }) }

// WithGrace sets how long a holder has to stop when its lease is taken away, as when its node leaves or the
// limit of [WithMaxHold] is reached. The lease's context ends first, and the lock is handed on when the
// holder releases it or the grace has passed. The default is 5 s, or for the limit of WithMaxHold that limit
// if it is shorter. There is no grace for a holder that is stalled or cut off, which can rely only on its
// lease's Deadline.
func WithGrace(d time.Duration) Option {
	return set(func(o *options) { o.Grace, o.HasGrace = d, true })
}

// WithVoters names the nodes of which a holder needs a majority. A lock then has at most one holder, even
// during a partition. A side without a majority grants nothing, and its leases end with ErrNoMajority before
// anybody else is granted those locks. Three or five voters are usual. Other nodes may take locks too.
func WithVoters(names ...string) Option {
	return set(func(o *options) { o.Voters = slices.Clone(names) })
}

// WithMaxNodes sets the bound N on the number of nodes, which limits joins. For a graph of n nodes, the
// default is n + max(8, n/4).
func WithMaxNodes(n int) Option { return set(func(o *options) { o.MaxNodes = n }) }

// WithSeed seeds the walk and the faults. Scheduling still varies from run to run.
func WithSeed(seed uint64) Option { return set(func(o *options) { o.Seed, o.HasSeed = seed, true }) }

// WithLogger logs new tokens, faults, warnings and panics. By default nothing is logged. The system never
// waits for the logger. While 1,024 records are queued it drops new ones, and the next record that is written
// has their number in the attribute "missed".
func WithLogger(logger *slog.Logger) Option { return set(func(o *options) { o.Logger = logger }) }

// WithActorSystem runs the actors inside the application's actor system, which Close leaves running.
func WithActorSystem(system *actor.ActorSystem) Option {
	return set(func(o *options) { o.actors = system })
}
