package faults_test

import (
	"errors"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/wanderlock/wanderlock/faults"
)

func parse(text string) (faults.Scenario, error) {
	return faults.Parse("drill.txt", strings.NewReader(text))
}

// lines returns the steps of a scenario that must be good.
func lines(t *testing.T, text string) []string {
	t.Helper()
	s, err := parse(text)
	require.NoError(t, err)
	var all []string
	for _, step := range s.Steps {
		all = append(all, step.String())
	}
	return all
}

func TestEveryCommand(t *testing.T) {
	covered := map[faults.Op]bool{}
	for line, want := range map[string]faults.Step{
		"drop-token":             faults.DropToken(),
		"duplicate-token":        faults.DuplicateToken(),
		"duplicate-token a":      faults.DuplicateTokenAt("a"),
		"corrupt-token":          faults.CorruptToken(),
		"corrupt-timer @random":  faults.CorruptTimer(faults.Random),
		"forge-wave":             faults.ForgeWave(),
		"scramble":               faults.Scramble(),
		"panic @holder":          faults.Panic(faults.Holder),
		`crash "New York"`:       faults.Crash("New York"),
		"restart Zürich":         faults.Restart("Zürich"),
		"pause 3 250ms":          faults.Pause("3", 250*time.Millisecond),
		"cut a b":                faults.Cut("a", "b"),
		"cut @random @random":    faults.Cut(faults.Random, faults.Random),
		"link a heal":            faults.Link("a", "heal"),
		"partition a b c":        faults.Partition("a", "b", "c"),
		"heal":                   faults.Heal(),
		"join new a b":           faults.Join("new", "a", "b"),
		"leave a":                faults.Leave("a"),
		"rewire":                 faults.Rewire(),
		"churn 1s":               faults.Churn(time.Second),
		"churn 0s":               faults.Churn(0),
		"lose 5%":                faults.Lose(0.05),
		"lose 100% a b":          faults.Lose(1, "a", "b"),
		"delay 10ms":             faults.Delay(10 * time.Millisecond),
		"delay 10ms a b":         faults.Delay(10*time.Millisecond, "a", "b"),
		"chaos 1m0s":             faults.Chaos(time.Minute),
		"wait 1.5T":              {Op: faults.OpWait, Span: faults.Span{Timeouts: 1.5}},
		"await stable":           {Op: faults.OpAwaitStable},
		"await stable 3T":        {Op: faults.OpAwaitStable, Span: faults.Span{Timeouts: 3}},
		"expect tokens 1":        {Op: faults.OpExpectTokens, Count: 1},
		"expect minted 0":        {Op: faults.OpExpectMinted},
		`crash "a\"b\n\x1b[2J#"`: faults.Crash("a\"b\n\x1b[2J#"),
		"acquire a":              faults.Acquire("a"),
		"release":                faults.Release(),
		"release a":              faults.Release("a"),
		"lock a order/42":        faults.Lock("a", "order/42"),
		`unlock a "x y"`:         faults.Unlock("a", "x y"),
		"contend-for x 1ms a":    faults.ContendFor("x", time.Millisecond, "a"),
		"expect holders 1 x":     faults.ExpectHoldersOf(1, "x"),
		"contend 1ms a b":        faults.Contend(time.Millisecond, "a", "b"),
		"move 0.1":               faults.Move(0.1),
		"move 2 free":            faults.MoveFree(2),
		"place a -1 2.5":         faults.Place("a", -1, 2.5),
		"wait 1s":                faults.Wait(time.Second),
		"await stable 2s":        faults.AwaitStable(2 * time.Second),
		"expect tokens 2":        faults.ExpectTokens(2),
		"expect minted 2":        faults.ExpectMinted(2),
		"expect holders 3":       faults.ExpectHolders(3),
		"expect overlaps 4":      faults.ExpectOverlaps(4),
	} {
		got, err := faults.ParseLine(line)
		require.NoError(t, err, line)
		assert.Equal(t, []faults.Step{want}, got, line)
		assert.Equal(t, line, want.String())
		covered[want.Op] = true
	}
	for _, c := range faults.Commands() {
		assert.True(t, covered[c.Op], "no case for %s", c.Op)
		assert.True(t, strings.HasPrefix(c.Usage, string(c.Op)))
	}
}

func TestAnErrorNamesFileLineAndCause(t *testing.T) {
	for line, cause := range map[string]string{
		"drop-tokn":              `unknown command "drop-tokn"; did you mean "drop-token"?`,
		"drop token":             `did you mean "drop-token"?`,
		"await":                  `did you mean "await stable"?`,
		"expect token 1":         `did you mean "expect tokens"?`,
		"frobnicate 3":           `unknown command "frobnicate"`,
		"A title too late":       `unknown command "A"`,
		"drop-token now":         `wrong arguments: want "drop-token"`,
		"heal; scrambel":         `unknown command "scrambel"; did you mean "scramble"?`,
		"crash":                  `want "crash NODE"`,
		"crash New York":         `want "crash NODE"`,
		`crash ""`:               "a node needs a name",
		`crash "New York`:        "a quote is not closed",
		"crash “New York":        "a quote is not closed",
		`crash "a\q"`:            "bad escape",
		"cut a":                  `want "cut A B"`,
		"cut a a":                "two different nodes",
		"join new":               `want "join NODE A B ..."`,
		"partition":              `want "partition A B C ..."`,
		"pause 1s":               `want "pause NODE DURATION"`,
		"pause 1s a":             `"a" is not a duration`,
		"wait":                   `want "wait DURATION"`,
		"wait 5":                 `"5" is not a duration`,
		"wait 1,5T":              `"1,5T" is not a duration`,
		"wait -1s":               "out of range",
		"wait NaNT":              "out of range",
		"wait 1e7T":              "out of range",
		"wait 9000h":             "out of range",
		"lose 0.05":              `"0.05" is not a percentage`,
		"lose 0,5% a":            `"0,5%" is not a percentage`,
		"lose 101%":              "out of range",
		"lose NaN%":              "out of range",
		"lose 5% a":              `want "lose 5% [A B]"`,
		"expect tokens one":      `"one" is not a whole number`,
		"expect tokens -1":       "negative",
		"expect minted 1 2":      `want "expect minted N"`,
		"await stable 1s 2s":     `want "await stable [DURATION]"`,
		"partition a b; crsh c":  `unknown command "crsh c"; did you mean "crash"?`,
		"duplicate-token; crash": `want "crash NODE"`,
	} {
		_, err := parse("# a comment\n\nheal\n" + line + "\nheal\n")
		if assert.Error(t, err, line) {
			assert.True(t, strings.HasPrefix(err.Error(), "drill.txt:4: "), err)
			assert.Contains(t, err.Error(), cause, line)
		}
	}
}

func TestStepsKnowTheirLine(t *testing.T) {
	s, err := parse("\r\n# comment\r\nheal; rewire\r\n\r\nscramble # why\r\n")
	require.NoError(t, err)
	assert.Equal(t, []faults.Step{
		{Op: faults.OpHeal, Where: "drill.txt:3"}, {Op: faults.OpRewire, Where: "drill.txt:3"}, {Op: faults.OpScramble, Where: "drill.txt:5"},
	}, s.Steps)
}

func TestSpellingsMakeNoDifference(t *testing.T) {
	const plain = "cut Zürich \"New York\"\nlose 5% a b\npartition a b\nwait 3T\nawait stable\nexpect tokens 1\n"
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(plain)
		require.NoError(t, err)
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + plain,
		"UTF-16":           encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"bare UTF-16":      encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252":     encode(charmap.Windows1252),
		"CRLF":             strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(plain, "\n", "\r"),
		"one line":         strings.ReplaceAll(plain, "\n", "; "),
		"ended lines":      strings.ReplaceAll(plain, "\n", ";\n"),
		"blank rows":       strings.ReplaceAll(plain, "\n", "\n\n;;;\n , \n\"\",\"\"\n"),
		"title":            "Monday's drill\n" + plain,
		"title in a row":   "Exported from the wiki;;;\n\n" + plain,
		"title with quote": "The drill of the \"lab\n" + plain,
		"separator hint":   "sep=;\n" + plain,
		"letter case":      "CUT Zürich \"New York\"\nLose 5% a b\nPartition a b\nWAIT 3t\nAwait Stable\nEXPECT TOKENS 1",
		"semicolon cells":  "cut;Zürich;\"New York\";\nlose;5%;a;b\npartition;a;b;\nwait;3T;;\nawait;stable;;\nexpect;tokens;1;\n",
		"comma cells":      "cut,Zürich,\"New York\"\nlose,5%,a,b\npartition,a,b\nwait,3T\nawait stable,\nexpect tokens,1\n",
		"quoted cells":     "\"cut\",\"Zürich\",\"New York\",\"\"\n\"lose\",\"5%\",a,b\npartition a b\n\"wait\",\"3T\",\"\",\"\"\n\"await stable\",\"\"\n\"expect tokens\",\"1\"\n",
		"one cell a line":  "\"cut Zürich \"\"New York\"\"\"\n\"lose 5% a b\"\n\"partition a b\"\n\"# why\"\n\"wait 3T\"\n\"await stable\"\n\"expect tokens 1\"\n",
		"word processor":   strings.NewReplacer(`"New York"`, "“New York”", "5%", "5\u00a0%", "wait ", "wait\u00a0").Replace(plain),
	} {
		t.Run(name, func(t *testing.T) { assert.Equal(t, lines(t, plain), lines(t, text)) })
	}
}

func TestAMisspeltFirstLineIsNoTitle(t *testing.T) {
	for _, line := range []string{
		"drop-tokn", "Drop-tokn", "Drop token", "Crsh a", "Await stabel", "Expect token 1", "Kill 3", "Kill @holder",
		"kill the token", "Scrambel", "Crash a b", "Sleep 3T", `Stop "New York"`, "Kill node 3", "Remove node-3",
	} {
		_, err := parse(line + "\nheal\n")
		assert.ErrorContains(t, err, "drill.txt:1: ", line)
	}
	_, err := parse("Only a title\n")
	assert.ErrorContains(t, err, "drill.txt:1: unknown command")
	_, err = parse("One title\nAnother title\nheal\n")
	assert.ErrorContains(t, err, "drill.txt:2: unknown command")

	s, err := parse("Monday's drill\nheal\n")
	require.NoError(t, err)
	assert.Equal(t, "# Monday's drill\nheal\n", s.String())
}

func TestUnreadableFiles(t *testing.T) {
	_, err := parse(strings.Repeat("#", 8<<20+1))
	assert.ErrorContains(t, err, "drill.txt: file is too large")
	_, err = parse("PK\x03\x04")
	assert.ErrorContains(t, err, "drill.txt: not a text file")
	broken := errors.New("the disk is gone")
	_, err = faults.Parse("drill.txt", iotest.ErrReader(broken))
	assert.ErrorIs(t, err, broken)
}

func TestALongLine(t *testing.T) {
	const n = 5000
	steps, err := faults.ParseLine("partition" + strings.Repeat(";a", n))
	require.NoError(t, err)
	assert.Len(t, steps[0].Nodes, n)
	_, err = faults.ParseLine("crash a b" + strings.Repeat(";heal", n))
	assert.Error(t, err)
}

func TestSpanDuration(t *testing.T) {
	assert.Equal(t, 3*time.Second, faults.Span{Timeouts: 1.5}.Duration(2*time.Second))
	assert.Equal(t, time.Minute, faults.Span{Fixed: time.Minute}.Duration(time.Second))
	assert.Equal(t, 365*24*time.Hour, faults.Span{Timeouts: 1e6}.Duration(24*time.Hour), "it must not overflow")
}

func TestValidateRefusesStepsMadeByHand(t *testing.T) {
	for _, step := range []faults.Step{
		{}, {Op: "explode"}, faults.Lose(1.5), faults.Lose(0.1, "a"), faults.Pause("a", -1), faults.Join("a"), faults.Partition(), faults.Crash(""),
	} {
		assert.Error(t, step.Validate(), "%#v", step)
	}
}
