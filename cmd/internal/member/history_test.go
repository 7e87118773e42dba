//go:build unix

package member

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/proxy"
)

var (
	stormLength = flag.Duration("storm", 15*time.Second, "how long the voters' history is")
	stormSeed   = flag.Uint64("storm-seed", 0, "the seed of its faults; 0 draws one")
	stormVoters = flag.String("storm-voters", "a,b,c", "its voters; with none, the check should fail")
)

// work writes for as long as it lives, so a line from an older lease after one from a newer is an overlap.
const work = note + `trap '' TERM; note in; i=0; while [ $((i+=1)) -le ${LINES_OF_WORK:-20} ]; do sleep 0.02; note at; done; note out`

// twoHolders sees only the commands' lines. It describes the first one with a fence below an earlier
// one's, or with the fence of another run.
func twoHolders(turns []turn) error {
	var last turn
	for i, t := range turns {
		if t.fence < last.fence || t.fence == last.fence && (t.pid != last.pid || t.word == "in") {
			return fmt.Errorf("line %d: %v follows %v", i, t, last)
		}
		last = t
	}
	return nil
}

func TestTheCheckOfAHistorySeesTwoHolders(t *testing.T) {
	a, b := turn{"at", "a", "1", "10"}, turn{"at", "b", "2", "20"}
	assert.NoError(t, twoHolders([]turn{a, a, b, b}))
	assert.Error(t, twoHolders([]turn{a, b, a}))
	assert.Error(t, twoHolders([]turn{a, {"at", "b", "1", "20"}}))
}

// world is members that all name each other, each through a proxy of its own.
type world struct {
	*lab
	names     []string
	addresses map[string]string
	members   map[string]*process
	proxies   map[[2]string]*proxy.Proxy
	nowhere   string
	script    string
}

func (l *lab) proxyTo(address string) *proxy.Proxy {
	p, err := proxy.Start(address)
	require.NoError(l.t, err)
	l.t.Cleanup(p.Close)
	return p
}

func newWorld(l *lab, names, script string) *world {
	w := &world{
		lab: l, names: strings.Fields(names), script: script,
		addresses: map[string]string{}, members: map[string]*process{}, proxies: map[[2]string]*proxy.Proxy{},
	}
	// Members would find their way round a cut by the addresses that they give as their own.
	void := l.proxyTo("")
	void.Drop(true)
	w.nowhere = void.Address()
	for _, to := range w.names {
		w.addresses[to] = freeAddress()
		for _, from := range w.names {
			w.proxies[[2]string{from, to}] = l.proxyTo(w.addresses[to])
		}
	}
	return w
}

func (w *world) run(names ...string) {
	for _, name := range names {
		args := []string{"--advertise", w.nowhere}
		for _, to := range w.names {
			args = append(args, peer(to, w.proxies[[2]string{name, to}].Address()))
		}
		w.members[name] = w.start(name, w.addresses[name], append(args, shell(w.script)...)...)
	}
}

// around visits the proxies between some members and the rest.
func (w *world) around(side []string, visit func(*proxy.Proxy)) {
	for ends, p := range w.proxies {
		if slices.Contains(side, ends[0]) != slices.Contains(side, ends[1]) {
			visit(p)
		}
	}
}

func (w *world) cut(side ...string) { w.around(side, func(p *proxy.Proxy) { p.Drop(true) }) }

func (w *world) heal() {
	for _, p := range w.proxies {
		p.Drop(false)
		p.Delay(0)
	}
}

func (w *world) holder() string {
	turns := w.turns()
	return turns[len(turns)-1].node
}

// fault injects one at random, mostly at the holder, and undoes it after a while.
func (w *world) fault(r *rand.Rand, timeout time.Duration) {
	victim, other := w.holder(), w.names[r.IntN(len(w.names))]
	if r.IntN(4) == 0 {
		victim = w.names[r.IntN(len(w.names))]
	}
	length := timeout/4 + time.Duration(r.Int64N(int64(5*timeout/2)))
	inject := func(kind string, side ...string) { w.t.Log(time.Now().Format(time.StampMilli), kind, side, length) }
	restart := func(names ...string) {
		inject("kill", names...)
		for _, name := range names {
			w.members[name].kill()
		}
		w.run(names...)
	}
	switch r.IntN(7) {
	case 0:
		inject("cut", victim)
		w.cut(victim)
	case 1:
		inject("cut", victim, other)
		w.cut(victim, other)
	case 2:
		inject("delay", victim)
		w.around([]string{victim}, func(p *proxy.Proxy) { p.Delay(time.Duration(r.Int64N(int64(2 * timeout)))) })
	case 3:
		inject("stop", victim)
		w.members[victim].signal(syscall.SIGSTOP)
		defer w.members[victim].signal(syscall.SIGCONT)
	case 4:
		restart(victim)
	case 5: // the holder lives on, and all others forget what they have promised it
		inject("cut", victim)
		w.cut(victim)
		restart(slices.DeleteFunc(slices.Clone(w.names), func(name string) bool { return name == victim })...)
	case 6:
		restart(w.names...)
	}
	time.Sleep(length)
	w.heal()
}

func TestVotersKeepToOneHolderThroughAStorm(t *testing.T) {
	skipUnderRace(t)
	const timeout = time.Second
	seed := cmp.Or(*stormSeed, rand.Uint64())
	t.Log("-storm-seed", seed)
	r := rand.New(rand.NewPCG(seed, 0))
	w := newWorld(newLab(t, "--timeout", timeout.String(), "--voters", *stormVoters, "--patience=0"), "a b c d", work)
	w.run(w.names...)
	w.awaitTurn(0)
	faults := 0
	for began := time.Now(); time.Since(began) < *stormLength; faults++ {
		w.fault(r, timeout)
		if r.IntN(3) > 0 { // otherwise the next fault meets a group that has not recovered
			w.awaitTurn(len(w.turns()))
		}
	}
	w.awaitRound(w.names...)
	turns := w.turns()
	assert.NoError(t, twoHolders(turns))
	t.Log(faults, "faults,", len(slices.DeleteFunc(turns, func(t turn) bool { return t.word != "in" })), "leases")
}
