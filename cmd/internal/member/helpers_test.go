//go:build unix

package member

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const patience = time.Minute

// lastPort is below the ports that the system hands out, so one stays free while its member is down.
var lastPort atomic.Int32

func init() { lastPort.Store(10000 + rand.Int32N(20000)) }

func freeAddress() string {
	for {
		address := fmt.Sprint("127.0.0.1:", lastPort.Add(1))
		if l, err := net.Listen("tcp", address); err == nil {
			_ = l.Close()
			return address
		}
	}
}

// lab is a folder, and the members that run in it.
type lab struct {
	t     *testing.T
	dir   string
	flags []string
	all   []*process
	// prepare, if set, may change a member's process before it starts.
	prepare func(*exec.Cmd)
}

func newLab(t *testing.T, flags ...string) *lab {
	t.Parallel()
	return &lab{t: t, dir: t.TempDir(), flags: flags}
}

// process is one life of a member.
type process struct {
	t                 *testing.T
	name, listen, web string
	cmd               *exec.Cmd
	logFile           string
	exited            chan struct{}
}

func (l *lab) start(name, listen string, args ...string) *process {
	p := &process{t: l.t, name: name, listen: listen, web: freeAddress(), exited: make(chan struct{})}
	log, err := os.CreateTemp(l.dir, "log")
	require.NoError(l.t, err)
	defer log.Close()
	binary, err := os.Executable()
	require.NoError(l.t, err)
	p.cmd = exec.Command(binary, slices.Concat([]string{"node", "--id", name, "--listen", listen, "--http", p.web}, l.flags, args)...)
	p.logFile, p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = log.Name(), l.dir, log, log
	p.cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	if l.prepare != nil {
		l.prepare(p.cmd)
	}
	require.NoError(l.t, p.cmd.Start())
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait()
	}()
	l.all = append(l.all, p)
	l.t.Cleanup(func() {
		p.kill()
		assert.NotContains(l.t, p.log(), "DATA RACE")
		assert.NotContains(l.t, p.log(), "panic")
		if l.t.Failed() {
			l.t.Logf("log of %s:\n%.3000s", name, p.log())
		}
	})
	return p
}

func peer(name, address string) string { return "--peer=" + name + "=" + address }

func shell(script string) []string { return []string{"--", "sh", "-c", script} }

func (p *process) signal(s syscall.Signal) { require.NoError(p.t, p.cmd.Process.Signal(s)) }

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.exited
}

func (p *process) wait() (status int) {
	select {
	case <-p.exited:
	case <-time.After(patience):
		require.FailNow(p.t, p.name+" has not exited")
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) stop() {
	p.signal(syscall.SIGTERM)
	require.Zero(p.t, p.wait())
}

func (p *process) log() string {
	text, _ := os.ReadFile(p.logFile)
	return string(text)
}

func (p *process) awaitLog(text string) {
	p.t.Helper()
	await(p.t, p.name+" to log "+text, func() bool { return strings.Contains(p.log(), text) })
}

// get returns nothing if the member does not answer.
func (p *process) get(path string) []byte {
	client := http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + p.web + path)
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return body
}

func (p *process) status() (st status) {
	_ = json.Unmarshal(p.get("/status"), &st)
	return st
}

func (p *process) awaitLinks(n int) {
	p.t.Helper()
	await(p.t, fmt.Sprint(p.name, " to have ", n, " links"), func() bool {
		st := p.status()
		return st.Node != "" && len(slices.DeleteFunc(st.Peers, func(s peerStatus) bool { return !s.Linked })) == n
	})
}

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting for %s", what)
	}
}

// creations returns when each token was created, in order.
func (l *lab) creations() (times []time.Time) {
	for _, p := range l.all {
		for line := range strings.Lines(p.log()) {
			if strings.Contains(line, "created a token") {
				at, err := time.Parse(time.RFC3339, strings.TrimPrefix(strings.Fields(line)[0], "time="))
				require.NoError(l.t, err)
				times = append(times, at)
			}
		}
	}
	slices.SortFunc(times, time.Time.Compare)
	return times
}

// The commands write lines to one file: a word, their member and their fence.
const (
	note = `note() { echo "$1 $WANDERLOCK_NODE $WANDERLOCK_FENCE $$" >>turns; }; `
	// takeTurn finishes its turn even if it is told to stop.
	takeTurn = note + `trap '' TERM; note in; sleep 0.05; note out`
	// holdOn holds the lock until it is terminated, and has a child in its process group.
	holdOn = note + `trap 'note terminated; exit' TERM; sleep 600 & echo $! >"child-$WANDERLOCK_NODE"; note in; wait`
)

type turn struct{ word, node, fence, pid string }

func (l *lab) turns() (turns []turn) {
	text, _ := os.ReadFile(filepath.Join(l.dir, "turns"))
	for line := range strings.Lines(string(text)) {
		if f := strings.Fields(line); strings.HasSuffix(line, "\n") {
			turns = append(turns, turn{f[0], f[1], f[2], f[3]})
		}
	}
	return turns
}

func (l *lab) awaitTurn(index int) turn {
	l.t.Helper()
	await(l.t, fmt.Sprint("line ", index), func() bool { return len(l.turns()) > index })
	return l.turns()[index]
}

// awaitRound waits until each of the members has had a new turn.
func (l *lab) awaitRound(names ...string) {
	l.t.Helper()
	from := len(l.turns())
	for _, name := range names {
		await(l.t, "a turn of "+name, func() bool {
			return slices.ContainsFunc(l.turns()[from:], func(t turn) bool { return t.node == name && t.word == "out" })
		})
	}
}

// overlap describes the first turn that began during another, or whose fence did not rise.
func overlap(turns []turn) error {
	last := turn{word: "out"}
	for i, t := range turns {
		begins := last.word == "out" && t.word == "in" && t.fence > last.fence
		ends := last.word == "in" && t.word == "out" && t.fence == last.fence
		if !begins && !ends {
			return fmt.Errorf("line %d: %v follows %v", i, t, last)
		}
		last = t
	}
	return nil
}

// running reports whether a process exists and is no zombie, which an orphan stays where nothing reaps.
func running(pid string) bool {
	stat, err := os.ReadFile("/proc/" + strings.TrimSpace(pid) + "/stat")
	if _, statErr := os.Stat("/proc/self"); statErr != nil {
		stat, err = exec.Command("ps", "-o", "stat=", "-p", strings.TrimSpace(pid)).Output()
		return err == nil && !strings.Contains(string(stat), "Z")
	}
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func (l *lab) read(name string) string {
	text, err := os.ReadFile(filepath.Join(l.dir, name))
	require.NoError(l.t, err)
	return string(text)
}
