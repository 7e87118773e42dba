package tune

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/topology"
)

func execute(ctx context.Context, stdin string, args ...string) (string, error) {
	var out bytes.Buffer
	cmd := Command()
	cmd.SilenceUsage = true
	cmd.SetArgs(append([]string{}, args...))
	cmd.SetIn(strings.NewReader(stdin))
	cmd.SetOut(&out)
	cmd.SetErr(io.Discard)
	err := cmd.ExecuteContext(ctx)
	return out.String(), err
}

func output(t *testing.T, stdin, args string) string {
	t.Helper()
	out, err := execute(t.Context(), stdin, strings.Fields(args)...)
	require.NoError(t, err)
	return out
}

// result is the JSON as a script reads it, declared apart so that a renamed field fails a test.
type result struct {
	Nodes, Edges, Components int
	Bipartite                bool
	Node                     string
	MaxHittingTime           *float64 `json:"max_hitting_time"`
	ReturnTime               *float64 `json:"return_time"`
	ReturnVariance           *float64 `json:"return_time_variance"`
	ByComponent              []struct {
		Nodes   int
		Timeout struct {
			Exact      int
			Inequality int `json:"paper_inequality"`
		}
		Silence struct {
			Steps      int
			Back, Lost float64
		}
	} `json:"by_component"`
	Changing struct {
		To    string
		Times []struct {
			From            string
			Exact, Averaged float64
		} `json:"hitting_times"`
	}
	Recommendation struct {
		Steps           int
		Reason, Command string
		TradeOff        []struct {
			Recovery string
			Messages float64 `json:"wave_messages_per_second"`
		} `json:"trade_off"`
	}
	Skipped []string
}

func decoded(t *testing.T, stdin, args string) result {
	t.Helper()
	var r result
	require.NoError(t, json.Unmarshal([]byte(output(t, stdin, args+" --json")), &r))
	return r
}

func TestJSONOfARing(t *testing.T) {
	r := decoded(t, "", "ring:10 --node 3 --loss 0.01 --silent 2")
	assert.Equal(t, []int{10, 10, 1}, []int{r.Nodes, r.Edges, r.Components})
	assert.True(t, r.Bipartite)
	assert.Equal(t, "3", r.Node)
	assert.InDeltaSlice(t, []float64{25, 10, 240}, []float64{*r.MaxHittingTime, *r.ReturnTime, *r.ReturnVariance}, 1e-9)
	c := r.ByComponent[0]
	assert.Equal(t, []int{102, 276}, []int{c.Timeout.Exact, c.Timeout.Inequality})
	assert.InDelta(t, 0.5, c.Silence.Back, 1e-12)
	assert.InDelta(t, 0.0199/(0.0199+0.9801/2), c.Silence.Lost, 1e-12)
	assert.Empty(t, r.Skipped)
}

func TestTheDefaultNodeIsTheHardestToReach(t *testing.T) {
	r := decoded(t, "", "lollipop:4+2")
	assert.Equal(t, "5", r.Node)
	assert.InDelta(t, 16, *r.ReturnTime, 1e-9)
	assert.InDelta(t, 6, *decoded(t, "", "lollipop:4+2 --walk metropolis").ReturnTime, 1e-9)
}

func TestRecommendation(t *testing.T) {
	for args, want := range map[string]struct{ flags, reason string }{
		"ring:10 --loss 0.01 --pace 5ms":   {"--timeout 510ms --pace 5ms", "exact"},
		"ring:10 --loss 0.9":               {"--timeout 12ms --pace 1ms", "wave"},
		"ring:10 --loss 0.01 --pace 3us":   {"--timeout 10.002ms --pace 3us", "accepts"},
		"ring:10 --pace 1h":                {"--timeout 24h0m0s --pace 1h0m0s", "most"},
		"path:2 --max-nodes 5000":          {"--timeout 30ms --pace 1ms --max-nodes 5000", "accepts"},
		"ring:10 --walk metropolis":        {"--timeout 164ms --pace 1ms --walk metropolis", "exact"},
		"ring:10 --rules paper --loss 0.1": {"--timeout 30ms --pace 1ms --rules paper", "exact"},
	} {
		got := decoded(t, "", args).Recommendation
		assert.Equal(t, "demo run "+strings.Fields(args)[0]+" "+want.flags, got.Command)
		assert.Contains(t, got.Reason, want.reason)
		for k := 1; k < len(got.TradeOff); k++ {
			assert.Less(t, got.TradeOff[k].Messages, got.TradeOff[k-1].Messages)
		}
	}
}

func TestWavesGoByTheClockUnderTheGuardsAndByHopsUnderThePaper(t *testing.T) {
	s, err := newSystem(options{pace: time.Millisecond, rules: guarded}, 64)
	require.NoError(t, err)
	assert.Equal(t, 480, s.Tm)
	assert.InDelta(t, 160-40/2, s.stepsPerWave(480), 1e-9)
	assert.InDelta(t, 16_000-4000/2, s.stepsPerWave(48_000), 1e-6)
	assert.Equal(t, 3*time.Second, s.recovery(2*time.Second))
	s.Rules = protocol.Paper
	assert.InDelta(t, (480-81-2*40)/1.5, s.stepsPerWave(480), 1e-9)
	assert.InDelta(t, 480-81-2*40, s.stepsPerWave(1e9), 1e-3)
}

func TestTheCommandLineSurvivesAShell(t *testing.T) {
	assert.Equal(t, `demo run 'Bob'\''s $net.csv' --pace 1ms`, commandLine("Bob's $net.csv", []string{"--pace", "1ms"}))
	assert.Equal(t, "demo run ./-x.dot", commandLine("-x.dot", nil))
	assert.Contains(t, output(t, "x,y,z\n1,2,3\n", "- --columns x,z"), "demo run - --timeout 1s --pace 100ms --columns x,z\n")
}

func TestComponentsAreReportedApart(t *testing.T) {
	const graph = "graph { a -- b; c -- d -- e -- f; lone }"
	r := decoded(t, graph, "-")
	assert.Equal(t, 3, r.Components)
	assert.Nil(t, r.MaxHittingTime)
	require.Len(t, r.ByComponent, 3)
	assert.Equal(t, r.ByComponent[0].Timeout.Exact, r.Recommendation.Steps)

	pair := decoded(t, graph, "- --node a")
	assert.Equal(t, []float64{2, 0}, []float64{*pair.ReturnTime, *pair.ReturnVariance})
	assert.Equal(t, r.Recommendation.Steps, pair.Recommendation.Steps, "one timeout serves all components")
	assert.Nil(t, decoded(t, graph, "- --node lone").ReturnTime)
	assert.Contains(t, output(t, graph, "- --node lone"), "keeps its token")
}

func TestTheChosenNodeIsAnalysedAmongManyComponents(t *testing.T) {
	var pairs strings.Builder
	for k := range 20 {
		fmt.Fprintf(&pairs, "%d %d\n", 2*k, 2*k+1)
	}
	r := decoded(t, pairs.String(), "- --node 39")
	assert.Equal(t, "39", r.Node)
	assert.Len(t, r.ByComponent, 17)
	assert.Equal(t, []string{"the 3 components of - past the 16 largest"}, r.Skipped)
}

func TestWhatIsSkippedForSizeIsNamed(t *testing.T) {
	g, err := topology.Parse("ring:1300")
	require.NoError(t, err)
	a := &analysis{options: options{change: 0.1}, report: new(report), halted: t.Context().Err}
	a.changing([]subject{{arg: "a", graph: g}, {arg: "b", graph: g}}, g)
	require.NoError(t, a.err)
	require.Len(t, a.report.Skipped, 1)
	assert.Contains(t, a.report.Skipped[0], "hitting times on the changing graph (too large: more than 2500")
}

func TestChangingTopologies(t *testing.T) {
	r := decoded(t, "", "path:3 ring:3 --switch 0.1")
	assert.Nil(t, r.ReturnTime)
	assert.Equal(t, "2", r.Changing.To)
	longest := r.Changing.Times[0]
	assert.Equal(t, "0", longest.From)
	assert.InDeltaSlice(t, []float64{2.903225806, 2.8}, []float64{longest.Exact, longest.Averaged}, 1e-9)
	assert.Regexp(t, `0 +2\.903 +2\.8\n`, output(t, "", "path:3 ring:3 --switch 0.1"))
	assert.Contains(t, output(t, "a b\n", "- ring:3 path:3 --switch 1"), "may never reach")
}

func TestTextHasTheFiguresOfTheAnalysis(t *testing.T) {
	out := output(t, "", "ring:10 --node 0 --loss 0.01")
	for _, line := range []string{
		`return to 0 +10  std. dev. 15.49`, `visit all, from 0 +45  exact`, `exact +102`,
		`the paper's inequality +276`, `102ms +102 +99.01% +153ms +[\d.]+  enough for the walk alone`,
	} {
		assert.Regexp(t, `(?m)^  `+line+`$`, out)
	}
}

func TestExtremesPrintOnlyFiniteNumbers(t *testing.T) {
	picture := filepath.Join(t.TempDir(), "p.svg")
	for _, graph := range []string{"path:1", "path:2", "star:4 --node 0", "ring:5 --walk metropolis"} {
		for _, risk := range []string{"--loss 1e-15 --epsilon 1e-15", "--loss 0.9999999999 --epsilon 0.9999999999 --pace 1ns"} {
			args := graph + " " + risk
			assert.NotEmpty(t, decoded(t, "", args).Recommendation.Command)
			if graph == "path:1" {
				assert.NotRegexp(t, `NaN|Inf`, output(t, "", args))
				continue
			}
			assert.NotRegexp(t, `NaN|Inf`, output(t, "", args+" --plot "+picture))
			svg, err := os.ReadFile(picture)
			require.NoError(t, err)
			assert.NotRegexp(t, `NaN|Inf`, string(svg))
		}
	}
}

func TestNamesFromAFileCannotDriveTheTerminal(t *testing.T) {
	out := output(t, `{"nodes":[{"id":"a\u001b[2J"},{"id":"b\u0007"}],"links":[{"source":"a\u001b[2J","target":"b\u0007"}]}`, "-")
	assert.NotRegexp(t, "[\x1b\x07]", out)
	assert.Contains(t, out, `a\x1b[2J`)
}

func TestPlotAsPNG(t *testing.T) {
	path := filepath.Join(t.TempDir(), "waits.PNG")
	_, err := execute(t.Context(), "", "ring:6", "--plot", path)
	require.NoError(t, err)
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	size, err := png.DecodeConfig(bytes.NewReader(data))
	require.NoError(t, err)
	assert.Greater(t, size.Width, 2*size.Height)
}

func TestBadUsage(t *testing.T) {
	for args, want := range map[string]string{
		"":                                 "needs a TOPOLOGY",
		"ring:5 --loss 0":                  "--loss",
		"ring:5 --loss NaN":                "--loss",
		"ring:5 --epsilon 1":               "--epsilon",
		"ring:5 --pace 0":                  "--pace",
		"ring:5 --pace 8000h":              "too slow",
		"ring:5 --silent -1":               "--silent",
		"ring:5 --walk lazy":               "--walk",
		"ring:5 --rules mine":              "--rules",
		"ring:5 --max-nodes 4":             "--max-nodes",
		"ring:5 --node 9":                  `unknown node "9"`,
		"- --node Paris":                   `label of the node with id "p"`,
		"ring:5 --switch 0.1":              "two topologies",
		"ring:5 ring:6":                    "need --switch",
		"ring:5 ring:6 --switch 0":         "--switch must",
		"ring:5 --plot waits.gif":          ".svg or .png",
		"ring:5 --plot no/such/folder.svg": "--plot",
		"path:1 --plot waits.svg":          "no return time",
		"complete:1000000":                 "too large",
	} {
		out, err := execute(t.Context(), "graph { p [label=Paris]; p -- q }", strings.Fields(args)...)
		assert.ErrorContains(t, err, want, args)
		assert.Equal(t, 2, cli.ExitStatus(err), args)
		assert.Empty(t, out, args)
	}
}

func TestASignalStopsTheAnalysis(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := execute(ctx, "", "ring:5")
	assert.ErrorIs(t, err, context.Canceled)
}
