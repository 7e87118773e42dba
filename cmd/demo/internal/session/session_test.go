package session_test

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// virtually runs a test on a session in virtual time. do runs a line that must succeed.
func virtually(t *testing.T, spec string, test func(t *testing.T, s *session.Session, do func(string) string)) {
	synctest.Test(t, func(t *testing.T) {
		s := sessiontest.Start(t, sessiontest.Config(t, spec))
		test(t, s, func(line string) string { return sessiontest.Exec(t, s, line) })
	})
}

func headline(s *session.Session) string {
	h, _ := s.Frame().Headline()
	return h
}

func peak(s *session.Session) int {
	return slices.MaxFunc(s.Frame().Counts, func(a, b session.Count) int { return a.Tokens - b.Tokens }).Tokens
}

func TestLossUnderEachRuleSet(t *testing.T) {
	virtually(t, session.DefaultTopology, func(t *testing.T, s *session.Session, do func(string) string) {
		assert.Equal(t, "Stable: 1 token", headline(s))
		do("wait 1T; drop-token")
		assert.Equal(t, "No token", headline(s))
		lost := time.Now()
		do("await stable; expect minted 1")
		assert.Equal(t, 1, peak(s))
		assert.Regexp(t, `1 wave from node \d+: the token is here`, s.Frame().Entries)
		assert.InDelta(t, time.Since(lost).Seconds(), s.Frame().Recovery.Seconds(), 0.1)

		do("rules paper; drop-token; await stable")
		assert.Greater(t, peak(s), 3)
		count := 0
		for _, e := range s.Frame().Entries {
			for _, m := range regexp.MustCompile(`(\d+) tokens? (created|merged)|now (\d+)|drop-token`).FindAllStringSubmatch(e.Text, -1) {
				n, _ := strconv.Atoi(m[1] + m[3])
				switch {
				case m[0] == "drop-token":
					count = 0
				case m[2] == "created":
					count += n
				case m[2] == "merged":
					count -= n
				default:
					assert.Equal(t, count, n, "the journal adds up: %s", e.Text)
				}
			}
		}
		assert.Equal(t, "Stable: 1 token", headline(s))
	})
}

func TestNothingIsToldWhileNothingGoesWrong(t *testing.T) {
	for _, rules := range []string{"guarded", "paper"} {
		virtually(t, session.DefaultTopology, func(t *testing.T, s *session.Session, do func(string) string) {
			do("rules " + rules + "; wait 20T")
			assert.Len(t, s.Frame().Entries, 1, "only the fresh start, under %s", rules)
		})
	}
}

func TestEachPartHasItsOwnTokenTreeAndShares(t *testing.T) {
	virtually(t, "path:5", func(t *testing.T, s *session.Session, do func(string) string) {
		do("cut 1 2; await stable")
		f := s.Frame()
		assert.Equal(t, "Stable: 2 tokens in 2 parts", headline(s))
		assert.Equal(t, []float64{0.5, 0.5, 0.25, 0.5, 0.25}, f.Shape.Share)
		for i, father := range f.Tree {
			assert.True(t, slices.ContainsFunc(f.Tokens, func(t session.Token) bool { return t.Node == i }) || f.Shape.Live.HasEdge(i, father), "node %d", i)
		}
	})
}

func TestVisitsComeToTheComputedShare(t *testing.T) {
	virtually(t, "lollipop:3+1", func(t *testing.T, s *session.Session, do func(string) string) {
		do("wait 100T")
		f := s.Frame()
		for i, n := range f.Nodes {
			assert.InEpsilon(t, f.Expected[i], n.Visits, 0.3, "node %d", i)
		}
	})
}

func TestBadCommandChangesNothing(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, _ func(string) string) {
		for line, want := range map[string]string{
			"stauts":                    `did you mean "status"?`,
			"drop":                      `did you mean "drop-token"?`,
			"xyzzy":                     "help lists them",
			"help carsh":                `did you mean "crash"?`,
			"await":                     `did you mean "await stable"?`,
			"drop-token; crash 9":       `unknown node "9"`,
			"drop-token; status; crahs": `did you mean "crash"?`,
			"drop-token; crahs 1":       `did you mean "crash"?`,
			"drop-token; show":          `want "show NODE"`,
			"reset now":                 `want "reset"`,
			`show "1`:                   "want the name of a node",
			"acquire 6":                 `unknown node "6"`,
			"release":                   "no lock to release",
			"step 0":                    "not a number of steps",
			"sick 1 tired":              "slow, lossy or deaf",
			"upkeep please":             "on or off",
			"speed NaN":                 "out of range",
			"speed fast":                "not a speed",
			"rules none":                "want guarded, paper or no-wave",
			"topology rnig:4":           "did you mean ring?",
			"topology session_test.go":  "looks like a file",
			"topology ring:10001":       "more than 10000 nodes",
		} {
			assert.ErrorContains(t, s.Exec(t.Context(), line, s.Commands(), nil), want, line)
			assert.Empty(t, s.Frame().Entries, line)
			assert.Equal(t, "Stable: 1 token", headline(s), line)
		}
	})
}

func TestSpeedZeroStandsStill(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		do("speed 0; reset; drop-token")
		time.Sleep(10 * session.DefaultTimeout)
		assert.Contains(t, do("status"), "No token")
		assert.ErrorContains(t, s.Exec(t.Context(), "await stable", s.Commands(), nil), "time stands still")
		do("speed 4; await stable")
		assert.InDelta(t, 1.4, s.Frame().Recovery.Seconds()/session.DefaultTimeout.Seconds(), 0.3, "in the system's time")
	})
}

func TestLocksQueueAndEnd(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		assert.Empty(t, do("acquire 3"))
		assert.Equal(t, "node 5 waits for the lock", do("acquire 5"))
		assert.ErrorContains(t, s.Exec(t.Context(), "acquire 3", s.Commands(), nil), "already")
		assert.Contains(t, do("wait 3T; expect minted 0; show 3"), "has the lock")
		assert.Contains(t, do("release; wait 0.1T; show 5"), "has the lock")
		do("crash 5; wait 0.1T")
		var told []string
		for _, e := range s.Frame().Entries {
			told = append(told, e.Text)
		}
		assert.Regexp(t, "crash 5.*node 5 lost the lock: the node has crashed", strings.Join(told, "; "))
	})
}

func TestSavedScenarioReplaysUnderAnotherSeedAndTimeout(t *testing.T) {
	virtually(t, "ring:8", func(t *testing.T, s *session.Session, do func(string) string) {
		do(`drop-token; wait 0.5T; pause 2 10s; await stable`)
		do(`join "new one" @random; leave @random`)
		do("chaos 3T; await stable; rewire; rewire")
		f := s.Frame()
		for _, l := range f.Shape.Links {
			do(faults.Cut(f.Nodes[l.A].Name, f.Nodes[l.B].Name).String())
		}
		do("heal")
		var saved bytes.Buffer
		require.NoError(t, s.WriteScenario(&saved))
		assert.Contains(t, saved.String(), "demo sim ring:8 --scenario FILE --rules guarded --walk uniform --max-nodes 16 --seed 1\n"+
			"drop-token\nwait 0.5T\npause 2 2T\nawait stable\n")
		assert.NotContains(t, saved.String(), "leave @random")
		assert.True(t, strings.HasSuffix(saved.String(), "heal\nawait stable\n"))

		scenario, err := faults.Parse("saved", &saved)
		require.NoError(t, err)
		sys, err := supervisor.Start(t.Context(), sessiontest.Config(t, "ring:8").Graph, supervisor.WithSeed(2))
		require.NoError(t, err)
		defer sys.Close()
		require.NoError(t, sys.Inject(t.Context(), scenario.Steps...))
	})
}

func TestEveryNodeMayGo(t *testing.T) {
	virtually(t, "path:2", func(t *testing.T, _ *session.Session, do func(string) string) {
		assert.Contains(t, do("crash 0; crash 1; nodes; show 0; status"), "No node is running")
	})
}
