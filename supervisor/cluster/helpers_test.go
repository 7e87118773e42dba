package cluster

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

const (
	patience = time.Minute
	glance   = 50 * time.Millisecond
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // the tests mostly wait
	goleak.VerifyTestMain(m)
}

// team is members in one process, with one log.
type team struct {
	t       *testing.T
	opts    []Option
	members map[string]*Member
	log     logBuffer
}

// newTeam is for a test that mostly waits. One that keeps a processor busy would starve those, and uses busyTeam.
func newTeam(t *testing.T, opts ...Option) *team {
	t.Parallel()
	return busyTeam(t, opts...)
}

func busyTeam(t *testing.T, opts ...Option) *team {
	tm := &team{t: t, opts: opts, members: map[string]*Member{}}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(tm.log.String())
		}
	})
	return tm
}

func (tm *team) options(name string, more []Option) []Option {
	return slices.Concat([]Option{WithGrace(0)}, tm.opts, more, []Option{WithLogger(slog.New(slog.NewTextHandler(&tm.log, nil)).With("at", name))})
}

// port is an address that is taken, and silent until a member is opened at it.
func port(t *testing.T) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func at(name string, l net.Listener) Option { return WithPeer(name, l.Addr().String()) }

// open starts a member that stays up whether or not it is welcome.
func (tm *team) open(name string, l net.Listener, opts ...Option) *Member {
	o, err := resolve(name, l.Addr().String(), tm.options(name, opts))
	require.NoError(tm.t, err)
	m := &Member{mesh: startMesh(tm.t.Context(), o, l), closed: make(chan struct{})}
	m.mesh.speakUp()
	tm.members[name] = m
	tm.t.Cleanup(func() { _ = m.Close() })
	return m
}

// openAll gives each member the same list.
func (tm *team) openAll(names ...string) (all []*Member) {
	var list []Option
	var ports []net.Listener
	for i, name := range names {
		ports = append(ports, port(tm.t))
		list = append(list, at(name, ports[i]))
	}
	for i, name := range names {
		all = append(all, tm.open(name, ports[i], list...))
	}
	return all
}

// kill closes a member's port and connections with no goodbye, as the death of its process would.
func kill(m *Member) {
	m.mesh.stop()
	m.mesh.server.Stop()
}

// logged returns the lines that have all of the given parts.
func (tm *team) logged(parts ...string) (lines []string) {
	for line := range strings.Lines(tm.log.String()) {
		if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) }) {
			lines = append(lines, line)
		}
	}
	return lines
}

func neverMint(t *testing.T, d time.Duration, members ...*Member) {
	t.Helper()
	require.Never(t, func() bool { return minted(members...) > 0 }, d, glance, "a token was created")
}

func (tm *team) try(name string, opts ...Option) (*Member, error) {
	m, err := Start(context.Background(), name, "127.0.0.1:0", tm.options(name, opts)...)
	if err == nil {
		tm.members[name] = m
		tm.t.Cleanup(func() { _ = m.Close() })
	}
	return m, err
}

func (tm *team) peer(name string) Option { return WithPeer(name, tm.members[name].mesh.address) }

func (tm *team) start(name string, peers ...string) *Member {
	var opts []Option
	for _, peer := range peers {
		opts = append(opts, tm.peer(peer))
	}
	m, err := tm.try(name, opts...)
	require.NoError(tm.t, err)
	return m
}

// awaitLog waits, since a member never does for its logger.
func (tm *team) awaitLog(want string) {
	tm.t.Helper()
	eventually(tm.t, "in the log: "+want, func() bool { return strings.Contains(tm.log.String(), want) })
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, patience, glance, what)
}

func acquire(t *testing.T, m *Member) *Lease {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	lease, err := m.Acquire(ctx)
	require.NoError(t, err)
	return lease
}

func linkError(m *Member, name string) error {
	for _, p := range m.Status().Peers {
		if p.Name == name {
			return p.Err
		}
	}
	return fmt.Errorf("no peer %s", name)
}

func awaitLink(t *testing.T, m *Member, name string) {
	t.Helper()
	eventually(t, "a link to "+name, func() bool { return linkError(m, name) == nil })
}

func minted(members ...*Member) (sum int) {
	for _, m := range members {
		sum += m.Counters().Minted
	}
	return sum
}
