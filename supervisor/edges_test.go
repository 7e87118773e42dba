package supervisor_test

import (
	"context"
	"log/slog"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

type writerFunc func(line string)

func (f writerFunc) Write(p []byte) (int, error) {
	f(string(p))
	return len(p), nil
}

// handlerFunc has no lock, unlike the standard handlers, which a panic would leave locked.
type handlerFunc struct {
	slog.Handler
	handle func(slog.Record)
}

func (handlerFunc) Enabled(context.Context, slog.Level) bool { return true }

func (h handlerFunc) Handle(_ context.Context, r slog.Record) error {
	h.handle(r)
	return nil
}

func TestNothingThatALoggerDoesHoldsTheSystemUp(t *testing.T) {
	for name, misbehave := range map[string]func(*supervisor.System, <-chan struct{}){
		"blocks":     func(_ *supervisor.System, end <-chan struct{}) { <-end },
		"panics":     func(*supervisor.System, <-chan struct{}) { panic("oops") },
		"exits":      func(*supervisor.System, <-chan struct{}) { runtime.Goexit() },
		"calls back": func(sys *supervisor.System, _ <-chan struct{}) { sys.Status() },
	} {
		virtual(t, name, func(t *testing.T) {
			var sys system
			var calls atomic.Int32
			end := make(chan struct{})
			sys = start(t, "ring:4", supervisor.WithLogger(slog.New(handlerFunc{handle: func(slog.Record) {
				calls.Add(1)
				misbehave(sys.System, end)
			}})))
			sys.acquire("1")
			sys.play("panic 1; await stable 2T; expect minted 1")
			sys.acquire("2")
			require.NoError(t, sys.Close())
			close(end)
			synctest.Wait()
			require.EqualValues(t, 3, calls.Load(), "the fault, the panic and the new token")
		})
	}
}

func TestASlowLoggerIsToldWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines []string
		resume := make(chan struct{})
		sys := start(t, "path:1", supervisor.WithLogger(slog.New(slog.NewTextHandler(writerFunc(func(line string) {
			<-resume
			lines = append(lines, line)
		}), nil))))
		sys.play(strings.Repeat("heal\n", 1030))
		close(resume)
		synctest.Wait()
		sys.play("rewire")
		require.NoError(t, sys.Close())
		require.Len(t, lines, 1025)
		require.Regexp(t, "rewire.* missed=6\n", lines[1024])
	})
}

func TestAVisitorMayEndItsGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var visits atomic.Int32
		sys := start(t, "ring:4", supervisor.WithPace(25*time.Millisecond), supervisor.WithVisitor(func(context.Context, supervisor.Visit) {
			visits.Add(1)
			runtime.Goexit()
		}))
		sys.play("wait 2T; expect minted 0")
		require.Greater(t, visits.Load(), int32(40))
	})
}

func TestANilContextIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var none context.Context
		sys := start(t, "ring:4")
		g, err := topology.Parse("ring:4")
		require.NoError(t, err)
		sub, err := sys.Subscribe()
		require.NoError(t, err)
		_, started := supervisor.Start(none, g)
		_, acquired := sys.Acquire(none, "0")
		_, read := sub.Next(none)
		done := sys.Do(none, "0", func(context.Context, supervisor.Fence) error { return nil })
		for _, err := range []error{started, acquired, read, done, sys.Inject(none, faults.DropToken()), sys.WaitStable(none)} {
			assert.ErrorContains(t, err, "context is nil")
		}
	})
}

func TestTheLongestHoldFollowsTheSpeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4", supervisor.WithMaxHold(3*timeout))
		done := sys.acquire("0").Context().Done()
		require.NoError(t, sys.SetSpeed(0))
		time.Sleep(10 * timeout)
		require.NoError(t, sys.SetSpeed(10))
		began := time.Now()
		<-done
		require.InDelta(t, 0.3, time.Since(began).Seconds(), 0.01)
	})
}

func TestFaultsUnderWayFollowARiseInSpeed(t *testing.T) {
	virtual(t, "delay", func(t *testing.T) {
		sys := start(t, "ring:4", supervisor.WithPace(time.Hour))
		sys.acquire("0").Release()
		require.NoError(t, sys.SetSpeed(0.001))
		sys.play("delay 10ms")
		waiter := sys.wait("1")
		require.NoError(t, sys.SetSpeed(1))
		time.Sleep(30 * time.Millisecond)
		require.Len(t, waiter, 1)
	})
	virtual(t, "churn", func(t *testing.T) {
		sys := start(t, "ring:20")
		require.NoError(t, sys.SetSpeed(0.001))
		sys.play("churn 1T")
		before := sys.snapshot().Links
		require.NoError(t, sys.SetSpeed(1))
		sys.play("wait 1.5T")
		require.NotEqual(t, before, sys.snapshot().Links)
	})
}
