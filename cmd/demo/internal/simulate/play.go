package simulate

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/sim"
)

// outcome is the result of one run, with what only a simulation can know.
type outcome struct {
	drill.Result
	TooMany  float64  `json:"too_many"`
	TooFew   float64  `json:"too_few"`
	Resent   int      `json:"resent"`
	Messages messages `json:"messages"`

	err      error
	finished bool
	course   course // only of a run that is to be drawn
}

type messages struct {
	Total    int `json:"total"`
	Tokens   int `json:"tokens"`
	Waves    int `json:"waves"`
	Floods   int `json:"floods"`
	Requests int `json:"requests"`
	Upkeep   int `json:"upkeep"`
}

// virtual implements drill.System.
type virtual struct{ *sim.Sim }

func (v virtual) Look() drill.State {
	stable, st := v.Stable(), v.Stats()
	return drill.State{
		LinksAdded: st.LinksAdded, LinksRemoved: st.LinksRemoved, OneTokenShare: drill.Share(st.Served, st.NodeTime),
		Nodes: st.Nodes, Edges: st.Edges, Components: st.Components, Stable: stable, Tokens: st.Tokens, MaxTokens: st.MaxTokens,
		Minted: st.Minted, Merged: st.Merged, Hops: st.Hops, Waves: st.Waves, Claims: st.Claims, Visited: st.Visited,
		NameGrants: st.NameGrants, Holders: st.Holders, Grants: st.Grants, Overlaps: st.Overlaps, MeanWait: st.MeanWait, WorstWait: st.WorstWait,
	}
}

func (v virtual) AwaitTrace(ctx context.Context) error { return v.PlayOut(ctx) }

// play makes one run, and tells it to timeline unless that is nil.
func (s *study) play(ctx context.Context, rules protocol.Rules, seed uint64, timeline io.Writer) outcome {
	player := &drill.Player{Script: s.staggered(seed), Rules: rules.String(), Seed: seed, Clock: s.clock}
	opts := s.options(rules, seed)
	var system *sim.Sim
	var past course
	opts.OnEvent = func(e sim.Event) {
		if past != nil {
			past.note(e.Tick, s.clock.Timeout, system.Totals())
		}
		player.Observe(drill.Event{Kind: e.Kind, Time: e.Tick, Times: 1, Node: e.Node, Step: e.Step, Detail: e.Detail, Tokens: e.Tokens})
	}
	system, _ = sim.New(s.graph, opts) // prepare has made one with these options
	if s.plot != "" && seed == s.system.Seed {
		past = course{{}}
	}
	if timeline != nil {
		player.Timeline = drill.NewTimeline(timeline, s.clock, system.Stats().Tokens)
	}
	if trace := s.script.Trace; trace != nil {
		player.TraceEnd = float64(trace.Duration()) / float64(s.clock.Period) * s.clock.Timeout
		_ = system.Replay(trace.Trace) // the graph is the trace's own nodes
	}
	result, err := player.Play(ctx, virtual{system})
	st := system.Stats()
	if past != nil {
		past.note(system.Now(), s.clock.Timeout, st)
	}
	m := st.Messages
	return outcome{
		Result: result, TooMany: st.TooMany, TooFew: st.TooFew, Resent: st.Resent, err: err, finished: !result.Interrupted, course: past,
		Messages: messages{Total: m.Total(), Tokens: m.Tokens, Waves: m.Waves, Floods: m.Floods, Requests: m.Requests, Upkeep: m.Upkeep},
	}
}

// staggered returns the script of one seed. What a fault costs depends on how long ago the last wave
// was, and without this every seed would meet it at about the same point of that cycle.
func (s *study) staggered(seed uint64) *drill.Script {
	script := s.script
	if longest := s.stagger.Duration(s.clock.Period); longest > 0 {
		delay := time.Duration(rand.New(rand.NewPCG(seed, 0x7374616767)).Int64N(int64(longest)))
		script.Steps = slices.Concat([]faults.Step{{Op: faults.OpWait, Span: faults.Span{Fixed: delay}}}, script.Steps)
	}
	return &script
}

// replay tells the one seed under each rule set.
func (s *study) replay(ctx context.Context, out io.Writer) []outcome {
	runs := make([]outcome, len(s.rules))
	for i, rules := range s.rules {
		fmt.Fprintf(out, "\n%v rules\n", rules)
		runs[i] = s.play(ctx, rules, s.system.Seed, out)
	}
	return s.finished(runs)
}

// playAll returns the runs by seed and then by rule set, whichever core made them.
func (s *study) playAll(ctx context.Context, bar *progress) []outcome {
	runs := make([]outcome, s.runs*len(s.rules))
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range min(len(runs), runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(runs) && ctx.Err() == nil; i = int(taken.Add(1)) - 1 {
				runs[i] = s.play(ctx, s.rules[i%len(s.rules)], s.system.Seed+uint64(i/len(s.rules)), nil)
				bar.step()
			}
		})
	}
	workers.Wait()
	bar.erase()
	return s.finished(runs)
}

// finished keeps, after Ctrl-C, the seeds before the first that has a run missing. To keep later ones
// would favour the runs that are quick.
func (s *study) finished(runs []outcome) []outcome {
	if i := slices.IndexFunc(runs, func(o outcome) bool { return !o.finished }); i >= 0 {
		return runs[:i-i%len(s.rules)]
	}
	return runs
}

// progress is a line on a terminal that counts the runs. A nil one shows nothing.
type progress struct {
	mu           sync.Mutex
	out          io.Writer
	done, total  int
	began, drawn time.Time
	width        int
}

func newProgress(out io.Writer, total int) *progress {
	if file, ok := out.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &progress{out: out, total: total, began: time.Now(), drawn: time.Now()}
}

func (p *progress) step() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.done++; time.Since(p.drawn) < 100*time.Millisecond {
		return
	}
	left := time.Since(p.began) / time.Duration(p.done) * time.Duration(p.total-p.done)
	line := fmt.Sprintf("%d of %d runs, about %v left", p.done, p.total, left.Round(time.Second))
	p.drawn, p.width = time.Now(), max(p.width, len(line))
	fmt.Fprintf(p.out, "\r%-*s", p.width, line)
}

func (p *progress) erase() {
	if p != nil && p.width > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.width, "")
	}
}
