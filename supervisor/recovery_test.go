package supervisor_test

import (
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/supervisor"
)

func TestFromAnyStateOneTokenRemainsAndVisitsEveryNode(t *testing.T) {
	const nodes = 8
	var everywhere strings.Builder
	for i := range nodes {
		fmt.Fprintln(&everywhere, "duplicate-token", i)
	}
	states := map[string]string{"no token": "drop-token", "a token on every node": everywhere.String(), "scrambled": "scramble"}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for procs := 1; procs <= 2; procs++ {
		runtime.GOMAXPROCS(procs)
		for _, rules := range bothRules {
			for _, spec := range []string{"ring:8", "tree:8", "lollipop:8"} {
				for state, scenario := range states {
					virtual(t, fmt.Sprint(procs, "/", rules, "/", spec, "/", state), func(t *testing.T) {
						var w witness
						sys := start(t, spec, supervisor.WithRules(rules), supervisor.WithPace(time.Millisecond), w.option(5*time.Millisecond))
						sys.play(scenario + "\nawait stable 200T; wait 10ms")
						minted := sys.Status().Minted
						w.reset()
						for seen := map[string]bool{}; len(seen) < nodes; {
							sys.play("wait 1T; expect tokens 1; expect minted " + strconv.Itoa(minted))
							visits, most := w.reset()
							require.Equal(t, 1, most)
							for node := range visits {
								seen[node] = true
							}
						}
					})
				}
			}
		}
	}
}

func TestTokensMergeFlatOutInRealTime(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for procs := 1; procs <= 2; procs++ {
		runtime.GOMAXPROCS(procs)
		for _, rules := range bothRules {
			for _, spec := range []string{"ring:8", "tree:8"} {
				sys := start(t, spec, patient, supervisor.WithRules(rules), supervisor.WithPace(0))
				sys.play("duplicate-token 1; duplicate-token 2; duplicate-token 5; await stable 1m; expect tokens 1")
				require.NoError(t, sys.Close())
				require.Equal(t, 3, sys.Status().Merged)
			}
		}
	}
}

func TestAQuietSystemCreatesNoTokenIn1000Timeouts(t *testing.T) {
	for _, rules := range bothRules {
		virtual(t, string(rules), func(t *testing.T) {
			sys := start(t, "path:6", supervisor.WithRules(rules))
			sys.play("wait 1000T")
			st := sys.Status()
			require.Zero(t, st.Minted)
			require.Zero(t, st.Claims)
			require.True(t, st.Stable)
			require.Equal(t, 1, st.MaxTokens)
			require.InDelta(t, 2500, st.Waves, 1000, "two or three waves for each timeout")
		})
	}
}

func TestAForgedWaveDies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// On slow links, a wave that went round for ever would keep the token from being replaced.
		sys := start(t, "ring:6", supervisor.WithRules(supervisor.Paper))
		minted := sys.subscribe(actors.EventMinted)
		began := time.Now()
		sys.play("delay 10ms; drop-token; forge-wave; forge-wave; forge-wave; forge-wave; forge-wave; forge-wave")
		require.Less(t, minted().Time.Sub(began), timeout+14*10*time.Millisecond)
		sys.play("heal; await stable")
	})
}

func TestTokensThatWaitInAMailboxMergeAsOneSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:4", supervisor.WithRules(supervisor.Paper))
		sys.acquire("0")
		sys.play("pause 3 10ms; duplicate-token 3; duplicate-token 3; duplicate-token 3; expect tokens 4; wait 10ms")
		synctest.Wait()
		require.Equal(t, 2, sys.Status().Merged, "before any of the three could move on")
	})
}

func TestATokenMergesIntoOneThatIsHeld(t *testing.T) {
	for _, rules := range bothRules {
		virtual(t, string(rules), func(t *testing.T) {
			sys := start(t, "ring:4", supervisor.WithRules(rules))
			lease := sys.acquire("0")
			sys.play("duplicate-token; wait 1ms; expect tokens 1")
			require.NoError(t, cause(lease))
			require.Equal(t, 2, sys.Status().MaxTokens)
		})
	}
}

func TestANodeThatPanicsIsRestarted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:5")
		panicked := sys.subscribe(actors.EventPanicked)
		for range 15 { // more than Proto.Actor's default strategy allows
			lease := sys.acquire("2")
			sys.play("panic 2")
			require.ErrorIs(t, cause(lease), actors.ErrCrashed)
			require.Equal(t, "2", panicked().Node)
		}
		sys.play("await stable; expect minted 15")
	})
}

func TestANodeReportsThatItsFatherLinkIsGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:4", supervisor.WithRules(supervisor.Paper))
		orphaned := sys.subscribe(actors.EventOrphaned)
		sys.acquire("0")
		sys.play("cut 1 2")
		require.Equal(t, "2", orphaned().Node)
		snap := sys.snapshot()
		require.True(t, snap.Nodes[2].Orphan)
		require.False(t, snap.Nodes[1].Orphan)
		require.Contains(t, snap.Links, supervisor.LinkState{A: "1", B: "2", Cut: true})
		require.Equal(t, []supervisor.TokenState{{Node: "0", Tree: map[string]string{"1": "0", "2": "1", "3": "2"}}}, snap.Tokens)
		require.False(t, snap.Status.Stable)
	})
}

func TestANodeThatLeavesHandsItsTokenOn(t *testing.T) {
	for _, rules := range bothRules {
		virtual(t, string(rules), func(t *testing.T) {
			sys := start(t, "complete:5", supervisor.WithRules(rules))
			sys.play("delay 1ms")
			for range 4 {
				sys.play("leave @holder; expect tokens 1")
			}
			sys.play("await stable; expect minted 0")
			require.Equal(t, 1, sys.Status().Nodes)
		})
	}
}

func TestEachComponentHasAToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:6")
		sys.play("partition 0 1; crash 4; await stable; expect tokens 3")
		require.Equal(t, 3, sys.Status().Components)
		sys.play("heal; restart 4; await stable 2T; expect tokens 1")
	})
}

func TestALossyLinkReportsTheTokenThatItDrops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:2")
		lost := sys.subscribe(actors.EventLost)
		sys.play("lose 100% 0 1")
		e := lost()
		require.Equal(t, []string{"0", "1"}, []string{e.Node, e.Peer})
		require.Zero(t, e.Tokens)
		sys.play("heal; await stable; expect minted 0")
		require.Equal(t, 1, sys.Status().MaxTokens, "the sender took it back")
	})
}
