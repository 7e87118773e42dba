// Package setup holds the settings that a system in one process and a member of a cluster share.
package setup

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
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

	// Zero is a choice for these, so each has a flag.
	Pace    time.Duration
	HasPace bool
	Seed    uint64
	HasSeed bool

	// Clustered says that there are nodes in other processes too, so that tokens cannot be counted.
	Clustered bool
	// Name gives the name of a neighbour, for events.
	Name func(messages.NodeID) string
}

// Resolve checks the settings for a system that starts with n nodes, and fills in the defaults.
func (s *Settings) Resolve(n int) (err error) {
	if s.MaxNodes, s.Timeout, err = timing.Resolve(n, s.MaxNodes, s.Timeout); err != nil {
		return err
	}
	if err := timing.CheckPace(s.Pace); err != nil {
		return err
	}
	if s.MaxHold < 0 {
		return fmt.Errorf("the longest hold %v is negative", s.MaxHold)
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

// ActorSystem returns a new actor system that logs to the given logger, and not to standard error.
func ActorSystem(logger *slog.Logger) *actor.ActorSystem {
	return actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return logger }))
}
