package sim

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Play checks the steps and runs them in order, as a real system's Inject does.
func (s *Sim) Play(ctx context.Context, steps ...faults.Step) error {
	if err := s.Check(steps...); err != nil {
		return err
	}
	return world.Play(ctx, stage{s}, steps...)
}

// Check reports the first step that could not run, and runs none.
func (s *Sim) Check(steps ...faults.Step) error { return world.Check(s.net, steps) }

// Stable reports whether the configuration is legitimate.
func (s *Sim) Stable() bool { return s.mayBeStable() && world.Legitimate(s.World()) }

func (s *Sim) mayBeStable() bool {
	s.runTouched()
	return (s.stats.Tokens == s.components || len(s.cfg.Voters) > 0) && !s.treeless()
}

// treeless reports whether a token on its way plainly lacks a tree. That spares most looks of a
// recovery the cost of judging every node.
func (s *Sim) treeless() bool {
	for _, flights := range s.soon {
		for _, f := range flights {
			t, ok := f.Body.(*messages.Token)
			if ok && s.omitsNode(world.Located{Token: t, At: f.to, From: f.From}) {
				return true
			}
		}
	}
	return false
}

func (s *Sim) omitsNode(l world.Located) bool {
	return s.cfg.Rules == protocol.Paper && s.components == 1 &&
		slices.ContainsFunc(s.nodes, func(n *node) bool { return n != nil && l.Father(n.id) == messages.None })
}

func (s *Sim) rewire() {
	s.nextChurn = s.now + s.churn
	_, _ = still{s}.Edit(network.Rewire(s.rand), world.Delivered) // a rewire cannot fail
}

// stage is the simulation in motion. It implements world.Stage.
type stage struct{ *Sim }

func (s stage) Census(name string) world.Census {
	s.runTouched()
	return world.Census{Tokens: s.stats.Tokens, Minted: s.stats.Minted, Holders: s.locks.holders[name], Overlaps: s.stats.Overlaps}
}

func (s stage) Inject(ctx context.Context, step faults.Step) error {
	s.runTouched()
	detail, err := still(s).inject(step)
	s.recount()
	if err == nil && s.opts.OnEvent != nil {
		s.publish(Event{Kind: "fault", Step: step.String(), Detail: detail})
	}
	return cmp.Or(err, s.awaitGrant(ctx))
}

func (s still) inject(step faults.Step) (string, error) {
	if world.NeedsStill(step) {
		return world.Tamper(s, step, s.Timeout(), s.rand)
	}
	step, chosen := world.Choose(s.net, s, step, s.rand)
	detail, err := world.Inject(s, step, s.rand)
	return cmp.Or(detail, chosen), err
}

func (s stage) Sleep(ctx context.Context, d time.Duration) error {
	const stride = 1 << 14 // between looks at the context
	for until := s.now + s.instants(d); s.now < until && ctx.Err() == nil; {
		s.advance(min(until, s.now+stride))
	}
	return ctx.Err()
}

func (s stage) Await(ctx context.Context, limit time.Duration) (bool, error) {
	until := s.now + cmp.Or(s.instants(limit), instant(cmp.Or(s.opts.Patience, 2000)*float64(s.cfg.Tm*perTick)))
	// A look costs as much as a wave, so the answer may come up to 1% of a timeout late.
	stride := instant(max(1, s.cfg.Tm/100)) * perTick
	for !s.mayBeStable() || !world.Firm(s.World(), s.churn > 0 || s.motion.Speed > 0) {
		if s.now >= until || ctx.Err() != nil {
			return false, ctx.Err()
		}
		s.advance(min(until, s.now+stride))
	}
	return true, nil
}

func (s stage) Cast(context.Context) (uint64, []string, error) {
	return s.rand.Uint64(), s.net.RunningNames(), nil
}
