package console

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

type transcript struct {
	out, errOut string
	err         error
}

// pipe runs lines in virtual time.
func pipe(t *testing.T, cfg session.Config, input string) (got transcript) {
	synctest.Test(t, func(t *testing.T) {
		var out, errOut bytes.Buffer
		got.err = New(sessiontest.Start(t, cfg), strings.NewReader(input), &out, &errOut).Run(t.Context())
		got.out, got.errOut = out.String(), errOut.String()
	})
	return got
}

func ring(t *testing.T) session.Config { return sessiontest.Config(t, "ring:12") }

func TestPipeTellsOfALossInOrder(t *testing.T) {
	got := pipe(t, ring(t), "\ufeff# a loss\r\ndrop-token\r\nstatus\r\n\r\nawait stable\r\nacquire 3; release\r\nstatus")
	require.NoError(t, got.err)
	assert.Empty(t, got.errOut)
	assert.Regexp(t, `(?s)drop-token: at \d+\nNo token.*claim.*1 token created.*stable again after \d.*node 3 has the lock, with fence.*`+
		`node 3 released.*Stable: 1 token`, got.out)
	assert.NotContains(t, got.out, "\x1b")
}

func TestEveryScenarioCommandRunsAndHasHelp(t *testing.T) {
	arguments := strings.NewReplacer("release [NODE]", "release", "HOLD [NODE...]", "0", "SPEED [free]", "0", "place NODE X Y", "",
		" [NAME]", "", "NAME", "x", "join NODE", "join new", "leave NODE", "leave new", " ...", "", "[", "", "]", "",
		"NODE", "@random", "A B C", "0 1 2", "A B", "3 4", "stable [DURATION]", "stable", "DURATION", "1T", "INTERVAL", "1T", "N", "99")
	lines := []string{"help"}
	for _, c := range faults.Commands() {
		lines = append(lines, arguments.Replace(c.Usage))
	}
	got := pipe(t, ring(t), strings.Join(lines, "\n"))
	for _, c := range faults.Commands() {
		assert.Contains(t, got.out, c.Help)
	}
	assert.Equal(t, 1, cli.ExitStatus(got.err), got.errOut)
	assert.Regexp(t, `^(line \d+: expect \w+ 99: .*\n){4}$`, got.errOut)
}

func TestBadLineIsReportedAndTheRestRuns(t *testing.T) {
	got := pipe(t, ring(t), "expect tokens 2\nqiut\ncrash 4\nquit\ncrash 5\n")
	assert.Equal(t, 2, cli.ExitStatus(got.err))
	assert.Contains(t, got.errOut, `line 2: unknown command "qiut"; did you mean "quit"?`)
	assert.Contains(t, got.out, "crash 4")
	assert.NotContains(t, got.out, "crash 5")

	assert.ErrorContains(t, pipe(t, ring(t), strings.Repeat("x", maxLine+1)).err, "reading line 1")
	assert.Contains(t, pipe(t, ring(t), "").errOut, "no command")
}

func TestNamesStayText(t *testing.T) {
	t.Chdir(t.TempDir())
	cfg := ring(t)
	for _, name := range []string{"\x1b[2J", "=1+1", `a; "b" #c`} {
		require.NoError(t, cfg.Graph.AddEdge("0", name))
	}
	cfg.Graph.SetLabel(0, "New\aYork")
	cfg.Graph.SetLabel(1, "Des Moines")
	got := pipe(t, cfg, `nodes; show 0; show des moines; acquire "\x1b[2J"; status; crash "a; \"b\" #c"; csv v.csv; dot g.dot; save s.txt`)
	require.NoError(t, got.err, got.errOut)
	assert.Contains(t, got.out, "Node 1 (Des Moines)")
	files := map[string]string{}
	for _, name := range []string{"v.csv", "g.dot", "s.txt"} {
		content, err := os.ReadFile(name)
		require.NoError(t, err)
		files[name] = string(content)
		assert.NotRegexp(t, "[\x1b\a]", got.out+files[name])
	}
	assert.Contains(t, files["v.csv"], "\n'=1+1,")
	assert.Equal(t, 13, strings.Count(files["g.dot"], "dir=forward"), "a tree of the 14 running nodes")
	assert.Contains(t, files["s.txt"], `crash "a; \"b\" #c"`)
}

func TestSaveReplacesNoFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my network.dot")
	require.NoError(t, os.WriteFile(path, []byte("mine"), 0o600))
	assert.Contains(t, pipe(t, ring(t), "dot "+path).errOut, "exists already")
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(content))
}

func TestSignalEndsAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		err := New(sessiontest.Start(t, ring(t)), strings.NewReader("wait 1h\nstatus\n"), io.Discard, io.Discard).Run(ctx)
		assert.ErrorIs(t, err, context.Canceled)
	})
}

func TestCompletion(t *testing.T) {
	cfg := ring(t)
	require.NoError(t, cfg.Graph.AddEdge("0", "New York"))
	c := New(sessiontest.Start(t, cfg), nil, io.Discard, io.Discard)
	for line, want := range map[string][2]string{
		"dr":          {"drop-token ", ""},
		"corr":        {"corrupt-t", ""},
		"corrupt-t":   {"corrupt-t", "corrupt-timer  corrupt-token"},
		"heal; aw":    {"heal; await ", ""},
		"await ":      {"await stable ", ""},
		"rules p":     {"rules paper ", ""},
		"cut 0 1":     {"cut 0 1", "1  10  11"},
		"cut 0 1 ":    {"cut 0 1 ", ""},
		`show "New Y`: {`show "New York" `, ""},
		"crash @":     {"crash @holder ", ""},
		"wait ":       {"wait ", ""},
	} {
		longer, choices := c.complete(line)
		assert.Equal(t, want, [2]string{longer, choices}, line)
	}
}

func TestKeysAtThePrompt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := sessiontest.Start(t, ring(t))
		keys, typist := io.Pipe()
		var screen bytes.Buffer
		go func() {
			defer typist.Close()
			// Ctrl-C during a command and on half a line, Tab, the up arrow, an event during a line, and Ctrl-D.
			for _, typed := range []string{"wait 1h\r", "\x03", "crash 1\x03dr\t\r", "\x1b[A\r", "sta", "", "", "", "tus\r", "\x04"} {
				_, _ = io.WriteString(typist, typed)
				time.Sleep(2 * time.Second)
			}
		}()
		began := time.Now()
		require.NoError(t, New(s, nil, nil, nil).edit(t.Context(), keys, &screen, func() (int, int, error) { return 80, 24, nil }))
		assert.Equal(t, 18*time.Second, time.Since(began), "it ends at Ctrl-D")
		assert.Regexp(t, `(?s)interrupted.*drop-token: at.*drop-token: there is no token.*Stable: 1 token`, screen.String())
		assert.Contains(t, screen.String(), "with 1 token\r\nwanderlock> status", "the line is drawn again below the event")
		time.Sleep(2 * time.Second)
	})
}

func TestTopologyReadsAFileWhateverItsCase(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("My.dot", []byte("graph { a -- b -- c }"), 0o600))
	got := pipe(t, ring(t), "topology My.dot; status\ntopology Gone.graphml")
	assert.Contains(t, got.out, "My.dot: 3 running nodes")
	assert.Contains(t, got.errOut, "Gone.graphml")
	assert.NotContains(t, got.errOut, "generator")
}

func TestANarrowerTerminalGetsTheLineOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		keys, typist := io.Pipe()
		var screen bytes.Buffer
		var narrowed atomic.Int64
		go func() {
			defer typist.Close()
			_, _ = io.WriteString(typist, strings.Repeat("x", 50))
			synctest.Wait()
			narrowed.Store(55)
			_, _ = io.WriteString(typist, "y")
		}()
		size := func() (int, int, error) { return 80 - int(narrowed.Load()), 24, nil }
		require.NoError(t, New(sessiontest.Start(t, ring(t)), nil, nil, nil).edit(t.Context(), keys, &screen, size))
		assert.Contains(t, screen.String(), "x\x1b[A\x1b[A\r\x1b[J", "62 columns have become three rows, which are all erased")
		assert.Equal(t, 2, strings.Count(screen.String(), promptText))
	})
}
