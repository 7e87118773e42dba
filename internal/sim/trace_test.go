package sim

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/topology"
)

// meetings draws a trace in which, about once an hour, each node meets another for up to ten minutes.
func meetings(t testing.TB, nodes int, length time.Duration) *topology.Trace {
	random := rand.New(rand.NewPCG(1, 1))
	var contacts []topology.Contact
	for at := time.Duration(0); at < length; at += 20 * time.Second {
		for i := range nodes {
			if random.IntN(200) == 0 {
				j := (i + 1 + random.IntN(4)) % nodes
				contacts = append(contacts, topology.Contact{A: fmt.Sprint(i), B: fmt.Sprint(j), Start: at, End: at + time.Duration(1+random.IntN(30))*20*time.Second})
			}
		}
	}
	trace, err := topology.NewTrace(contacts)
	require.NoError(t, err)
	return trace
}

func replaying(t testing.TB, trace *topology.Trace, opts Options) *Sim {
	s, err := New(trace.Nodes(), opts)
	require.NoError(t, err)
	require.NoError(t, s.Replay(trace))
	return s
}

func waitFor(d time.Duration) faults.Step {
	return faults.Step{Op: faults.OpWait, Span: faults.Span{Fixed: d}}
}

// The running count must agree with a look at every half tick.
func TestLinksFollowATraceAndTheServedShareIsExact(t *testing.T) {
	trace := meetings(t, 8, 4*time.Hour)
	for _, rules := range []protocol.Rules{protocol.Paper, protocol.Guarded} {
		s := replaying(t, trace, Options{Rules: rules, Timeout: 192 * time.Second}) // half a tick is a second
		require.NoError(t, s.Play(t.Context(), faults.Step{Op: faults.OpLose, Rate: 0.01}))
		served := 0
		for now := time.Duration(0); now < trace.Duration(); now += time.Second {
			if now%(10*time.Minute) == 0 {
				require.Equal(t, trace.At(now).NumEdges(), s.Stats().Edges, now)
			}
			s.runTouched()
			tokens := map[ID]int{}
			for _, l := range world.Tokens(s.World()) {
				tokens[l.At]++
			}
			for _, part := range s.net.Components() {
				sum := 0
				for _, id := range part {
					sum += tokens[id]
				}
				if sum == 1 {
					served += len(part)
				}
			}
			s.advance(s.now + 1)
		}
		st := s.Stats()
		assert.Equal(t, float64(served)/perTick, st.Served, rules)
		assert.Equal(t, 8*s.Now(), st.NodeTime)
		assert.Less(t, st.Served, st.NodeTime)
		assert.Equal(t, [3]int{len(trace.Changes()) / 2, len(trace.Changes()) / 2, 0}, [3]int{st.LinksAdded, st.LinksRemoved, st.Edges})
	}
}

func TestFaultsHoldBesideATrace(t *testing.T) {
	trace, err := topology.NewTrace([]topology.Contact{
		{A: "a", B: "b", Start: 0, End: 10 * time.Second}, {A: "a", B: "b", Start: 20 * time.Second, End: time.Minute},
		{A: "b", B: "c", Start: 20 * time.Second, End: time.Minute}, {A: "c", B: "d", Start: 0, End: 5 * time.Second},
	})
	require.NoError(t, err)
	for _, c := range []struct {
		fault         faults.Step
		during, after int // the links at 30 s, and after a heal
	}{
		{faults.Cut("a", "b"), 1, 2}, {faults.Cut("b", "c"), 1, 2}, {faults.Partition("b"), 0, 2}, {faults.Leave("a"), 1, 1}, {faults.Crash("b"), 0, 0},
	} {
		s := replaying(t, trace, Options{})
		require.NoError(t, s.Play(t.Context(), c.fault, waitFor(30*time.Second)), c.fault)
		assert.Equal(t, c.during, s.Stats().Edges, c.fault)
		require.NoError(t, s.Play(t.Context(), faults.Heal()))
		assert.Equal(t, c.after, s.Stats().Edges, c.fault)
		require.NoError(t, s.Play(t.Context(), waitFor(time.Minute), faults.Step{Op: faults.OpAwaitStable}))
		assert.Equal(t, s.Stats().Nodes, s.Stats().Tokens, c.fault)
	}
}

// BenchmarkTrace plays a trace, one ten times as long, and one with ten times the nodes.
func BenchmarkTrace(b *testing.B) {
	for _, size := range []struct{ nodes, hours int }{{100, 12}, {100, 120}, {1000, 12}} {
		b.Run(fmt.Sprintf("%d nodes for %d hours", size.nodes, size.hours), func(b *testing.B) {
			trace := meetings(b, size.nodes, time.Duration(size.hours)*time.Hour)
			b.ReportAllocs()
			for b.Loop() {
				s := replaying(b, trace, Options{Timeout: 5 * time.Minute, Pace: TracePace(size.nodes, 5*time.Minute)})
				require.NoError(b, s.Play(b.Context(), waitFor(trace.Duration())))
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(trace.Changes())), "µs/change")
		})
	}
}
