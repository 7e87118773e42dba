// Package setup holds the settings that a system in one process and a member of a cluster share.
package setup

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

// ErrNilContext is the error of a call that was given no context.
var ErrNilContext = errors.New("the context is nil")

// Settings are a user's options. What is left at zero gets its default from Resolve.
type Settings struct {
	Rules      protocol.Rules
	Metropolis bool
	MaxNodes   int
	Timeout    time.Duration
	MaxHold    time.Duration
	Logger     *slog.Logger
	Voters     []string

	// Zero is a choice for these, so each has a flag.
	Pace     time.Duration
	HasPace  bool
	Seed     uint64
	HasSeed  bool
	Grace    time.Duration
	HasGrace bool

	// Hosted says that the actor system is the program's own.
	Hosted bool
	// Clustered says that there are nodes in other processes too, so that tokens cannot be counted.
	Clustered bool
	// Name gives the name of a neighbour, for events.
	Name func(messages.NodeID) string
}

// Resolve checks the settings for a system that starts with n nodes, and fills in the defaults.
func (s *Settings) Resolve(n int) (err error) {
	if strconv.IntSize < 64 {
		return fmt.Errorf("cannot run on %s: Proto.Actor's process registry needs a 64-bit machine", runtime.GOARCH)
	}
	if s.MaxNodes, s.Timeout, err = timing.Resolve(n, s.MaxNodes, s.Timeout); err != nil {
		return err
	}
	if err := timing.CheckPace(s.Pace); err != nil {
		return err
	}
	if s.MaxHold < 0 {
		return fmt.Errorf("the longest hold %v is negative", s.MaxHold)
	}
	if s.Grace < 0 {
		return fmt.Errorf("the grace %v is negative", s.Grace)
	}
	if !s.HasGrace {
		s.Grace = DefaultGrace
	}
	if s.Voters, err = Voters(s.Voters, s.Rules, func(string) bool { return true }); err != nil {
		return err
	}
	if !s.HasPace {
		s.Pace = timing.DefaultPace(s.Rules, s.MaxNodes, s.Timeout)
	}
	if !s.HasSeed {
		s.Seed = rand.Uint64()
	}
	if s.Logger == nil {
		s.Logger = slog.New(slog.DiscardHandler)
	}
	return nil
}

// DefaultGrace is how long a holder has to let go of a lease that is taken away.
const DefaultGrace = 5 * time.Second

// GraceFor returns the grace of a lease. By default, one that was held too long gets no more than that hold.
func (s *Settings) GraceFor(heldTooLong bool) time.Duration {
	if heldTooLong && !s.HasGrace {
		return min(s.Grace, s.MaxHold)
	}
	return s.Grace
}

// TwoVoters is the warning for a set of voters that survives no failure.
const TwoVoters = "two voters stop the lock when either fails: use one, or three or more"

// ActorSystem returns a new actor system that logs to the given logger, and not to standard error.
func ActorSystem(logger *slog.Logger) *actor.ActorSystem {
	return actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return logger }))
}

// Voters checks the names of the voters, and returns them sorted.
func Voters(names []string, rules protocol.Rules, known func(name string) bool) ([]string, error) {
	if len(names) > 0 && rules != protocol.Guarded {
		return nil, fmt.Errorf("voters need the guarded rules, not %s", rules)
	}
	sorted := slices.Sorted(slices.Values(names))
	for i, name := range sorted {
		switch {
		case name == "":
			return nil, errors.New("a voter needs a name")
		case !known(name):
			return nil, fmt.Errorf("voters: %w %q", topology.ErrUnknownNode, name)
		case i > 0 && name == sorted[i-1]:
			return nil, fmt.Errorf("voter %q is named twice", name)
		}
	}
	return sorted, nil
}
