package world

import (
	"context"
	"fmt"
	"time"

	"github.com/wanderlock/wanderlock/faults"
)

// Stage is a system in motion, in real or in virtual time.
type Stage interface {
	Timeout() time.Duration
	// Inject makes one fault happen.
	Inject(context.Context, faults.Step) error
	Sleep(context.Context, time.Duration) error
	// Await waits for a legitimate configuration, and reports whether one came within the limit.
	// A limit of 0 leaves it to the stage.
	Await(ctx context.Context, limit time.Duration) (bool, error)
	// Census counts the holders of a named lock or, given no name, of the token.
	Census(name string) Census
	// Cast returns a new seed, and the names of the running nodes.
	Cast(context.Context) (seed uint64, nodes []string, err error)
}

// Census is what a scenario can expect. Tokens and Holders are of now, and the others since the start.
type Census struct{ Tokens, Minted, Holders, Overlaps int }

func (c Census) of(op faults.Op) int {
	switch op {
	case faults.OpExpectMinted:
		return c.Minted
	case faults.OpExpectHolders:
		return c.Holders
	case faults.OpExpectOverlaps:
		return c.Overlaps
	}
	return c.Tokens
}

// Play runs valid steps in order, until one fails.
func Play(ctx context.Context, stage Stage, steps ...faults.Step) error {
	for _, s := range steps {
		if err := play(ctx, stage, s); err != nil {
			return stepError(s, err)
		}
	}
	return nil
}

func stepError(s faults.Step, err error) error {
	if s.Where == "" {
		return fmt.Errorf("%.80s: %w", s, err)
	}
	return fmt.Errorf("%s: %.80s: %w", s.Where, s, err)
}

func play(ctx context.Context, stage Stage, s faults.Step) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	span := s.Span.Duration(stage.Timeout())
	switch s.Op {
	case faults.OpWait:
		return stage.Sleep(ctx, span)
	case faults.OpAwaitStable:
		stable, err := stage.Await(ctx, span)
		if err == nil && !stable {
			return fmt.Errorf("%w: not stable in time; the token count is %d", faults.ErrUnmet, stage.Census("").Tokens)
		}
		return err
	case faults.OpExpectTokens, faults.OpExpectMinted, faults.OpExpectHolders, faults.OpExpectOverlaps:
		if got := stage.Census(s.Name).of(s.Op); got != s.Count {
			return fmt.Errorf("%w: the count is %d", faults.ErrUnmet, got)
		}
		return nil
	case faults.OpChaos:
		seed, nodes, err := stage.Cast(ctx)
		if err != nil {
			return err
		}
		return Play(ctx, stage, faults.Plan(seed, nodes, float64(span)/float64(stage.Timeout()), 0).Steps...)
	}
	return stage.Inject(ctx, s)
}
