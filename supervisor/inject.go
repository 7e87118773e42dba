package supervisor

import (
	"cmp"
	"context"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/control"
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

// WaitStable waits until the system is stable: each connected component has one token, whose next wave will
// reach every node before any node suspects a loss. The system then stays that way until the next fault. With
// voters, only a component that has a majority of them counts.
//
// The token may have to move before that. So a visitor, or a caller that passes the context of a live lease
// on the token, does not wait. It gets ErrHolding unless the system is stable already.
func (s *System) WaitStable(ctx context.Context) error {
	_, err := stage{s}.Await(ctx, 0)
	return err
}

// perform makes a valid step happen, and tells report what it came to, on the supervisor's goroutine.
func (s *System) perform(ctx context.Context, step faults.Step, report func(detail string)) error {
	switch {
	case world.NeedsStill(step):
		return s.tamper(ctx, step, report)
	case step.Op == faults.OpLeave:
		return s.leave(ctx, step, report)
	}
	return s.ask(ctx, func(sup *supervisor) error {
		step, chosen, unpin := sup.settle(step)
		defer unpin()
		return sup.inject(step, chosen, report)
	})
}

func (s *supervisor) inject(step faults.Step, chosen string, report func(string)) error {
	detail, err := world.Inject(live{s}, step, s.rand)
	if err == nil {
		report(cmp.Or(detail, chosen))
	}
	return err
}

// settle chooses nodes for a step's stand-ins. If it must find the token for that, it pins the nodes, so
// that the token is still there when the fault strikes.
func (s *supervisor) settle(step faults.Step) (settled faults.Step, chosen string, unpin func()) {
	if !world.NamesHolder(step) {
		settled, chosen = world.Choose(s.net, nil, step, s.rand)
		return settled, chosen, func() {}
	}
	var pinned []*actors.Node
	_ = s.frozen(func(w still) error { // it returns what this function does
		settled, chosen = world.Choose(s.net, w, step, s.rand)
		for _, name := range settled.Nodes {
			if i, ok := s.net.Lookup(name); ok && s.net.Running(i) {
				pinned = append(pinned, s.slots[i].node)
				control.Send(s.ctx, s.slots[i].node, control.Order{Kind: control.Pin})
			}
		}
		return nil
	})
	return settled, chosen, func() {
		for _, n := range pinned {
			s.order(n, control.Order{Kind: control.Unpin})
		}
	}
}

func (s *System) tamper(ctx context.Context, step faults.Step, report func(string)) error {
	var awaited *locker
	err := s.freeze(ctx, func(w still) error {
		detail, err := world.Tamper(w, step, w.opts.Timeout, w.rand)
		if awaited, w.lockers.awaited = w.lockers.awaited, nil; err == nil {
			err = w.recount()
			report(detail)
		}
		return err
	})
	if awaited != nil {
		return s.state.awaitGrant(ctx, awaited)
	}
	return err
}

// leave lets the node's holders finish first. The supervisor is free for other requests meanwhile.
func (s *System) leave(ctx context.Context, step faults.Step, report func(string)) error {
	var chosen string
	var letGo <-chan struct{}
	var leaving *actors.Node
	err := s.ask(ctx, func(sup *supervisor) error {
		var unpin func()
		step, chosen, unpin = sup.settle(step)
		defer unpin()
		if i, ok := sup.net.Lookup(step.Nodes[0]); ok && sup.net.Running(i) {
			leaving = sup.slots[i].node
			letGo = sup.order(leaving, control.Order{Kind: control.Retire, Cause: ErrLeft}).LetGo
			if letGo != nil && !isClosed(letGo) {
				return nil
			}
		}
		letGo = nil
		return sup.inject(step, chosen, report)
	})
	if letGo == nil {
		return err
	}
	leaving.ReleaseCaller(ctx) // or it would wait for itself
	<-letGo
	// A node that has retired must go, whatever becomes of ctx.
	return s.ask(context.WithoutCancel(ctx), func(sup *supervisor) error { return sup.inject(step, chosen, report) })
}

func (s *System) freeze(ctx context.Context, f func(still) error) error {
	return s.ask(ctx, func(sup *supervisor) error { return sup.frozen(f) })
}
