//go:build unix

package member

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lead holds the lock until it is killed.
const lead = "LINES_OF_WORK=100000; " + work

func (w *world) awaitSuccessor(of string) string {
	await(w.t, "a successor", func() bool { return w.holder() != of })
	return w.holder()
}

func TestACutOffHolderIsDeadBeforeItsSuccessorAndDeposesNobody(t *testing.T) {
	w := newWorld(newLab(t, "--timeout=2s", "--voters=a,b,c"), "a b c", lead)
	w.run(w.names...)
	first := w.members[w.awaitTurn(0).node]
	for _, p := range w.members {
		p.awaitLinks(2)
	}
	w.cut(first.name)
	second := w.awaitSuccessor(first.name)
	first.awaitLog("the lease ended before the command did")
	first.awaitLog("no majority")
	assert.Contains(t, first.status().NoMajority, "reaches 1")
	assert.Contains(t, string(first.get("/ready")), "no majority")
	assert.Contains(t, string(first.get("/metrics")), "\nwanderlock_no_majority 1\n")

	w.heal()
	await(t, "news of the holder", func() bool { st := first.status(); return st.Holder == second && st.NoMajority == "" })
	first.awaitReady()
	w.awaitTurn(len(w.turns()) + 50)
	assert.NoError(t, twoHolders(w.turns()))
	assert.Equal(t, 2, strings.Count(w.read("turns"), "in "))
}

func TestTwoOfThreeVotersStartAndTheLeaderOutlastsARollingRestart(t *testing.T) {
	skipUnderRace(t)
	w := newWorld(newLab(t, "--timeout=2s", "--voters=a,b,c", "--patience=1h"), "a b c", lead)
	w.run("a", "b")
	leader := w.awaitTurn(0).node
	w.run("c")
	others := slices.DeleteFunc(slices.Clone(w.names), func(name string) bool { return name == leader })
	for _, name := range slices.Concat(others, others) {
		for _, p := range w.members {
			p.awaitLinks(2)
		}
		w.members[name].stop() // the one before it may not be voting yet
		w.run(name)
	}
	w.awaitTurn(len(w.turns()) + 50)
	require.Equal(t, 1, strings.Count(w.read("turns"), "in "))
	assert.Never(t, func() bool { return strings.Contains(w.members[leader].log(), "the lease ended") }, time.Second, 100*time.Millisecond)
}
