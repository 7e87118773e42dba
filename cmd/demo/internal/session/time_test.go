package session_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// stepTo steps until a rule fires, and returns that step.
func stepTo(t *testing.T, s *session.Session, rule string) session.Step {
	t.Helper()
	tab := s.Follow(true)
	defer tab.Close()
	for range 2000 {
		sessiontest.Exec(t, s, "step")
		f := <-tab.Frames
		if i := slices.IndexFunc(f.Steps, func(step session.Step) bool { return strings.Contains(step.Rule, rule) }); i >= 0 {
			return f.Steps[i]
		}
	}
	require.FailNow(t, "the rule never fired", rule)
	return session.Step{}
}

func TestMessagesTakeTimeWhileTheyCanBeSeen(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		tab := s.Follow(true)
		do("wait 1T") // the tab takes no frame meanwhile
		f := <-tab.Frames
		hops := slices.DeleteFunc(slices.Clone(f.Messages), func(m session.Message) bool { return m.Kind != "token" })
		require.Greater(t, len(hops), 6)
		for i, m := range hops[1:] {
			assert.Equal(t, hops[i].To, m.From, "each hop begins where the last ended")
			assert.Less(t, hops[i].Sent, hops[i].End)
			assert.LessOrEqual(t, hops[i].End, m.Sent)
		}
		do("speed 100")
		assert.False(t, s.Frame().Traced)
		do("speed 1")
		assert.True(t, s.Frame().Traced)
	})
}

func TestTheTimeThatMessagesTakeUpsetsNothing(t *testing.T) {
	for _, spec := range []string{"path:12", "ring:60", "grid:10x10", "random:200", "lollipop:20"} {
		for _, rules := range []string{"guarded", "paper"} {
			virtually(t, spec, func(t *testing.T, s *session.Session, do func(string) string) {
				do("rules " + rules + "; wait 8T")
				st := s.Frame().Status
				assert.Zero(t, st.Claims+st.Minted, "on %s under %s", spec, rules)
			})
		}
	}
}

func TestAStepGoesToTheNextMessageAndNamesItsRule(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		do("rules paper") // the guards may ask after the token in between
		assert.Regexp(t, `^R1\.d: Node \d hands the token to \d, a neighbour drawn at random\.$`, do("step"))
		sent := s.Frame()
		require.NotZero(t, sent.Tokens[0].Flight, "the token is on the link")
		time.Sleep(time.Minute)
		assert.Regexp(t, `^R1: Node \d receives the token`, do("step"))
		assert.Zero(t, s.Frame().Tokens[0].Flight)
		assert.Equal(t, sent.Status.Hops+1, s.Frame().Status.Hops)
		assert.Less(t, s.Frame().At-sent.At, session.DefaultTimeout/20)

		stepTo(t, s, "R1.c")
		assert.Contains(t, stepTo(t, s, "R3").Text, "refills its timer")
		do("rules guarded; drop-token")
		stepTo(t, s, "G1")
		stepTo(t, s, "R2")
		assert.Len(t, s.Frame().Tokens, 1)
	})
}

func TestAMergeShowsBothTablesAndTheirUnion(t *testing.T) {
	virtually(t, "ring:8", func(t *testing.T, s *session.Session, do func(string) string) {
		do("rules paper; drop-token")
		stepTo(t, s, "R2")
		filled := 0
		for len(s.Frame().Tokens) > 1 {
			m := stepTo(t, s, "R1.b").Merge
			require.NotNil(t, m)
			for i, father := range m.Result {
				if m.Stronger[i] >= 0 {
					assert.Equal(t, m.Stronger[i], father)
				} else if m.Weaker[i] >= 0 {
					filled++
					assert.Equal(t, m.Weaker[i], father)
				}
			}
		}
		assert.Positive(t, filled)
	})
}

func TestGarbageCanBeOpened(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		for range 30 {
			do("scramble; step; step; step")
			for _, token := range s.Frame().Tokens {
				assert.Len(t, token.Content.Table, 6)
			}
		}
	})
}

func TestTheResourceRefusesTheStaleHolder(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		do("acquire 0; partition 0 1; acquire 3")
		f := s.Frame()
		assert.Equal(t, "2 holders at once", headline(s))
		assert.Equal(t, "alarm", f.Mood())
		assert.Equal(t, []bool{true, false}, []bool{f.Holders[0].Refused, f.Holders[1].Refused})
		assert.Equal(t, f.Holders[1].Fence, f.Highest)
		do("heal; wait 3T; release")
		assert.Regexp(t, `(?s)\nacquire 0\n.*acquire 3\n.*wait 3[.\d]*T\nrelease\n`, saved(t, s))
	})
}

func saved(t *testing.T, s *session.Session) string {
	var text bytes.Buffer
	require.NoError(t, s.WriteScenario(&text))
	return text.String()
}

func TestOtherRulesKeepTheUsersNetwork(t *testing.T) {
	for spec, edits := range map[string]string{
		"ring:6":                "join a 0; join b a 2; leave 4; link 1 3; rewire; cut b @random",
		"geometric:10,degree=6": "join a 0; move 1; wait 2T; move 0; place 3 -4 1",
	} {
		virtually(t, spec, func(t *testing.T, s *session.Session, do func(string) string) {
			given := liveLinks(s)
			do(edits)
			edited, x := liveLinks(s), s.Frame().Nodes[3].X
			do("rules paper")
			assert.Equal(t, edited, liveLinks(s))
			assert.Equal(t, x, s.Frame().Nodes[3].X)

			scenario, err := faults.Parse("saved", strings.NewReader(saved(t, s)))
			require.NoError(t, err)
			sys, err := supervisor.Start(t.Context(), sessiontest.Config(t, spec).Graph)
			require.NoError(t, err)
			defer sys.Close()
			require.NoError(t, sys.Inject(t.Context(), scenario.Steps...))
			assert.Equal(t, len(edited), sys.Status().Edges, "a saved scenario makes the same network")

			do("reset")
			assert.Equal(t, given, liveLinks(s))
		})
	}
}

func liveLinks(s *session.Session) map[[2]string]bool {
	live, links := s.Frame().Shape.Live, map[[2]string]bool{}
	for i := range live.NumNodes() {
		for _, j := range live.Neighbors(i) {
			links[[2]string{min(live.Name(i), live.Name(j)), max(live.Name(i), live.Name(j))}] = true
		}
	}
	return links
}

func TestVotersShowTheMajorityAndTheSideThatWaits(t *testing.T) {
	virtually(t, "ring:5", func(t *testing.T, s *session.Session, do func(string) string) {
		status := do("voters all; acquire 0; partition 0 1; acquire 3; expect overlaps 0; status")
		assert.Contains(t, status, "The side with 3 of the 5 voters")
		assert.Regexp(t, `lock at +3\n(?s:.*)outvoted +0 1\n?`, status)
		assert.Contains(t, saved(t, s), "--voters all")
		do("crash 2")
		assert.Contains(t, headline(s), "No majority")
		assert.ErrorContains(t, s.Exec(t.Context(), "voters 1 9", s.Commands(), nil), `"9"`)
		do("rules paper")
		assert.Zero(t, s.Frame().Vote.Voters)
	})
}

func TestATraceFollowsTheSpeedAndSeeks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trace, report, err := graphio.ReadTrace("test", strings.NewReader("0 a b\n600 b c\n1200 a c\n"), graphio.TraceOptions{Linger: 10 * time.Minute})
		require.NoError(t, err)
		cfg := sessiontest.Config(t, "path:1")
		cfg.Graph, cfg.Trace = trace.Nodes(), &input.Trace{Trace: trace, TraceReport: report}
		s := sessiontest.Start(t, cfg)
		sessiontest.Exec(t, s, "seek 9m 60; wait 2s; speed 0; rules paper")
		time.Sleep(time.Minute)
		assert.Equal(t, map[[2]string]bool{{"b", "c"}: true}, liveLinks(s))
		assert.InDelta(t, 11, s.Frame().Trace.Position.Minutes(), 0.2)
		for _, bad := range []string{"seek 1h", "seek -1s", "seek soon", "seek 1m 0", "seek 1m NaN"} {
			assert.Error(t, s.Exec(t.Context(), bad, s.Commands(), nil), bad)
		}
		sessiontest.Exec(t, s, "speed 1; wait 1m")
		assert.False(t, s.Frame().Moving(), "it has ended")
	})
}
