//go:build unix

package member

import (
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// ring is members that each name only the next.
type ring struct {
	*lab
	names, addresses []string
	members          map[string]*process
	script           string
}

func newRing(l *lab, names, script string) *ring {
	r := &ring{lab: l, names: strings.Fields(names), members: map[string]*process{}, script: script}
	for range r.names {
		r.addresses = append(r.addresses, freeAddress())
	}
	return r
}

func (r *ring) run(i int) *process {
	next := (i + 1) % len(r.names)
	p := r.start(r.names[i], r.addresses[i], append([]string{peer(r.names[next], r.addresses[next])}, shell(r.script)...)...)
	r.members[p.name] = p
	return p
}

func (r *ring) runAll() {
	for i := range r.names {
		r.run(i)
	}
	for _, p := range r.members {
		p.awaitLinks(min(2, len(r.names)-1))
	}
}

// tokens counts those that the members have created and not seen end.
func tokens(members ...*process) (n int) {
	for _, p := range members {
		st := p.status()
		n += st.Minted - st.Merged
	}
	return n
}

func TestFiveTakeTurnsFromAColdStartAndThroughARollingRestart(t *testing.T) {
	skipUnderRace(t)
	const timeout = 2 * time.Second
	r := newRing(newLab(t, "--timeout", timeout.String(), "--patience=10m"), "a b c d e", takeTurn)
	order := rand.Perm(5)
	t.Log("order:", order)
	for k, i := range order {
		r.run(i).awaitLog("listening")
		if k == 2 { // three of five are a line, or a pair and one alone: give each part time to go wrong
			require.Never(t, func() bool { return len(r.turns()) > 0 }, 7*timeout/4, 50*time.Millisecond)
		}
	}
	r.awaitRound(r.names...)
	for i, name := range r.names {
		for _, p := range r.members {
			p.awaitLinks(2)
		}
		r.members[name].stop()
		r.run(i)
		r.awaitRound(name)
	}
	r.awaitRound(r.names...)
	assert.NoError(t, overlap(r.turns()))
	assert.Len(t, r.creations(), 1, "a member that stops hands the token on")
}

func TestAKilledHolderIsReplacedOnceAndItsCommandDies(t *testing.T) {
	skipUnderRace(t)
	const timeout = 4 * time.Second
	r := newRing(newLab(t, "--timeout", timeout.String()), "a b c d e", holdOn)
	r.runAll()
	first := r.awaitTurn(0)
	child := r.read("child-" + first.node)
	require.True(t, running(first.pid) && running(child))

	r.members[first.node].signal(syscall.SIGKILL)
	killed := time.Now()
	await(t, "the command and its child to die", func() bool { return !running(first.pid) && !running(child) })
	second := r.awaitTurn(1)
	assert.NotEqual(t, first.node, second.node)
	assert.Greater(t, second.fence, first.fence)
	require.Never(t, func() bool { return len(r.turns()) > 2 }, timeout/2, 50*time.Millisecond)
	created := r.creations()
	require.Len(t, created, 2)
	t.Logf("replaced after %.2f timeouts", float64(created[1].Sub(killed))/float64(timeout))
	assert.Less(t, created[1].Sub(killed), 3*timeout/4)
}

func TestAHolderThatWasStoppedLosesItsLease(t *testing.T) {
	skipUnderRace(t)
	r := newRing(newLab(t, "--timeout=2s"), "a b c", holdOn)
	r.runAll()
	first := r.awaitTurn(0)
	sleeper := r.members[first.node]
	sleeper.signal(syscall.SIGSTOP)
	assert.Equal(t, turn{"terminated", first.node, first.fence, first.pid}, r.awaitTurn(1), "while its member is stopped")
	second := r.awaitTurn(2)
	assert.Greater(t, second.fence, first.fence)
	r.members[second.node].awaitLog(`peer=` + first.node + ` reason="it has gone silent"`)

	sleeper.signal(syscall.SIGCONT)
	sleeper.awaitLog("the lease ended before the command did")
	sleeper.awaitLinks(2)
	await(t, "the old token to end", func() bool { return !sleeper.status().HasToken })
	require.Never(t, func() bool { return len(r.turns()) > 3 }, 2*time.Second, 50*time.Millisecond, "the old token grants nothing more")
	assert.True(t, running(second.pid))
}

func TestALongSilentPartitionHealsByItself(t *testing.T) {
	skipUnderRace(t)
	const outage = 6 * time.Second // streams and calls have been given up by then
	l := newLab(t, "--timeout=2s", "--every=100ms")
	atB, atC := freeAddress(), freeAddress()
	toB, toC := l.proxyTo(atB), l.proxyTo(atC)
	with := func(args ...string) []string { return append(args, shell(takeTurn)...) }
	// a and b are on one side, c and d on the other. Each end of the link between them knows only its proxy.
	atA, atD := freeAddress(), freeAddress()
	a := l.start("a", atA, with(peer("b", atB))...)
	b := l.start("b", atB, with(peer("a", atA), peer("c", toC.Address()))...)
	c := l.start("c", atC, with(peer("d", atD), peer("b", toB.Address()))...)
	d := l.start("d", atD, with(peer("c", atC))...)
	everyone := []string{"a", "b", "c", "d"}
	l.awaitRound(everyone...)
	require.NoError(t, overlap(l.turns()))

	toB.Drop(true)
	toC.Drop(true)
	cut := time.Now()
	b.awaitLinks(1)
	c.awaitLinks(1)
	await(t, "a token on each side", func() bool { return len(l.creations()) > 1 })
	l.awaitRound(everyone...)
	time.Sleep(time.Until(cut.Add(outage)))
	before := tokens(a, b, c, d) // includes one that the proxy may have swallowed

	toB.Drop(false)
	toC.Drop(false)
	b.awaitLinks(2)
	c.awaitLinks(2)
	await(t, "one token to absorb the other", func() bool { return tokens(a, b, c, d) == before-1 })
	l.awaitRound(everyone...)
	from := len(l.turns())
	for range 3 {
		l.awaitRound(everyone...)
	}
	after := l.turns()[from:]
	assert.NoError(t, overlap(after[slices.IndexFunc(after, func(t turn) bool { return t.word == "in" }):]))
}

func TestMembersJoinMoveAndAllRestartWhileFencesRise(t *testing.T) {
	skipUnderRace(t)
	l := newLab(t, "--timeout=2s", "--every=100ms")
	atA, atB := freeAddress(), freeAddress()
	with := func(args ...string) []string { return append(args, shell(takeTurn)...) }
	a := l.start("a", atA, with(peer("b", atB))...)
	b := l.start("b", atB, with(peer("a", atA))...)
	l.awaitRound("a", "b")

	c := l.start("c", "127.0.0.1:0", with(peer("a", atA))...) // nobody names it
	l.awaitRound("c")
	b.stop()
	b = l.start("b", freeAddress(), with(peer("a", atA))...) // a still has its old address
	l.awaitRound("a", "b", "c")
	assert.Len(t, l.creations(), 1)
	assert.Regexp(t, `(?m)^wanderlock_hold_seconds_count [1-9]`, string(a.get("/metrics")))

	for _, p := range []*process{c, b, a} {
		p.stop()
	}
	l.start("c", freeAddress(), with()...)
	l.awaitRound("c")
	assert.NoError(t, overlap(l.turns()))
}
