//go:build unix

package member

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/internal/proxy"
)

// venue is three voters, each behind a proxy that all its callers use, and guests that take one name.
type venue struct {
	*lab
	doors  map[string]*proxy.Proxy
	voters map[string]*process
	listen map[string]string
	guests []*process
}

// longWork outlasts the replacement of a token, so that a grant which comes too soon overlaps it.
const longWork = "LINES_OF_WORK=200; " + work

var voterNames = []string{"a", "b", "c"}

func (v *venue) joins() (args []string) {
	for _, name := range voterNames {
		args = append(args, "--join", v.doors[name].Address())
	}
	return args
}

func (v *venue) open(name string) {
	v.voters[name] = v.serve(name, v.listen[name], append(v.joins(), "--advertise", v.doors[name].Address())...)
}

// pass lets time pass, and replaces each guest that has ended.
func (v *venue) pass(until func() bool) {
	await(v.t, "the guests", func() bool {
		v.guests = slices.DeleteFunc(v.guests, func(p *process) bool {
			select {
			case <-p.exited:
				return true
			default:
				return false
			}
		})
		for len(v.guests) < 3 {
			v.guests = append(v.guests, v.run("a guest", slices.Concat([]string{"lock", "job"}, v.joins(), shell(longWork))...))
		}
		return until()
	})
}

// fault strikes some of the voters or all of the guests, and undoes that after a while.
func (v *venue) fault(r *rand.Rand, timeout time.Duration) {
	some := voterNames[r.IntN(len(voterNames)):]
	some, guests := some[:1+r.IntN(len(some))], slices.Clone(v.guests)
	kind, length := r.IntN(6), timeout/4+time.Duration(r.Int64N(int64(4*timeout)))
	v.t.Log(time.Now().Format(time.StampMilli), []string{"cut", "delay", "stop", "kill", "stop guests", "kill guests"}[kind], some, length)
	for i, name := range some {
		switch door, voter := v.doors[name], v.voters[name]; kind {
		case 0:
			door.Drop(true)
			defer door.Drop(false)
		case 1:
			door.Delay(time.Duration(r.Int64N(int64(timeout))))
			defer door.Delay(0)
		case 2:
			voter.signal(syscall.SIGSTOP)
			defer voter.signal(syscall.SIGCONT)
		case 3:
			voter.kill()
			v.open(name)
		case 4: // a guest may have ended by itself, so the signals may fail
			_ = guests[i].cmd.Process.Signal(syscall.SIGSTOP)
			defer func() { _ = guests[i].cmd.Process.Signal(syscall.SIGCONT) }()
		default:
			guests[i].kill()
		}
	}
	began := time.Now()
	v.pass(func() bool { return time.Since(began) >= length })
}

func TestGuestsKeepANameToOneHolderThroughAStorm(t *testing.T) {
	skipUnderRace(t)
	seed := cmp.Or(*stormSeed, rand.Uint64())
	t.Log("-storm-seed", seed)
	r := rand.New(rand.NewPCG(seed, 0))
	v := &venue{
		lab:   newLab(t, "--voters", *stormVoters, "--patience=0"),
		doors: map[string]*proxy.Proxy{}, voters: map[string]*process{}, listen: map[string]string{},
	}
	for _, name := range voterNames {
		v.listen[name] = freeAddress()
		v.doors[name] = v.proxyTo(v.listen[name])
	}
	for _, name := range voterNames {
		v.open(name)
	}
	awaitTurn := func() {
		before := len(v.turns())
		v.pass(func() bool { return len(v.turns()) > before })
	}
	awaitTurn()
	faults := 0
	for began := time.Now(); time.Since(began) < *stormLength; faults++ {
		v.fault(r, time.Second)
		if r.IntN(3) > 0 {
			awaitTurn()
		}
	}
	awaitTurn()
	turns := v.turns()
	assert.NoError(t, twoHolders(turns))
	t.Log(faults, "faults,", len(slices.DeleteFunc(turns, func(t turn) bool { return t.word != "in" })), "leases")
}
