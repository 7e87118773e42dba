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
	// is for, and is no lock.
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

// WithPace sets how long, on average, an idle token rests at each node. At 0 it moves flat out, and
// keeps a core busy. The default is a tenth of the timeout and at most 100 ms; under Paper it is
// one tick of the paper's model.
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

// WithMaxHold takes the token back from a lease or a visitor after this long, and the grace. By default
// nothing does.
func WithMaxHold(d time.Duration) Option { return set(func(o *options) { o.MaxHold = d }) }

// WithGrace sets how long a holder has to let go when the system itself ends its lease, as when its node
// leaves or it reaches the longest hold. The holder is told first, and its node hands the token on when it
// releases the lease or the grace has passed. The default is 5 s, and for the longest hold no more than that
// hold. The others replace a node that is stalled or cut off without waiting, so then only Deadline holds.
func WithGrace(d time.Duration) Option {
	return set(func(o *options) { o.Grace, o.HasGrace = d, true })
}

// WithVoters names the nodes of which a holder needs a majority. There is then one holder even during a
// partition: a side with no majority grants nothing, and a lease there ends with ErrNoMajority before
// anybody else is granted. Three or five voters are usual. Any node may take the lock.
func WithVoters(names ...string) Option {
	return set(func(o *options) { o.Voters = slices.Clone(names) })
}

// WithMaxNodes sets the bound N on the number of nodes, which limits joins. The default leaves room
// for a quarter more than the graph has, and for at least 8.
func WithMaxNodes(n int) Option { return set(func(o *options) { o.MaxNodes = n }) }

// WithSeed seeds the walk and the faults. Scheduling still varies from run to run.
func WithSeed(seed uint64) Option { return set(func(o *options) { o.Seed, o.HasSeed = seed, true }) }

// WithLogger logs new tokens, faults and panics. By default nothing is logged.
// The system never waits for the logger. Once 1,024 records wait it drops new ones, and the next that
// is written says how many in its attribute "missed".
func WithLogger(logger *slog.Logger) Option { return set(func(o *options) { o.Logger = logger }) }

// WithActorSystem runs the actors inside the application's actor system, which Close leaves running.
func WithActorSystem(system *actor.ActorSystem) Option {
	return set(func(o *options) { o.actors = system })
}
