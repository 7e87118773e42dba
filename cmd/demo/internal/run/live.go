package run

import (
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// live is a system of real actors. It implements drill.System.
type live struct {
	sys    *supervisor.System
	player *drill.Player
	start  time.Time
	// Each kind of event has a stream of its own. A burst of one kind then cannot push out a fault, and
	// the events that are missed can still be counted.
	streams []*actors.Subscription

	replayed <-chan struct{} // closed at the end of a trace
	gauge    *gauge          // nil unless the network moves

	keep     bool // whether Look keeps a snapshot
	snapshot supervisor.Snapshot
}

func watch(sys *supervisor.System, player *drill.Player, keep bool) (*live, error) {
	l := &live{sys: sys, player: player, start: time.Now(), keep: keep}
	if player.Script.Moves() {
		l.gauge = &gauge{last: l.start}
	}
	for _, kind := range []actors.EventKind{
		actors.EventFault, actors.EventPanicked, actors.EventClaimed, actors.EventMinted, actors.EventLost, actors.EventMerged,
	} {
		stream, err := sys.Subscribe(kind)
		if err != nil {
			return nil, err
		}
		l.streams = append(l.streams, stream)
	}
	return l, nil
}

func (l *live) Now() float64 { return time.Since(l.start).Seconds() }

func (l *live) Play(ctx context.Context, steps ...faults.Step) error {
	return l.during(func() error { return l.sys.Inject(ctx, steps...) })
}

// during keeps up with the system while work goes on.
func (l *live) during(work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	interval := 50 * time.Millisecond
	if l.gauge != nil {
		interval = min(interval, l.player.Clock.Period/37) // out of step with waves and motion
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case err := <-done:
			l.drain()
			return err
		case <-ticker.C:
			l.drain()
			l.player.Timeline.Pass(l.Now())
			if l.gauge != nil {
				l.gauge.sample(l.sys)
			}
		}
	}
}

func (l *live) drain() {
	// With a context that has ended, Next returns only what is waiting.
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	began := time.Now()
	var events []actors.Event
	for _, stream := range l.streams {
		for e, err := stream.Next(ended); err == nil; e, err = stream.Next(ended) {
			if events = append(events, e); e.Time.After(began) {
				break
			}
		}
	}
	slices.SortStableFunc(events, func(a, b actors.Event) int { return a.Time.Compare(b.Time) })
	for _, e := range events {
		l.player.Observe(drill.Event{
			Kind: e.Kind.String(), Time: e.Time.Sub(l.start).Seconds(), Times: 1 + e.Missed,
			Node: e.Node, Step: e.Step, Detail: e.Detail, Tokens: e.Tokens,
		})
	}
}

func (l *live) Look() drill.State {
	defer l.drain()
	if l.keep {
		l.snapshot, _ = l.sys.Snapshot() // it fails only after Close
	} else {
		l.snapshot.Status = l.sys.Status()
	}
	st := l.snapshot.Status
	var share *float64
	if l.gauge != nil {
		share = drill.Share(l.gauge.served, l.gauge.all)
	}
	return drill.State{
		LinksAdded: st.LinksAdded, LinksRemoved: st.LinksRemoved, OneTokenShare: share,
		Nodes: st.Nodes, Edges: st.Edges, Components: st.Components, Stable: st.Stable, Tokens: st.Tokens, MaxTokens: st.MaxTokens,
		Minted: st.Minted, Merged: st.Merged, Hops: st.Hops, Waves: st.Waves, Claims: st.Claims, Visited: st.Visited,
		NameGrants: st.NameWait.Count, Holders: st.Holders, Grants: st.Wait.Count, Overlaps: st.Overlaps, MeanWait: st.Wait.Mean().Seconds(), WorstWait: st.Wait.Max.Seconds(),
	}
}
