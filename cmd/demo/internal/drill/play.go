package drill

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/world"
)

// System is a network in motion, real or simulated. Before any of its methods returns, it has passed
// all that has happened to the player's Observe.
type System interface {
	Play(context.Context, ...faults.Step) error
	Now() float64
	Look() State
	// AwaitTrace returns once the script's trace has made its last change.
	AwaitTrace(context.Context) error
}

// Event is a fault, or something that happened to the tokens.
type Event struct {
	Kind         string // fault, claimed, minted, merged, lost or panicked
	Time         float64
	Times        int // how many such events this is the last of
	Node         string
	Step, Detail string
	Tokens       int // just after the event
}

var finalWait = faults.Step{Op: faults.OpAwaitStable, Where: "at the end"}

// Player plays a script once.
type Player struct {
	Script   *Script
	Rules    string
	Seed     uint64
	Clock    Clock
	Timeline *Timeline // or nil
	TraceEnd float64   // when the script's trace is due to end

	system     System
	recoveries []Recovery
	// open says that the last recovery is not over, and fresh that no time has passed in it.
	open, fresh bool
	lasting     []faults.Step // churn, motion, loss and delay that are in force

	// From the events.
	faulted, changed      float64
	minted, mintedAtFault int
	mintedBefore          int // the open recovery
}

// Observe takes the system's events, in order.
func (p *Player) Observe(e Event) {
	switch e.Kind {
	case "fault":
		p.faulted, p.mintedAtFault = e.Time, p.minted
	case "minted":
		p.minted += e.Times
		fallthrough
	case "merged", "lost":
		p.changed = max(p.changed, e.Time)
	}
	p.Timeline.event(e)
}

// Play plays the script and then waits for stability. It returns a result whatever the error. To be
// interrupted after the last step is no error if the system is stable, since nothing was left undone.
func (p *Player) Play(ctx context.Context, system System) (Result, error) {
	p.system, p.recoveries = system, []Recovery{}
	var state State
	err := p.steps(ctx)
	if err == nil && p.Script.Trace != nil {
		err = p.playOut(ctx)
	}
	played := err == nil
	if played {
		state, err = p.finish(ctx)
	}
	interrupted := errors.Is(err, context.Canceled)
	if err != nil {
		state = system.Look()
	}
	if interrupted && played && state.Stable {
		err = nil
	}
	p.abandon()
	p.Timeline.flush()
	result := Result{
		Rules: p.Rules, Seed: p.Seed, State: state, Clock: p.Clock,
		Elapsed: round(system.Now()), Recoveries: p.recoveries, Interrupted: interrupted,
	}
	if err != nil && !interrupted {
		result.Error = err.Error()
	}
	return result, err
}

func (p *Player) steps(ctx context.Context) (err error) {
	for _, step := range p.Script.Steps {
		switch step.Op {
		case faults.OpWait:
			err = p.waitUntil(ctx, p.system.Now()+p.Clock.length(step.Span))
		case faults.OpAwaitStable:
			err = p.await(ctx, step)
		case faults.OpExpectTokens, faults.OpExpectMinted, faults.OpExpectHolders, faults.OpExpectOverlaps:
			if err = p.system.Play(ctx, step); err == nil {
				p.Timeline.say(p.system.Now(), step.String()+": met")
			}
		case faults.OpAcquire:
			err = p.acquire(ctx, step)
		case faults.OpRelease, faults.OpContend, faults.OpLock, faults.OpUnlock, faults.OpContendFor: // no faults, so nothing to recover from
			err = p.system.Play(ctx, step)
		default:
			err = p.inject(ctx, step)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// acquire cannot watch the open recovery while it waits. A grant comes as that ends, but a wait that
// was in vain says nothing of when it did.
func (p *Player) acquire(ctx context.Context, step faults.Step) error {
	p.fresh = false
	began := p.system.Now()
	err := p.system.Play(ctx, step)
	if inVain := math.Round((p.system.Now()-began)/p.Clock.Timeout) >= world.GrantPatience; inVain && p.open && p.system.Look().Stable {
		p.abandon()
	}
	return err
}

// playOut lets the trace come to its end, and watches meanwhile for the end of the open recovery.
func (p *Player) playOut(ctx context.Context) error {
	if err := p.waitUntil(ctx, p.TraceEnd); err != nil {
		return err
	}
	err := p.system.AwaitTrace(ctx)
	if err == nil {
		p.Timeline.say(p.system.Now(), "the trace has ended")
	}
	return err
}

// finish returns a state that is stable itself. Under churn or loss, the one just after a wait may not be.
func (p *Player) finish(ctx context.Context) (State, error) {
	if err := p.waitUntil(ctx, p.Clock.length(p.Script.For)); err != nil {
		return State{}, err
	}
	patience := p.Script.patience(p.Rules)
	deadline := p.system.Now() + p.Clock.length(patience)
	for step := finalWait; ; step.Span = p.Clock.span(deadline - p.system.Now()) {
		if err := p.await(ctx, step); err != nil {
			return State{}, err
		}
		if state := p.system.Look(); state.Stable {
			return state, nil
		}
		if p.system.Now() >= deadline {
			return State{}, fmt.Errorf("%s: %w: not stable for long within %v%s", finalWait.Where, faults.ErrUnmet, patience, p.blame())
		}
	}
}

func (p *Player) inject(ctx context.Context, step faults.Step) error {
	if step.Op == faults.OpChaos {
		p.fresh = false
	}
	lasts := p.track(step)
	if !lasts && !p.fresh {
		p.abandon()
	}
	if err := p.system.Play(ctx, step); err != nil || lasts {
		return err
	}
	if !p.open {
		p.recoveries = append(p.recoveries, Recovery{})
	}
	r := p.last()
	r.Faults, r.At = append(r.Faults, step.String()), round(p.faulted)
	p.open, p.fresh, p.mintedBefore = true, true, p.mintedAtFault
	return nil
}

// track keeps the list of faults in force, and reports whether the step begins one. Such a step has no
// recovery of its own: the step that ends it has.
func (p *Player) track(step faults.Step) bool {
	switch step.Op {
	case faults.OpHeal, faults.OpChaos:
		p.lasting = nil
	case faults.OpChurn, faults.OpLose, faults.OpDelay, faults.OpMove:
		p.lasting = slices.DeleteFunc(p.lasting, func(s faults.Step) bool { return s.Op == step.Op && slices.Equal(s.Nodes, step.Nodes) })
		if step.Rate > 0 || step.Speed > 0 || step.Span != (faults.Span{}) {
			p.lasting = append(p.lasting, step)
			return true
		}
	}
	return false
}

func (p *Player) blame() string {
	if len(p.lasting) == 0 {
		return ""
	}
	return fmt.Sprintf("\n%.80q is still in force; heal ends it", p.lasting[len(p.lasting)-1])
}

// waitUntil lets time pass, and watches meanwhile for the end of the open recovery.
func (p *Player) waitUntil(ctx context.Context, until float64) error {
	// Less than this is an error of rounding.
	left := func() bool { return until-p.system.Now() > p.Clock.Timeout*1e-9 }
	if p.open && left() {
		err := p.await(ctx, faults.Step{Op: faults.OpAwaitStable, Span: p.Clock.span(until - p.system.Now())})
		if err != nil && !errors.Is(err, faults.ErrUnmet) {
			return err
		}
	}
	if !left() {
		return nil
	}
	return p.system.Play(ctx, faults.Step{Op: faults.OpWait, Span: p.Clock.span(until - p.system.Now())})
}

func (p *Player) await(ctx context.Context, step faults.Step) error {
	advice := ""
	if step.Span == (faults.Span{}) {
		step.Span, advice = p.Script.patience(p.Rules), "\n--patience sets how long to wait"
	}
	p.fresh = false
	p.Timeline.awaiting(true, p.system.Now())
	err := p.system.Play(ctx, step)
	p.Timeline.awaiting(false, 0)
	switch {
	case errors.Is(err, faults.ErrUnmet):
		return fmt.Errorf("%w%s%s", err, p.blame(), advice)
	case err == nil && p.open:
		p.recovered()
	}
	return err
}

// recovered ends the open recovery. The count of tokens has been right since it last changed.
func (p *Player) recovered() {
	now, r := p.system.Now(), p.last()
	r.ToOneToken, r.ToStable = new(round(max(0, min(p.changed, now)-r.At))), new(round(now-r.At))
	p.abandon()
	p.Timeline.recovered(now, *r)
}

func (p *Player) abandon() {
	if p.open {
		p.open, p.last().Minted = false, p.minted-p.mintedBefore
	}
}

func (p *Player) last() *Recovery { return &p.recoveries[len(p.recoveries)-1] }

// round keeps microseconds, and half ticks.
func round(time float64) float64 { return math.Round(time*1e6) / 1e6 }
