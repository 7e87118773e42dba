package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// Playback says where a contact trace is. Its Length is 0 if there is none.
type Playback struct {
	Position, Length time.Duration
	Pace             float64 // how many times faster than its own time it plays, at speed 1
	Served           float64 // the share of node-time so far in a component with exactly one token
}

// playback is the replay of a run's trace.
type playback struct {
	pace             float64
	position         atomic.Int64
	cancel           context.CancelFunc
	done             chan struct{}
	empty            [][2]time.Duration // the stretches with no link
	nodeTime, served float64            // so far, in seconds
}

// tracePace plays a trace in ten minutes, unless more than three of its steps would then pass in a second.
func tracePace(t *input.Trace) float64 {
	return max(1, min(float64(t.Duration()/(10*time.Minute)), cmp.Or(3*t.Step.Seconds(), 60)))
}

func (p *playback) stop() {
	if p.cancel != nil {
		p.cancel()
		<-p.done
	}
}

func (r *run) traceState() Playback {
	if r.Trace == nil {
		return Playback{}
	}
	return Playback{Position: time.Duration(r.playback.position.Load()), Length: r.Trace.Duration(), Pace: r.playback.pace}
}

// watchTrace adds the time between two frames to the share of node-time with one token.
func (r *run) watchTrace(before, f *Frame) Playback {
	p, state, took := &r.playback, r.traceState(), (f.At - before.At).Seconds()
	p.nodeTime += took * float64(before.Status.Nodes)
	p.served += took * float64(before.Status.Served)
	state.Served = 1
	if p.nodeTime > 0 {
		state.Served = p.served / p.nodeTime
	}
	return state
}

// outline returns when a trace first gets busy, and the stretches in which it has no link.
func outline(t *input.Trace) (busy time.Duration, empty [][2]time.Duration) {
	const windows = 240
	window := t.Duration()/windows + 1
	var linkTime [windows]float64
	var last time.Duration
	links := 0
	for _, c := range t.Changes() {
		if links == 0 && c.At > last {
			empty = append(empty, [2]time.Duration{last, c.At})
		}
		for w := last / window; w <= c.At/window; w++ {
			linkTime[w] += float64(links) * (min(c.At, (w+1)*window) - max(last, w*window)).Seconds()
		}
		last = c.At
		if c.Up {
			links++
		} else {
			links--
		}
	}
	most := slices.Max(linkTime[:])
	w := slices.IndexFunc(linkTime[:], func(x float64) bool { return x >= 0.6*most })
	return time.Duration(w) * window, empty
}

// skipEmptyStretch jumps to the next link, if there is none now and it would take over half a timeout to come.
func (s *Session) skipEmptyStretch() {
	r, now := s.run, s.run.traceState()
	i := sort.Search(len(r.playback.empty), func(i int) bool { return r.playback.empty[i][1] > now.Position })
	if s.speed == 0 || s.ctx.Err() != nil || i == len(r.playback.empty) {
		return
	}
	from, to := r.playback.empty[i][0], r.playback.empty[i][1]
	if from > now.Position || float64(to-now.Position)/now.Pace < float64(s.frame.Status.Timeout/2) {
		return
	}
	if r.play(s.ctx, to, now.Pace) == nil && to-now.Position >= time.Hour {
		s.journal.flush()
		s.journal.add(s.frame.At, KindChange, fmt.Sprintf("skipped %s with no link", input.Lasting((to-now.Position).Round(time.Minute))))
	}
}

// play replays the trace, if there is one, and returns once the links are those of the position.
func (r *run) play(ctx context.Context, from time.Duration, pace float64) error {
	if r.Trace == nil {
		return nil
	}
	p := &r.playback
	p.stop()
	if p.done == nil {
		_, p.empty = outline(r.Trace)
	}
	ctx, p.cancel = context.WithCancel(ctx)
	p.pace, p.done = pace, make(chan struct{})
	began := make(chan error, 1)
	report := func(err error) {
		select {
		case began <- err:
		default:
		}
	}
	go func() {
		defer close(p.done)
		err := r.sys.Replay(ctx, r.Trace.Trace, supervisor.Playback{Speed: pace, From: from, Reached: func(at time.Duration) {
			p.position.Store(int64(at))
			report(nil)
		}})
		if report(err); ctx.Err() == nil {
			p.position.Store(int64(r.Trace.Duration()))
		}
	}()
	return <-began
}

func (s *Session) seek(_ context.Context, arg string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.run.traceState()
	if s.run.Trace == nil {
		return "", errors.New("there is no trace; start the demo with FILE --trace")
	}
	where, pace := cutWord(arg)
	at, err := time.ParseDuration(where)
	if err != nil || at < 0 || at > now.Length {
		return "", fmt.Errorf("%.40q is not a time of the trace: want 0s to %v", where, now.Length)
	}
	if pace != "" {
		if now.Pace, err = strconv.ParseFloat(strings.TrimRight(pace, "x×"), 64); err != nil || !(now.Pace >= 0.001 && now.Pace <= 1e9) {
			return "", fmt.Errorf("%.40q is not a speed-up such as 60", pace)
		}
	}
	s.journal.flush()
	s.journal.add(s.frame.At, KindChange, fmt.Sprintf("seek: the trace goes on from %s, %v times as fast as it was", input.Lasting(at), now.Pace))
	return "", s.run.play(s.ctx, at, now.Pace)
}

// Activity returns the most links that the trace has in each of some equal stretches of its time.
func (f *Frame) Activity(stretches int) []int {
	if f.Trace.Length == 0 {
		return nil
	}
	most, links, changes := make([]int, stretches), 0, f.run.Trace.Changes()
	for i := range most {
		most[i] = links
		for end := time.Duration(float64(f.Trace.Length) * float64(i+1) / float64(stretches)); len(changes) > 0 && changes[0].At < end; changes = changes[1:] {
			if changes[0].Up {
				links++
			} else {
				links--
			}
			most[i] = max(most[i], links)
		}
	}
	return most
}

// Contacts returns every link that the trace has at some time, or nil if there is no trace.
func (f *Frame) Contacts() *topology.Graph {
	if f.run.Trace == nil {
		return nil
	}
	return f.run.Trace.Union()
}
