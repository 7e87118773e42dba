package supervisor

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/world"
)

// stage is the system in motion. It implements world.Stage.
type stage struct{ *System }

func (s stage) Timeout() time.Duration { return s.opts.Timeout }

func (s stage) Census(name string) world.Census {
	c := s.pool.Counters()
	return world.Census{Tokens: s.state.tokens.Now(), Minted: c.Minted, Holders: s.pool.Holders(name), Overlaps: c.Overlaps}
}

func (s stage) Cast(ctx context.Context) (seed uint64, nodes []string, err error) {
	err = s.ask(ctx, func(sup *supervisor) error {
		seed, nodes = sup.rand.Uint64(), sup.net.RunningNames()
		return nil
	})
	return seed, nodes, err
}

func (s stage) Inject(ctx context.Context, step faults.Step) error {
	return s.perform(ctx, step, func(detail string) {
		s.pool.Publish(Event{Kind: EventFault, Step: step.String(), Detail: detail})
		s.pool.Log(slog.LevelInfo, "injected a fault", slog.String("fault", step.String()), slog.String("detail", detail))
	})
}

func (s stage) Sleep(ctx context.Context, d time.Duration) error { return s.state.sleep(ctx, d) }

func (s *supervisor) sleep(ctx context.Context, d time.Duration) error {
	for until := s.clock.Now() + d; d > 0; d = until - s.clock.Now() {
		// In parts, since the speed may change.
		if err := s.nap(ctx, min(s.clock.Real(d), max(100*time.Millisecond, s.opts.Timeout/4))); err != nil {
			return err
		}
	}
	return nil
}

func (s *supervisor) nap(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-s.stopped:
		return ErrClosed
	}
}

func (s stage) Await(ctx context.Context, limit time.Duration) (bool, error) {
	until := s.clock.Now() + cmp.Or(limit, 1<<62)
	longest := min(s.opts.Timeout/100, 20*time.Millisecond)
	for interval := 100 * time.Microsecond; ; interval = min(2*interval, longest) {
		began, took, stable := time.Now(), time.Duration(0), false
		err := s.ask(ctx, func(sup *supervisor) error {
			if len(s.opts.Voters) == 0 && sup.tokens.Now() != sup.components() {
				return nil
			}
			return sup.frozen(func(w still) error {
				stable = world.Firm(w, w.churn.interval+w.motion.interval > 0)
				took = time.Since(began) // without the thaw, during which the nodes run already
				return nil
			})
		})
		switch {
		case stable || err != nil || s.clock.Now() >= until:
			return stable, err
		case s.pool.Holding(ctx):
			return false, ErrHolding
		}
		// A look stops every node, so most of the time is left to them.
		if err := s.state.nap(ctx, max(interval, 4*took)); err != nil {
			return false, err
		}
	}
}
