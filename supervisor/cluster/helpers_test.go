package cluster

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/internal/memnet"
	"github.com/wanderlock/wanderlock/internal/race"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/mesh"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

const (
	patience = time.Minute
	glance   = 50 * time.Millisecond
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// scaled makes a sample smaller under the race detector.
func scaled(n int) int {
	if race.Enabled() {
		return max(1, n/8)
	}
	return n
}

// runVirtual runs a case in virtual time, beside the other cases of its test.
func runVirtual(t *testing.T, name string, f func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, f)
	})
}

// team is members in one process, with one log. Each has a host of its own.
type team struct {
	t       *testing.T
	net     *memnet.Network // nil on real sockets
	opts    []Option
	members map[string]*Member
	hosts   map[string]*memnet.Host // by the address of a port, or the name of a guest
	ips     int
	log     logBuffer
}

// newTeam is for a test in virtual time.
func newTeam(t *testing.T, opts ...Option) *team {
	tm := &team{t: t, net: memnet.New(), opts: opts, members: map[string]*Member{}, hosts: map[string]*memnet.Host{}}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(tm.log.String())
		}
	})
	return tm
}

// realTeam is for a test on real sockets. Those wait for the others to finish, which would starve them.
func realTeam(t *testing.T, opts ...Option) *team {
	t.Parallel()
	tm := newTeam(t, opts...)
	tm.net = nil
	return tm
}

func (tm *team) newIP() string {
	tm.ips++
	return fmt.Sprintf("127.0.%d.%d", (tm.ips+1)/256, (tm.ips+1)%256)
}

func (tm *team) host() *memnet.Host { return tm.net.Host(tm.newIP()) }

// port is an address that is taken, and silent until a member is opened at it.
func (tm *team) port() net.Listener { return tm.portAt(tm.newIP()) }

func (tm *team) portAt(ip string) net.Listener {
	h := tm.net.Host(ip)
	l, err := h.Listen(":7001")
	require.NoError(tm.t, err)
	tm.t.Cleanup(func() { _ = l.Close() })
	tm.hosts[l.Addr().String()] = h
	return l
}

func (tm *team) keep(name string, m *Member, err error) (*Member, error) {
	if err == nil {
		tm.members[name] = m
		tm.t.Cleanup(func() { _ = m.Close() })
	}
	return m, err
}

// open starts a member that stays up whether or not it is welcome.
func (tm *team) open(name string, l net.Listener, opts ...Option) *Member {
	o, err := apply(name, tm.options(name, opts))
	require.NoError(tm.t, err)
	o.Listen = l.Addr().String()
	require.NoError(tm.t, o.resolve())
	ctx := tm.hosts[o.Listen].Context(context.Background())
	m, err := begin(ctx, mesh.Start(ctx, o.config(), l), nil)
	m, _ = tm.keep(name, m, err)
	return m
}

// try starts a member as a program does.
func (tm *team) try(name string, opts ...Option) (*Member, error) {
	ctx, listen := context.Background(), "127.0.0.1:0"
	if tm.net != nil {
		ip := tm.newIP()
		listen = ip + ":7001"
		tm.hosts[listen] = tm.net.Host(ip)
		ctx = tm.hosts[listen].Context(ctx)
	}
	m, err := Start(ctx, name, listen, tm.options(name, opts)...)
	return tm.keep(name, m, err)
}

// connect starts a guest that is given a member's address, and none of the team's settings.
func (tm *team) connect(member *Member, opts ...Option) *Member {
	ctx := context.Background()
	var h *memnet.Host
	if tm.net != nil {
		h = tm.host()
		ctx = h.Context(ctx)
	}
	g, err := Connect(ctx, []string{member.mesh.Bound}, append([]Option{WithGrace(0)}, opts...)...)
	require.NoError(tm.t, err)
	tm.hosts[g.mesh.Self] = h
	g, _ = tm.keep(g.mesh.Self, g, nil)
	return g
}

// kill closes a member's port and connections with no goodbye, as the death of its process would.
func (tm *team) kill(m *Member) {
	tm.hosts[cmp.Or(m.mesh.Bound, m.mesh.Self)].Kill()
	_ = m.Close()
}

func ipOf(m *Member) string { return transport.Host(m.mesh.Bound) }

// isolate lets nothing pass between a member and the others.
func (tm *team) isolate(m *Member, others ...*Member) {
	for _, other := range others {
		tm.net.BlackHole(ipOf(m), ipOf(other))
		tm.net.BlackHole(ipOf(other), ipOf(m))
	}
}

func neverMint(t *testing.T, d time.Duration, members ...*Member) {
	t.Helper()
	time.Sleep(d)
	require.Zero(t, minted(members...), "a token was created")
}

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for began := time.Now(); !condition(); time.Sleep(glance) {
		require.Less(t, time.Since(began), patience, what)
	}
}

func (tm *team) options(name string, more []Option) []Option {
	return slices.Concat([]Option{WithGrace(0)}, tm.opts, more, []Option{WithLogger(slog.New(slog.NewTextHandler(&tm.log, nil)).With("at", name))})
}

func at(name string, l net.Listener) Option { return WithPeer(name, l.Addr().String()) }

// openAll gives each member the same list.
func (tm *team) openAll(names ...string) (all []*Member) {
	var list []Option
	var ports []net.Listener
	for i, name := range names {
		ports = append(ports, tm.port())
		list = append(list, at(name, ports[i]))
	}
	for i, name := range names {
		all = append(all, tm.open(name, ports[i], list...))
	}
	return all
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

func (tm *team) peer(name string) Option { return WithPeer(name, tm.members[name].mesh.Bound) }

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

func (b *logBuffer) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.text.Reset()
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// acquirer is a member, for the token, or a lock.
type acquirer interface {
	Acquire(context.Context) (*Lease, error)
}

func acquire(t *testing.T, m acquirer) *Lease {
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
