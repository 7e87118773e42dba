package member

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Only Linux answers at every address of 127.0.0.0/8, which the three records of one name need.
func TestACronJobRunsOnceATickThroughARollingRestart(t *testing.T) {
	skipUnderRace(t)
	l := newLab(t, "--voters=a,b,c", "--timeout=1500ms")
	_, port, _ := net.SplitHostPort(freeAddress())
	l.issue("member", l.issue("ca", nil, "lock.test"), "lock.test")
	l.env = []string{"WANDERLOCK_JOIN=lock.test:" + port, "WANDERLOCK_CERT=member.crt", "WANDERLOCK_KEY=member.key", "WANDERLOCK_CA=ca.crt"}
	serve := func(i int) *process { return l.serve(string(rune('a'+i)), net.JoinHostPort(records[i], port)) }
	members := []*process{serve(0), serve(1), serve(2)}
	for _, p := range members {
		p.awaitReady()
	}

	// Each tick has a name of its own and a hold that outlasts the test. So no clock decides the outcome,
	// and at the end every hold must still be there.
	ticks := 0
	tick := func() {
		ticks++
		var hosts []*process
		for range 3 {
			hosts = append(hosts, l.lock(fmt.Sprint("job-", ticks), "echo $WANDERLOCK_LOCK >>runs", "--wait=0", "--min-hold=1h"))
		}
		statuses := []int{hosts[0].wait(), hosts[1].wait(), hosts[2].wait()}
		require.Equal(t, []int{0, 75, 75}, slices.Sorted(slices.Values(statuses)), "tick %d", ticks)
	}
	tick()
	for i, old := range members {
		old.signal(syscall.SIGTERM)
		tick()
		require.Zero(t, old.wait())
		tick()
		members[i] = serve(i)
		tick()
		members[i].awaitReady()
	}
	assert.Len(t, strings.Fields(l.read("runs")), ticks)
	view, status := l.overview()
	assert.Zero(t, status)
	assert.Equal(t, ticks, view.Names)
	assert.Len(t, l.creations(), 1)
}
