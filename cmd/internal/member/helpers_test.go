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
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/race"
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
	env   []string
	all   []*process
	// prepare, if set, may change a member's process before it starts.
	prepare func(*exec.Cmd)
}

func newLab(t *testing.T, flags ...string) *lab {
	t.Parallel()
	return &lab{t: t, dir: t.TempDir(), flags: flags}
}

// skipUnderRace is for a test with many processes, each of which takes ten times as long to start under the
// race detector. The other tests take the same code through it.
func skipUnderRace(t *testing.T) {
	if race.Enabled() {
		t.Skip("run this without -race")
	}
}

// process is one life of a member.
type process struct {
	t                 *testing.T
	name, listen, web string
	cmd               *exec.Cmd
	logFile           string
	exited            chan struct{}
}

// start starts "demo node".
func (l *lab) start(name, listen string, args ...string) *process {
	return l.member("node", name, listen, args)
}

// serve starts "wanderlock serve".
func (l *lab) serve(name, listen string, args ...string) *process {
	return l.member("serve", name, listen, args)
}

func (l *lab) member(command, name, listen string, args []string) *process {
	web := freeAddress()
	p := l.run(name, slices.Concat([]string{command, "--id", name, "--listen", listen, "--http", web}, l.flags, args)...)
	p.listen, p.web = listen, web
	return p
}

// run starts the binary with just these arguments.
func (l *lab) run(name string, args ...string) *process {
	p := &process{t: l.t, name: name, exited: make(chan struct{})}
	log, err := os.CreateTemp(l.dir, "log")
	require.NoError(l.t, err)
	defer log.Close()
	binary, err := os.Executable()
	require.NoError(l.t, err)
	p.cmd = exec.Command(binary, args...)
	p.logFile, p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = log.Name(), l.dir, log, log
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "WANDERLOCK_") })
	p.cmd.Env = slices.Concat(inherited, []string{"GORACE=atexit_sleep_ms=0", "WANDERLOCK_CONNECT_TIMEOUT=1m"}, l.env)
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

func (p *process) awaitReady() {
	p.t.Helper()
	await(p.t, p.name+" to be ready", func() bool { return string(p.get("/ready")) == "ready\n" })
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
