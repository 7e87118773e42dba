//go:build unix

package tests

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

const (
	childVariable = "WANDERLOCK_TEST_CHILD"
	childTimeout  = 500 * time.Millisecond
)

// The test runs itself again as a child process, which it stops for ten timeouts.
func TestStoppedProcessCreatesNoToken(t *testing.T) {
	t.Parallel()
	if os.Getenv(childVariable) != "" {
		beStopped(t)
		return
	}
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	child := exec.CommandContext(ctx, self, "-test.run=^"+t.Name()+"$")
	child.Env, child.Stderr = append(os.Environ(), childVariable+"=1"), os.Stderr
	stdin, err := child.StdinPipe()
	require.NoError(t, err)
	stdout, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())

	output := bufio.NewReader(stdout)
	if line, _ := output.ReadString('\n'); assert.Equal(t, "ready\n", line) {
		assert.NoError(t, child.Process.Signal(syscall.SIGSTOP))
		time.Sleep(10 * childTimeout)
		assert.NoError(t, child.Process.Signal(syscall.SIGCONT))
	}
	assert.NoError(t, stdin.Close())
	rest, _ := io.ReadAll(output)
	assert.NoError(t, child.Wait(), "the child said:\n%s", rest)
}

// beStopped runs two systems, one idle and one with a lease, from before the stop until after it.
func beStopped(t *testing.T) {
	idle, held := watchRealSystem(t, "grid:4x4"), watchRealSystem(t, "ring:16")
	lease, err := held.Acquire(t.Context(), "7")
	require.NoError(t, err)
	require.Eventually(t, func() bool { return idle.report().turns > 0 }, time.Minute, time.Millisecond)
	fmt.Println("ready")
	_, _ = io.Copy(io.Discard, os.Stdin) // which ends after the stop

	assert.Error(t, lease.Context().Err(), "a holder that was stopped must not trust its lease")
	lease.Release()
	for _, sys := range []*watched{idle, held} {
		// Nine waves are three timeouts, in which a timer that had run out would have made its token.
		waves, turns := sys.Counters().Waves, sys.report().turns
		require.Eventually(t, func() bool {
			return sys.Counters().Waves >= waves+9 && sys.report().turns > turns
		}, time.Minute, 10*time.Millisecond)
		require.NoError(t, sys.Close())
		seen, st := sys.report(), sys.Status()
		assert.Empty(t, seen.offence)
		assert.Equal(t, []int{0, 1, 1}, []int{st.Minted, st.Tokens, st.MaxTokens})
	}
	idle.mu.Lock()
	defer idle.mu.Unlock()
	assert.Greater(t, idle.longestGap, 8*childTimeout, "the process was never stopped")
}

// watched is a system in real time, with a witness.
type watched struct {
	*supervisor.System
	*witness
	mu         sync.Mutex
	last       time.Time
	longestGap time.Duration // between two visits
}

func watchRealSystem(t *testing.T, spec string) *watched {
	w := &watched{witness: newWitness(), last: time.Now()}
	var err error
	w.System, err = supervisor.Start(t.Context(), load(t, spec).Graph, supervisor.WithTimeout(childTimeout),
		supervisor.WithVisitor(func(_ context.Context, v supervisor.Visit) {
			w.mu.Lock()
			defer w.mu.Unlock()
			now := time.Now()
			w.longestGap, w.last = max(w.longestGap, now.Sub(w.last)), now
			w.visit(turn{node: v.Node, fence: readFence(v.Fence.String())})
		}))
	require.NoError(t, err)
	return w
}
