package drill

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// puppet has a timeout of 100 ticks. After a drop-token it creates 30 tokens from 100 ticks on, has
// one again at 160, and is stable at 200. Other faults do nothing to it.
type puppet struct {
	player       *Player
	now, dropped int
	tokens       int
	recovering   bool
}

func (p *puppet) AwaitTrace(context.Context) error { return nil }

func (p *puppet) Now() float64 { return float64(p.now) }
func (p *puppet) Look() State  { return State{Stable: !p.recovering, Tokens: p.tokens} }

func (p *puppet) event(kind, step string, tokens int) {
	p.tokens = tokens
	p.player.Observe(Event{Kind: kind, Step: step, Time: p.Now(), Times: 1, Node: "a\x1b", Tokens: tokens})
}

func (p *puppet) Play(_ context.Context, steps ...faults.Step) error {
	step := steps[0]
	until := p.now + int(step.Span.Duration(time.Second).Round(10*time.Millisecond)/(10*time.Millisecond))
	switch step.Op {
	case faults.OpDropToken:
		p.dropped, p.recovering = p.now, true
		p.event("fault", step.String(), 0)
	case faults.OpWait, faults.OpAwaitStable:
		for p.now < until && (p.recovering || step.Op == faults.OpWait) {
			p.tick()
		}
		if p.recovering && step.Op == faults.OpAwaitStable {
			return faults.ErrUnmet
		}
	default:
		p.event("fault", step.String(), p.tokens)
	}
	return nil
}

func (p *puppet) tick() {
	p.now++
	switch age := p.now - p.dropped; {
	case !p.recovering:
	case age >= 100 && age < 130:
		p.event("minted", "", p.tokens+1)
	case age > 131 && age <= 160:
		p.event("merged", "", p.tokens-1)
	case age == 200:
		p.recovering = false
	}
}

func playPuppet(t *testing.T, script Script, scenario string) (Result, string, error) {
	t.Helper()
	parsed, err := faults.Parse("s", strings.NewReader(scenario))
	require.NoError(t, err)
	script.Steps = parsed.Steps
	var out strings.Builder
	player := &Player{Script: &script, Rules: "guarded", Clock: Clock{Unit: Ticks, Timeout: 100, Period: time.Second}}
	player.Timeline = NewTimeline(&out, player.Clock, 1)
	result, err := player.Play(t.Context(), &puppet{player: player, tokens: 1})
	return result, out.String(), err
}

func TestARecoveryIsTimedDuringAWaitAndToldInFewLines(t *testing.T) {
	result, timeline, err := playPuppet(t, Script{}, "wait 1T; rewire; drop-token; wait 5T")
	require.NoError(t, err)
	assert.Equal(t, []Recovery{{Faults: []string{"rewire", "drop-token"}, At: 100, ToOneToken: new(160.0), ToStable: new(200.0), Minted: 30}}, result.Recoveries)
	assert.Equal(t, 600.0, result.Elapsed)
	assert.Equal(t, `    ticks  tokens
      0.0       1  stable
    100.0       1  rewire
    100.0       0  drop-token
    260.0       1    30 tokens created, 29 merged
    300.0       1    recovered: one token after 160 ticks (1.60T), stable after 200 ticks (2.00T)
`, timeline)
}

func TestTheNextFaultCutsARecoveryShort(t *testing.T) {
	result, timeline, err := playPuppet(t, Script{For: faults.Span{Timeouts: 4}}, "drop-token; wait 1T; rewire; wait 0.1T; lose 1%")
	require.NoError(t, err)
	assert.Equal(t, []Recovery{
		{Faults: []string{"drop-token"}, Minted: 1},
		{Faults: []string{"rewire"}, At: 100, ToOneToken: new(60.0), ToStable: new(100.0), Minted: 29},
	}, result.Recoveries, "and a loss rate has no recovery of its own")
	assert.Equal(t, 400.0, result.Elapsed)
	assert.Contains(t, timeline, `node "a\x1b" created a token`)
}

func TestPatience(t *testing.T) {
	short := Script{Patience: faults.Span{Timeouts: 1}}
	_, _, err := playPuppet(t, short, "drop-token; await stable 3T")
	require.NoError(t, err, "a limit in the scenario comes first")

	result, _, err := playPuppet(t, short, "churn 1T; lose 5%; lose 0%; drop-token")
	require.ErrorIs(t, err, faults.ErrUnmet)
	assert.Contains(t, result.Error, `"churn 1T" is still in force`)
	assert.Equal(t, 100.0, result.Elapsed)
}

func TestFormat(t *testing.T) {
	clock := Clock{Unit: Seconds, Timeout: 0.5}
	for seconds, want := range map[float64]string{0: "0s (0.00T)", 0.0000543: "54µs (0.00T)", 0.28449: "284ms (0.57T)", 12.34: "12.3s (24.68T)"} {
		assert.Equal(t, want, clock.Format(seconds))
	}
}
