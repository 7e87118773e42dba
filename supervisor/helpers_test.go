package supervisor_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// timeout is the default for the graphs of these tests. Most of them run in virtual time.
const timeout = time.Second

// patient is for tests in real time: however busy the machine, no timer runs out.
var patient = supervisor.WithTimeout(time.Hour)

var bothRules = []supervisor.Rules{supervisor.Guarded, supervisor.Paper}

type system struct {
	*supervisor.System
	t *testing.T
}

func start(t *testing.T, spec string, opts ...supervisor.Option) system {
	t.Helper()
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	sys, err := supervisor.Start(t.Context(), g, append([]supervisor.Option{supervisor.WithSeed(1)}, opts...)...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, sys.Close()) })
	return system{sys, t}
}

// virtual runs a subtest in virtual time.
func virtual(t *testing.T, name string, test func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func (s system) try(scenario string) error {
	s.t.Helper()
	parsed, err := faults.Parse("test", strings.NewReader(scenario))
	require.NoError(s.t, err)
	return s.Inject(s.t.Context(), parsed.Steps...)
}

func (s system) play(scenario string) {
	s.t.Helper()
	require.NoError(s.t, s.try(scenario))
}

func (s system) acquire(node string) *supervisor.Lease {
	s.t.Helper()
	lease, err := s.Acquire(s.t.Context(), node)
	require.NoError(s.t, err)
	return lease
}

type result struct {
	lease *supervisor.Lease
	err   error
}

// wait starts a waiter, and returns once it waits. It needs virtual time.
func (s system) wait(node string) <-chan result {
	done := make(chan result, 1)
	go func() {
		lease, err := s.Acquire(s.t.Context(), node)
		done <- result{lease, err}
	}()
	synctest.Wait()
	return done
}

func (s system) subscribe(kinds ...actors.EventKind) func() actors.Event {
	s.t.Helper()
	sub, err := s.Subscribe(kinds...)
	require.NoError(s.t, err)
	return func() actors.Event {
		s.t.Helper()
		ctx, cancel := context.WithTimeout(s.t.Context(), 100*timeout)
		defer cancel()
		e, err := sub.Next(ctx)
		require.NoError(s.t, err)
		return e
	}
}

func (s system) snapshot() supervisor.Snapshot {
	s.t.Helper()
	snap, err := s.Snapshot()
	require.NoError(s.t, err)
	return snap
}

func cause(lease *supervisor.Lease) error { return context.Cause(lease.Context()) }

// witness is a visitor that counts what it sees, apart from the system's own counters.
type witness struct {
	mu           sync.Mutex
	visits       map[string]int
	inside, most int
}

func (w *witness) option(stay time.Duration) supervisor.Option {
	w.reset()
	return supervisor.WithVisitor(func(_ context.Context, v supervisor.Visit) {
		w.mu.Lock()
		w.visits[v.Node]++
		w.inside++
		w.most = max(w.most, w.inside)
		w.mu.Unlock()
		time.Sleep(stay)
		w.mu.Lock()
		w.inside--
		w.mu.Unlock()
	})
}

// reset returns the visits and the most visitors at once since the last reset.
func (w *witness) reset() (visits map[string]int, most int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	visits, most = w.visits, w.most
	w.visits, w.most = map[string]int{}, 0
	return visits, most
}
