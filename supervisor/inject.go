package supervisor

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/world"
)

// Inject runs steps in order, and returns once the last has happened. It checks them all first, so an
// unknown node or a join past the bound changes nothing. The steps may be a whole scenario; a failed
// expectation ends it with faults.ErrUnmet.
func (s *System) Inject(ctx context.Context, steps ...faults.Step) error {
	if err := s.ask(ctx, func(sup *supervisor) error { return world.Check(sup.net, steps) }); err != nil {
		return err
	}
	return world.Play(ctx, stage{s}, steps...)
}

// WaitStable returns at a legitimate configuration: each component has one token whose tree spans it,
// and no timer can run out. Without faults, the system then stays that way.
//
// The token must move to mend its tree. So a visitor, or a caller that passes the context of a lease
// still held, does not wait: it gets actors.ErrHolding unless the system is stable already.
func (s *System) WaitStable(ctx context.Context) error {
	_, err := stage{s}.Await(ctx, 0)
	return err
}

// fault is a step to inject, and how to report it.
type fault struct {
	step         faults.Step
	line, detail string
}

func (w still) inject(f fault) error {
	detail, err := world.Inject(w, f.step, w.rand)
	if err != nil {
		return err
	}
	detail = cmp.Or(detail, f.detail)
	w.links.hook()
	w.recount()
	w.group.Publish(actors.Event{Kind: actors.EventFault, Step: f.line, Detail: detail})
	w.group.Log(slog.LevelInfo, "injected a fault", slog.String("fault", f.line), slog.String("detail", detail))
	return nil
}

// stage is the system in motion. It implements world.Stage.
type stage struct{ *System }

func (s stage) Timeout() time.Duration { return s.opts.Timeout }

func (s stage) Census() world.Census {
	c := s.group.Counters()
	return world.Census{Tokens: s.group.Tokens(), Minted: c.Minted, Holders: c.Holders, Overlaps: c.Overlaps}
}

func (s stage) Cast(ctx context.Context) (seed uint64, nodes []string, err error) {
	err = s.ask(ctx, func(sup *supervisor) error {
		seed, nodes = sup.rand.Uint64(), sup.net.RunningNames()
		return nil
	})
	return seed, nodes, err
}

func (s stage) Inject(ctx context.Context, step faults.Step) error {
	f := fault{step: step, line: step.String()}
	// A node that leaves with a lease must let its holder finish, which cannot happen in a freeze.
	var leaving *actors.Node
	var awaited *locker
	err := s.freeze(ctx, func(w still) error {
		if step.Op == faults.OpLeave {
			if ids, chosen := world.Choose(w, step, w.rand); len(ids) > 0 {
				f.step.Nodes, f.detail = []string{w.net.Name(ids[0])}, chosen
				if n := w.slots[ids[0]].node; n.InUse() {
					leaving = n
					return nil
				}
			}
		}
		err := w.inject(f)
		awaited, w.lockers.awaited = w.lockers.awaited, nil
		return err
	})
	if awaited != nil {
		return s.state.awaitGrant(ctx, awaited)
	}
	if leaving == nil {
		return err
	}
	leaving.Retire(actors.ErrLeft)
	// A node that has retired must go, whatever becomes of ctx.
	return s.freeze(context.WithoutCancel(ctx), func(w still) error { return w.inject(f) })
}

func (s stage) freeze(ctx context.Context, f func(still) error) error {
	return s.ask(ctx, func(sup *supervisor) (err error) {
		sup.frozen(func(w still) { err = f(w) })
		return err
	})
}

func (s stage) Sleep(ctx context.Context, d time.Duration) error { return s.state.sleep(ctx, d) }

func (s *supervisor) sleep(ctx context.Context, d time.Duration) error {
	for until := s.group.Now() + d; d > 0; d = until - s.group.Now() {
		// In parts, since the speed may change.
		if err := s.nap(ctx, min(s.group.Real(d), max(100*time.Millisecond, s.opts.Timeout/4))); err != nil {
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
		return actors.ErrClosed
	}
}

func (s stage) Await(ctx context.Context, limit time.Duration) (bool, error) {
	until := s.group.Now() + cmp.Or(limit, 1<<62)
	longest := min(s.opts.Timeout/100, 20*time.Millisecond)
	for interval := 100 * time.Microsecond; ; interval = min(2*interval, longest) {
		began, stable := time.Now(), false
		err := s.ask(ctx, func(sup *supervisor) error {
			if s.group.Tokens() == sup.components {
				sup.frozen(func(w still) { stable = world.Firm(w) })
			}
			return nil
		})
		switch {
		case stable || err != nil || s.group.Now() >= until:
			return stable, err
		case s.group.Holding(ctx):
			return false, actors.ErrHolding
		}
		// A look stops every node, so most of the time is left to them.
		if err := s.state.nap(ctx, max(interval, 4*time.Since(began))); err != nil {
			return false, err
		}
	}
}
