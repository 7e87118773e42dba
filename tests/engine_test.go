package tests

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/supervisor"
)

// engine is a system under test. Here, as everywhere in this package, times are in timeouts.
type engine interface {
	step(faults.Step) error
	now() float64
	counts() counts
	stable() bool
	view() view
	close()
}

// counts are the system's own word on what it has done.
type counts struct {
	tokens, maxTokens, minted, claims, waves int
	floods, requests, messages, hops         int // of the messages: claims; summonses and the like; all
	grants, holders                          int
	worstWait                                float64
	changed                                  float64 // when a token last came or went
}

// view is what a test needs to aim a fault.
type view struct {
	links              links
	holders, claimants []string
}

type simEngine struct {
	*sim.Sim
	r *run
}

// runaway is more stale turns than any recovery has. Tokens that multiply would otherwise make a run
// too slow to reach its time limit, and to print its seed.
const runaway = 5_000_000

func startSim(r *run) engine {
	e := &simEngine{r: r}
	onTurn := func(t sim.Turn) {
		if !t.Granted {
			r.witness.visit(e.turn(t.Tick, t.Node, t.Stamp))
		}
		if r.witness.stale > runaway {
			require.FailNow(r, "the tokens are out of control")
		}
	}
	if r.noVisitor {
		onTurn = nil
	}
	opts := sim.Options{
		Rules: r.rules, Metropolis: r.metropolis, Seed: r.seed, LockStep: r.lockStep, MaxNodes: r.bound,
		Timeout: timeout, Pace: duration(r.pace), Voters: r.voters, Beats: r.beats(), Drift: r.drift, OnTurn: onTurn,
		OnLease: func(l sim.Lease) {
			if l.Ended == nil {
				r.witnessOf(l.Name).grant(e.turn(l.Tick, l.Node, l.Stamp))
			} else {
				r.witnessOf(l.Name).end(l.Node, errors.Is(l.Ended, actors.ErrReleased))
			}
		},
	}
	if r.adjust != nil {
		r.adjust(&opts)
	}
	var err error
	e.Sim, err = sim.New(r.graph.Graph, opts)
	require.NoError(r, err)
	return e
}

func (e *simEngine) turn(tick float64, node string, s messages.Stamp) turn {
	return turn{tick / float64(e.Tm()), node, fence{s.Generation, uint64(s.Creator), s.Round, uint64(s.Origin), uint64(s.Hops)}}
}

func (e *simEngine) step(s faults.Step) error { return e.Play(context.Background(), s) }
func (e *simEngine) now() float64             { return e.Now() / float64(e.Tm()) }
func (e *simEngine) stable() bool             { return e.Stable() }
func (e *simEngine) close()                   {}

func (e *simEngine) counts() counts {
	st := e.Stats()
	return counts{
		tokens: st.Tokens, maxTokens: st.MaxTokens, minted: st.Minted, claims: st.Claims, waves: st.Waves,
		floods: st.Messages.Floods, requests: st.Messages.Requests, changed: st.LastChange / float64(e.Tm()),
		messages: st.Messages.Total(), hops: st.Hops, grants: st.Grants, holders: st.Holders, worstWait: st.WorstWait / float64(e.Tm()),
	}
}

func (e *simEngine) view() view {
	w := e.World()
	net, v := w.Network(), view{links: links{}}
	for _, id := range net.Select(net.Running) {
		name := net.Name(id)
		v.links[name] = nil
		for _, j := range net.Neighbors(id) {
			v.links[name] = append(v.links[name], net.Name(j))
		}
		if w.Node(id).Claiming {
			v.claimants = append(v.claimants, name)
		}
	}
	for _, l := range world.Tokens(w) {
		v.holders = append(v.holders, net.Name(l.At))
	}
	return v
}

// actorEngine runs inside a synctest bubble, where a message takes no time.
type actorEngine struct {
	*supervisor.System
	r             *run
	began         time.Time
	sent, changes *actors.Subscription
	seen          counts
	hearing       sync.Mutex
	leases        *actors.Subscription
}

func startActors(r *run) engine {
	e := &actorEngine{r: r, began: time.Now()}
	opts := []supervisor.Option{
		supervisor.WithRules(supervisor.Rules(r.rules.String())), supervisor.WithSeed(r.seed),
		supervisor.WithMaxNodes(r.bound), supervisor.WithTimeout(timeout), supervisor.WithPace(duration(r.pace)),
		supervisor.WithVoters(r.voters...),
	}
	if !r.noVisitor {
		opts = append(opts, supervisor.WithVisitor(func(_ context.Context, v supervisor.Visit) {
			e.hearLeases()
			r.witness.visit(turn{e.now(), v.Node, readFence(v.Fence.String())})
		}))
	}
	if r.metropolis {
		opts = append(opts, supervisor.WithMetropolis())
	}
	var errs [4]error
	e.hearing.Lock() // the first visit may come at once
	e.System, errs[0] = supervisor.Start(context.Background(), r.graph.Graph, opts...)
	require.NoError(r, errs[0])
	e.sent, errs[1] = e.Subscribe(actors.EventSent)
	e.changes, errs[2] = e.Subscribe(actors.EventMinted, actors.EventMerged, actors.EventPanicked)
	e.leases, errs[3] = e.Subscribe(actors.EventGranted, actors.EventEnded)
	e.hearing.Unlock()
	assert.NoError(r, errors.Join(errs[:]...))
	synctest.Wait()
	return e
}

// readFence reads the public text of a fence, all but the node at its end.
func readFence(public string) (f fence) {
	for i, field := range strings.Split(public, "-")[:len(f)] {
		f[i], _ = strconv.ParseUint(field, 16, 64)
	}
	return f
}

func (e *actorEngine) step(s faults.Step) error {
	err := e.Inject(context.Background(), s)
	synctest.Wait()
	e.hearLeases()
	drain(e.sent, func(event actors.Event) {
		e.seen.messages += 1 + event.Missed
		e.seen.floods += event.Missed // only a flood is too much for the subscription
		switch event.Detail {
		case "claim":
			e.seen.floods++
		case "summons", "refusal", "vote":
			e.seen.requests++
		}
	})
	drain(e.changes, func(event actors.Event) {
		if event.Kind == actors.EventPanicked {
			assert.Equal(e.r, "injected fault", event.Detail, "node %q panicked", event.Node)
			return
		}
		e.seen.changed = timeouts(event.Time.Sub(e.began))
	})
	return err
}

// drain reads the events that are waiting.
func drain(sub *actors.Subscription, read func(actors.Event)) {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	for event, err := sub.Next(ended); err == nil; event, err = sub.Next(ended) {
		read(event)
	}
}

// hearLeases tells the witness of the grants and their ends so far.
func (e *actorEngine) hearLeases() {
	e.hearing.Lock()
	defer e.hearing.Unlock()
	drain(e.leases, func(event actors.Event) {
		assert.Zero(e.r, event.Missed, "the witness has missed leases")
		if event.Kind == actors.EventGranted {
			e.r.witnessOf(event.Lock).grant(turn{timeouts(event.Time.Sub(e.began)), event.Node, readFence(event.Detail)})
		} else {
			e.r.witnessOf(event.Lock).end(event.Node, event.Detail == actors.ErrReleased.Error())
		}
	})
}

func (e *actorEngine) now() float64 { return timeouts(time.Since(e.began)) }
func (e *actorEngine) stable() bool { return e.Status().Stable }

func (e *actorEngine) close() {
	assert.NoError(e.r, e.Close())
}

func (e *actorEngine) counts() counts {
	st, c := e.Status(), e.seen
	c.tokens, c.maxTokens, c.minted, c.claims, c.waves = st.Tokens, st.MaxTokens, st.Minted, st.Claims, st.Waves
	c.hops, c.grants, c.holders, c.worstWait = st.Hops, st.Wait.Count, st.Holders, timeouts(st.Wait.Max)
	return c
}

func (e *actorEngine) view() view {
	snap, err := e.Snapshot()
	require.NoError(e.r, err)
	v := view{links: links{}}
	for _, n := range snap.Nodes {
		if !n.Crashed {
			v.links[n.Name] = nil
		}
		if n.Claiming {
			v.claimants = append(v.claimants, n.Name)
		}
	}
	for _, l := range snap.Links {
		if !l.Cut && v.links.has(l.A) && v.links.has(l.B) {
			v.links[l.A], v.links[l.B] = append(v.links[l.A], l.B), append(v.links[l.B], l.A)
		}
	}
	for _, token := range snap.Tokens {
		v.holders = append(v.holders, token.Node)
	}
	return v
}
