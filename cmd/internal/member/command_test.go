//go:build unix

package member

import (
	"math"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACommandThatIgnoresTerminationIsKilledWithItsChildren(t *testing.T) {
	l := newLab(t, "--timeout=4s", "--max-hold=2s", "--every=1h")
	a := l.start("a", freeAddress(), shell(note+`trap '' TERM; sleep 600 & echo $! >child; note in; wait`)...)
	first := l.awaitTurn(0)
	a.awaitLog("the longest hold")
	a.awaitLog(`msg="the command was killed"`)
	assert.False(t, running(first.pid))
	await(t, "the child to die", func() bool { return !running(l.read("child")) })
	a.stop()
}

func TestTheCommandGetsItsArgumentsWithNoShell(t *testing.T) {
	l := newLab(t, "--timeout=1s", "--every=1h")
	a := l.start("a", freeAddress(), "--", "echo", "$WANDERLOCK_NODE; *", "--id")
	a.awaitLog("$WANDERLOCK_NODE; * --id\n")
	a.stop()
	assert.Equal(t, 1, strings.Count(a.log(), "--id\n"))
}

func TestArgumentsThatAreNotUTF8ArriveUnchanged(t *testing.T) {
	a := newLab(t).start("a", freeAddress(), "--once", "--", "echo", "caf\xe9", "")
	assert.Zero(t, a.wait())
	assert.Equal(t, "caf\xe9 \n", a.log())
}

func TestTheCommandInheritsOpenDescriptors(t *testing.T) {
	l := newLab(t)
	l.prepare = func(cmd *exec.Cmd) {
		for _, text := range []string{"three", "four", "five"} {
			name := filepath.Join(l.dir, text)
			require.NoError(t, os.WriteFile(name, []byte(text+" "), 0o600))
			file, err := os.Open(name)
			require.NoError(t, err)
			t.Cleanup(func() { _ = file.Close() })
			cmd.ExtraFiles = append(cmd.ExtraFiles, file)
		}
	}
	a := l.start("a", freeAddress(), append([]string{"--once"}, shell(`cat <&3; cat <&4; cat <&5`)...)...)
	assert.Zero(t, a.wait())
	assert.Equal(t, "three four five ", a.log())
}

func TestUserSignalsArePassedOn(t *testing.T) {
	l := newLab(t, "--timeout=4s")
	a := l.start("a", freeAddress(), shell(note+`trap 'note one' USR1; trap 'note two' USR2; note in; while :; do sleep 0.05; done`)...)
	first := l.awaitTurn(0)
	a.signal(syscall.SIGUSR1)
	assert.Equal(t, turn{"one", "a", first.fence, first.pid}, l.awaitTurn(1))
	a.signal(syscall.SIGUSR2)
	assert.Equal(t, turn{"two", "a", first.fence, first.pid}, l.awaitTurn(2))
}

func TestACommandThatIsKilledAsItsMemberStopsIsLogged(t *testing.T) {
	l := newLab(t, "--grace=50ms", "--timeout=4s")
	a := l.start("a", freeAddress(), shell(note+`trap '' TERM; note in; sleep 600`)...)
	l.awaitTurn(0)
	a.stop()
	assert.Regexp(t, `level=WARN msg="the command was killed" .* reason="the grace has passed"`, a.log())
}

func TestAStoppingMemberKeepsTheLockUntilItsCommandHasGone(t *testing.T) {
	l := newLab(t, "--timeout=4s", "--grace="+time.Duration(math.MaxInt64).String())
	a := l.start("a", freeAddress(), shell(note+`trap 'note terminated' TERM; note in; until [ -e done ]; do sleep 0.05; done`)...)
	l.awaitTurn(0)
	a.signal(syscall.SIGTERM)
	require.Equal(t, "terminated", l.awaitTurn(1).word)
	a.signal(syscall.SIGTERM) // as timeout(1) does
	assert.True(t, a.status().HasToken)
	require.NoError(t, os.WriteFile(filepath.Join(l.dir, "done"), nil, 0o600))
	assert.Zero(t, a.wait())
}

func TestTheLongestHoldWaitsForACommandThatIsSlowToStop(t *testing.T) {
	const script = note + `trap 'sleep 0.3; note out; exit' TERM; note in; while :; do sleep 0.05; done`
	r := newRing(newLab(t, "--timeout=4s", "--max-hold=1s", "--grace=1m"), "a b c", script)
	r.runAll()
	r.awaitRound(r.names...)
	assert.NoError(t, overlap(r.turns()))
}

func TestEachSignalThatEndsAProcessLetsTheCommandTidyUp(t *testing.T) {
	t.Parallel()
	for _, s := range []syscall.Signal{syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGABRT} {
		t.Run(s.String(), func(t *testing.T) {
			l := newLab(t)
			a := l.start("a", freeAddress(), shell(holdOn)...)
			l.awaitTurn(0)
			a.signal(s)
			assert.Zero(t, a.wait())
			assert.Equal(t, "terminated", l.awaitTurn(1).word)
		})
	}
}

func TestASignalDuringTheStartIsACleanStop(t *testing.T) {
	l := newLab(t, "--timeout=1h")
	for flag, want := range map[string]int{"--verbose": 0, "--once": 1} {
		silent, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer silent.Close()
		require.NoError(t, silent.(*net.TCPListener).SetDeadline(time.Now().Add(patience)))
		a := l.start("a", freeAddress(), peer("silent", silent.Addr().String()), flag, "--", "true")
		call, err := silent.Accept()
		require.NoError(t, err)
		defer call.Close()
		a.signal(syscall.SIGTERM)
		assert.Equal(t, want, a.wait(), flag)
	}
}

func TestALogThatNobodyReadsHoldsUpNothing(t *testing.T) {
	t.Parallel()
	for _, reader := range []string{"asleep", "gone"} {
		t.Run(reader, func(t *testing.T) {
			l := newLab(t, "-v", "--every=50ms", "--timeout=2s")
			r, w, err := os.Pipe()
			require.NoError(t, err)
			defer w.Close()
			defer r.Close()
			require.NoError(t, w.SetWriteDeadline(time.Now().Add(100*time.Millisecond)))
			_, err = w.Write(make([]byte, 1<<22))
			require.ErrorIs(t, err, os.ErrDeadlineExceeded, "the pipe is full")
			if reader == "gone" {
				require.NoError(t, r.Close())
			}
			l.prepare = func(cmd *exec.Cmd) { cmd.Stderr = w }
			a := l.start("a", freeAddress(), shell(takeTurn)...)
			b := l.start("b", freeAddress(), append([]string{peer("a", a.listen)}, shell(takeTurn)...)...)
			for range 3 {
				l.awaitRound("a", "b")
			}
			c := l.start("c", freeAddress(), peer("a", a.listen), "--group=other", "--", "true")
			assert.Equal(t, 2, c.wait())
			a.stop()
			b.stop()
		})
	}
}

func TestOnceRunsTheCommandWithItsInputAndExitsAsItDid(t *testing.T) {
	l := newLab(t)
	hub := l.start("hub", freeAddress())
	hub.awaitLog("created a token")
	l.prepare = func(cmd *exec.Cmd) { cmd.Stdin = strings.NewReader("from outside\n") }
	for script, want := range map[string]int{"cat": 0, "cat; exit 7": 7, "cat; kill -9 $$": 137} {
		p := l.start("me", "127.0.0.1:0", append([]string{peer("hub", hub.listen), "--once"}, shell(script)...)...)
		assert.Equal(t, want, p.wait(), script)
		assert.Equal(t, "from outside\n", p.log())
	}
}

func TestWaitGivesUpOnlyOnALockThatIsTaken(t *testing.T) {
	skipUnderRace(t)
	l := newLab(t, "--timeout=2s")
	hub := l.start("hub", freeAddress())
	once := func(name, wait string, command ...string) *process {
		return l.start(name, "127.0.0.1:0", append([]string{peer("hub", hub.listen), "--once", wait}, command...)...)
	}
	holder := once("holder", "--wait=1m", shell(holdOn)...)
	l.awaitTurn(0)
	for _, wait := range []string{"--wait=0", "--wait=300ms"} {
		p := once("me", wait, shell(takeTurn)...)
		assert.Equal(t, 75, p.wait(), wait)
		assert.NotEmpty(t, p.log())
	}
	require.Len(t, l.turns(), 1)
	holder.signal(syscall.SIGTERM)
	holder.wait()
	assert.Zero(t, once("me", "--wait=0", "--", "true").wait())

	lost := l.start("lost", "127.0.0.1:0", peer("gone", freeAddress()), "--timeout=500ms", "--once", "--wait=0", "--", "true")
	assert.Equal(t, 75, lost.wait())
	assert.Contains(t, lost.log(), `waiting for the peer "gone"`)

	void := l.proxyTo("")
	void.Drop(true)
	unheard := l.start("unheard", "127.0.0.1:0", peer("silent", void.Address()), "--timeout=1h", "--once", "--wait=200ms", "--", "true")
	assert.Equal(t, 75, unheard.wait())
}

func TestASlowKeeperTakesNothingFromTheWait(t *testing.T) {
	l := newLab(t, "--timeout=1s")
	hub := l.start("hub", freeAddress())
	hub.awaitLog("created a token")
	l.prepare = func(cmd *exec.Cmd) { cmd.Env = append(cmd.Env, keeperDelay+"=5s") }
	assert.Zero(t, l.start("me", "127.0.0.1:0", peer("hub", hub.listen), "--once", "--wait=5s", "--", "true").wait())
}

func TestThePeriodHoldsInTheWholeGroupAndThroughADeath(t *testing.T) {
	skipUnderRace(t)
	const period = 2 * time.Second
	r := newRing(newLab(t, "--period", period.String()), "a b c", note+`touch "$WANDERLOCK_FENCE"; note in`)
	r.runAll()
	victim := r.awaitTurn(1).node
	r.members[victim].kill()
	r.awaitTurn(3)
	var last time.Time
	for _, turn := range r.turns() {
		file, err := os.Stat(filepath.Join(r.dir, turn.fence))
		require.NoError(t, err)
		assert.Greater(t, file.ModTime().Sub(last), period*3/4, "a shell can be slow to start")
		last = file.ModTime()
	}
}

func TestStatusAndMetricsTellOfPeersAndTheHolder(t *testing.T) {
	l := newLab(t, "--patience=0", "--timeout=2s", "--http-host=lock.example")
	a := l.start("a", freeAddress(), shell(holdOn)...)
	l.awaitTurn(0)
	b := l.start("b", freeAddress(), peer("a", a.listen), peer("gone", freeAddress()))
	b.awaitLinks(1)
	assert.True(t, a.status().Holding)
	await(t, "news of the holder", func() bool { return b.status().Holder == "a" })
	assert.Contains(t, string(a.get("/metrics")), "\nwanderlock_holding 1\n")
	for _, line := range []string{"holding 0", "peers_linked 1", "peers_missing 1"} {
		assert.Contains(t, string(b.get("/metrics")), "\nwanderlock_"+line+"\n")
	}

	for host, want := range map[string]int{"localhost:1": 200, "[::1]": 200, "Lock.example:80": 200, "other.example": 403, "192.0.2.1": 403} {
		request, err := http.NewRequest(http.MethodGet, "http://"+b.web+"/status", nil)
		require.NoError(t, err)
		request.Host, request.Close = host, true
		response, err := new(http.Transport).RoundTrip(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, want, response.StatusCode, host)
	}
}
