package member

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// escape starts an orphan in a session of its own, which ignores SIGTERM.
const escape = `rm -f child; (setsid sh -c 'trap "" TERM; echo $$ >child; exec sleep 600' &); until [ -s child ]; do sleep 0.01; done; `

func TestNothingThatTheCommandStartedOutlivesTheLock(t *testing.T) {
	const check = `[ -s child ] && kill -0 $(cat child) 2>/dev/null && note survivor; `
	r := newRing(newLab(t, "--grace=100ms", "--timeout=2s"), "a b", note+check+"note in; "+escape+"note out")
	r.runAll()
	for range 2 {
		r.awaitRound(r.names...)
	}
	assert.NoError(t, overlap(r.turns()))
}

func TestNothingOutlivesAMemberOrAKeeperThatIsKilled(t *testing.T) {
	t.Parallel()
	for _, victim := range []string{"member", "keeper"} {
		t.Run(victim, func(t *testing.T) {
			l := newLab(t)
			a := l.start("a", freeAddress(), shell(note+escape+`echo $PPID >keeper; note in; sleep 600`)...)
			first := l.awaitTurn(0)
			if victim == "member" {
				a.kill()
				a.awaitLog(`reason="its member has died"`)
			} else {
				keeper, err := strconv.Atoi(strings.TrimSpace(l.read("keeper")))
				require.NoError(t, err)
				require.NoError(t, syscall.Kill(keeper, syscall.SIGKILL))
				assert.Equal(t, 1, a.wait())
				assert.Contains(t, a.log(), "the command was killed")
			}
			await(t, "all to die", func() bool { return !running(first.pid) && !running(l.read("child")) && !running(l.read("keeper")) })
		})
	}
}

func TestAsProcessOneAMemberIsNotHeldUpByOrphans(t *testing.T) {
	unshare, _ := exec.LookPath("unshare")
	args := []string{"unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc"}
	if err := exec.Command(unshare, append(args[1:], "true")...).Run(); err != nil {
		t.Skip("this system gives no process namespace:", err)
	}
	l := newLab(t, "--grace=1h", "--every=50ms")
	l.prepare = func(cmd *exec.Cmd) { cmd.Path, cmd.Args = unshare, append(args, cmd.Args...) }
	l.start("a", freeAddress(), shell(note+`note in; sleep 0.05 &`)...)
	l.awaitTurn(3)
}

func TestAStoppedCommandIsWokenToSeeItsTermination(t *testing.T) {
	l := newLab(t, "--grace=1h", "--timeout=4s")
	a := l.start("a", freeAddress(), shell(note+`trap 'note terminated; exit' TERM; note in; kill -STOP $$; sleep 600`)...)
	pid := l.awaitTurn(0).pid
	await(t, "the command to stop", func() bool {
		stat, _ := os.ReadFile("/proc/" + pid + "/stat")
		return strings.Contains(string(stat), ") T ")
	})
	a.stop()
	assert.Equal(t, "terminated", l.awaitTurn(1).word)
}

func TestOnceCanReadATerminal(t *testing.T) {
	l := newLab(t)
	terminal := terminalWith(t, "5\n")
	l.prepare = func(cmd *exec.Cmd) {
		cmd.Stdin, cmd.SysProcAttr = terminal, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	}
	assert.Equal(t, 5, l.start("a", freeAddress(), append([]string{"--once"}, shell(`read n; exit $n`)...)...).wait())
}

func TestACommandCanPromptOnTheTerminalWhileItsInputIsAPipe(t *testing.T) {
	l := newLab(t)
	terminal := terminalWith(t, "5\n")
	l.prepare = func(cmd *exec.Cmd) {
		cmd.Stdin, cmd.ExtraFiles = strings.NewReader("2\n"), []*os.File{terminal}
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 3}
	}
	assert.Equal(t, 25, l.start("a", freeAddress(), append([]string{"--once"}, shell(`read m; read n </dev/tty; exit $m$n`)...)...).wait())
}

// terminalWith returns a new terminal on which something has been typed.
func terminalWith(t *testing.T, typed string) *os.File {
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("this system gives no terminal:", err)
	}
	t.Cleanup(func() { _ = keyboard.Close() })
	require.NoError(t, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(keyboard.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	terminal, err := os.OpenFile("/dev/pts/"+strconv.Itoa(int(number)), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = terminal.Close() })
	_, err = keyboard.WriteString(typed)
	require.NoError(t, err)
	return terminal
}
