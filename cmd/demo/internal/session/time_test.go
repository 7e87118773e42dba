package session_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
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
		assert.Regexp(t, `^R1\.d \(the token walks on\): Node \d hands the token to \d, a neighbour drawn at random\.$`, do("step"))
		sent := s.Frame()
		require.NotZero(t, sent.Tokens[0].Flight, "the token is on the link")
		time.Sleep(time.Minute)
		assert.Regexp(t, `^R1 \(a token arrives\): Node \d receives the token`, do("step"))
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

func TestTheStoryOfALossTakesFewSteps(t *testing.T) {
	for _, spec := range []string{session.DefaultTopology, "ring:12", "grid:6x5"} {
		virtually(t, spec, func(t *testing.T, s *session.Session, do func(string) string) {
			do("wait 1T")
			stepTo(t, s, "R1.c") // so that a wave is on its way too
			do("drop-token")
			story := ""
			for presses := 0; s.Frame().Status.Minted == 0; presses++ {
				require.Less(t, presses, 12, story)
				story += do("step") + "\n"
			}
			assert.Regexp(t, `(?s)R4, G1 .*hears a claim.*creates one`, story)
			assert.NotRegexp(t, `greet|nothing happens|\n\n`, story)
		})
	}
}

func TestUpkeepIsShownOnRequestAndResumeRunsOn(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		assert.NotContains(t, do("speed 2; step 40"), "greets")
		assert.Contains(t, do("upkeep on; step 100"), "greets")
		assert.Zero(t, s.Frame().Speed)
		do("resume")
		assert.InDelta(t, 2, s.Frame().Speed, 0)
	})
}

func TestAMessageOnALinkCanBeLost(t *testing.T) {
	virtually(t, "ring:6", func(t *testing.T, s *session.Session, do func(string) string) {
		stepTo(t, s, "R1.d")
		line := fmt.Sprint("lose-message ", s.Frame().Tokens[0].Flight)
		do(line)
		assert.Equal(t, "No token", headline(s))
		assert.ErrorContains(t, s.Exec(t.Context(), line, s.Commands(), nil), "is on a link now")
		assert.Contains(t, stepTo(t, s, "G4").Text, "never came")
	})
}

func TestASickNodeIsLeftOut(t *testing.T) {
	for _, how := range []string{"slow", "deaf"} {
		virtually(t, "complete:5", func(t *testing.T, s *session.Session, do func(string) string) {
			assert.Regexp(t, "sick, is left out", do("voters all; contend 0.2T 0 2 4; wait 1T; sick 4 "+how+"; wait 5T; show 4"))
			assert.Regexp(t, "sick 4 "+how+".*node 4 does not answer in time", s.Frame().Entries)
			assert.NotContains(t, do("heal; show 4"), "sick")
		})
	}
}

// Whether a lossy holder misses its votes is a matter of chance, and it does so in most tries.
func TestALossyHolderStepsBack(t *testing.T) {
	virtually(t, "complete:5", func(t *testing.T, s *session.Session, do func(string) string) {
		for tries := 0; !strings.Contains(fmt.Sprint(s.Frame().Entries), "node 4 cannot get its votes"); tries++ {
			require.Less(t, tries, 40)
			do(fmt.Sprintf("voters all; acquire 4; contend 0.2T 0 2; wait 0.%dT; sick 4 lossy; wait 5T", 10+tries))
		}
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
		assert.Regexp(t, "1 token can grant the lock.*Only node 3 may act", status)
		assert.Contains(t, saved(t, s), "--voters all")
		do("crash 2")
		assert.Contains(t, headline(s), "No majority")
		assert.ErrorContains(t, s.Exec(t.Context(), "voters 1 9", s.Commands(), nil), `"9"`)
		do("rules paper")
		assert.Zero(t, s.Frame().Vote.Voters)
	})
}
