package graphio_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// story writes a trace as "0+a-b 20-a-b": the second of each change, and whether the link comes or goes.
func story(trace *topology.Trace) string {
	var parts []string
	for _, c := range trace.Changes() {
		parts = append(parts, fmt.Sprintf("%g%s%s-%s", c.At.Seconds(), map[bool]string{true: "+", false: "-"}[c.Up], min(c.A, c.B), max(c.A, c.B)))
	}
	return strings.Join(parts, " ")
}

func readTrace(rows string, linger time.Duration, columns ...string) (*topology.Trace, graphio.TraceReport, error) {
	return graphio.ReadTrace("f", strings.NewReader(lines(rows)), graphio.TraceOptions{Linger: linger, Columns: columns})
}

func TestEveryFormOfTraceTellsTheSameStory(t *testing.T) {
	const want = "0+1-2 20-1-2 20+2-3 40+1-2 40-2-3 60-1-2"
	for rows, columns := range map[string][]string{
		"20 1 2 / 40 2 3 / 60 1 2":                                                                    nil,
		"60 1 2 / 20 2 1 / 40 2 3 / 40 3 2":                                                           nil,
		"20\t1\t2\tA\tA / 40\t2\t3\tA\tB / 60\t1\t2\tA\tA":                                            nil,
		"20 1 2 -70 / 40 2 3 -65 / 60 1 2 -80":                                                        nil,
		"20 1 2 100 / 40 2 3 100 / 60 1 2 90":                                                         nil,
		"Day 1 /  / t,i,j / 20,1,2 / 40,2,3 / t,i,j / 60,1,2":                                         nil,
		"# j i t / 1 2 20 / 2 3 40 / 1 2 60":                                                          nil,
		",time,u,v / 0,20,1,2 / 1,40,2,3 / 2,60,1,2":                                                  nil,
		"source;target;rssi;timestamp / 1;2;5;20,5 / 2;3;5;40,5 / 1;2;6;60,5":                         nil,
		"zeit wer wen / 20 1 2 / 40 2 3 / 60 1 2":                                                     nil,
		"1 2 1700000020 / 2 3 1700000040 / 1 2 1700000060":                                            nil,
		"1700000020000 1 2 / 1700000040000 2 3 / 1700000060000 1 2":                                   nil,
		"time_ms,a,b / 0,1,2 / 20000,2,3 / 40000,1,2":                                                 nil,
		`"9,980",1,2 / "10,000",2,3 / 10020,1,2 / "10,020.0",1,2`:                                     nil,
		"990,5;1;2 / 1.010,5;2;3 / 1 030,5;1;2":                                                       nil,
		"0.000 1 2 / 20.000 2 3 / 40.000 1 2":                                                         nil,
		"0s 1 2 / 20s 2 3 / 0m40s 1 2":                                                                nil,
		"2024-02-29 23:59:40 1 2 / 2024-03-01 00:00:00 2 3 / 2024-03-01 00:00:20 1 2":                 nil,
		"2024-03-01T10:00:00Z,1,2 / 2024-03-01T11:00:20+01:00,2,3 / 2024-03-01T06:30:40-0330,1,2":     nil,
		"31/01/2024 23:59:40;1;2 / 01/02/2024 00:00;2;3 / 01/02/2024 00:00:20;1;2":                    nil,
		"1/31/24 11:59:40 PM,1,2 / 2/1/24 12:00:00 AM,2,3 / 2/1/24 12:00:20 AM,1,2":                   nil,
		"1 Mar 2024 10:00,1,2 / 1 Mar 2024 10:00:20,2,3 / 1 Mar 2024 10:00:40,1,2":                    nil,
		"date,time,a,b / 2024-02-29,23:59:40,1,2 / 2024-03-01,00:00:00,2,3 / 2024-03-01,00:00:20,1,2": nil,
		"10:00:00 1 2 / 10:00:20 2 3 / 10:00:40 1 2":                                                  nil,
		"0 20 1 2 / 20 40 2 3 / 40 60 1 2":                                                            nil,
		"a,b,start,end / 1,2,5,25 / 2,3,25,45 / 1,2,45,55 / 1,2,50,65":                                nil,
		"start,duration,a,b / 0,20,1,2 / 20,20,2,3 / 40,20,1,2":                                       nil,
		"0 CONN 1 2 up / 1 C M1 1 2 500 / 20 CONN 2 1 down / 20 CONN 2 3 up / 60 CONN 1 2 down / 40 CONN 1 2 up bt / 40 CONN 2 3 down": nil,
		"1 2 + 10 / 1 2 - 30 / 2 3 + 30 / 2 3 - 50 / 1 2 + 50 / 1 2 - 70":                                                              nil,
		"1 2 + 20 / 2 3 - 40 / 1 2 + 60":              nil, // a signed network
		"1,2,100,20 / 2,3,120,20 / 1,2,140,20":        {"3", "+4", "1", "2"},
		"1,2,200,20 / 2,3,220,20 / 1,2,240,20":        {"1", "2", "3", "+4"},
		"x,y,z / 1,20,2 / 2,40,3 / 1,60,2":            {"y", "x", "z"},
		"x,y,time / 1,2,20 / 2,3,40 / 1,2,60":         {"x", "y", "time"},
		"p,q,r,time / 9,1,2,20 / 8,2,3,40 / 9,1,2,60": {"q", "r"},
		"1 0 2 20 / 2 20 3 40 / 1 40 2 60":            {"2", "4", "1", "3"},
	} {
		if trace, _, err := readTrace(rows, 0, columns...); assert.NoError(t, err, rows) {
			assert.Equal(t, want, story(trace), rows)
		}
	}
}

func TestADateAndItsTimeOfDayAreOneMoment(t *testing.T) {
	const rows = "29.02.2024;23:59:40;a;b / 01.03.2024;00:00:00;b;c"
	for text, columns := range map[string][]string{rows: nil, "Datum;Zeit;wer;wen / " + rows: nil, "w;x;y;z / " + rows: {"w", "x", "y", "z"}} {
		if trace, _, err := readTrace(text, 0, columns...); assert.NoError(t, err, text) {
			assert.Equal(t, "0+a-b 20-a-b 20+b-c 40-b-c", story(trace), text)
		}
	}
}

func TestANoteNamesBothColumnsOfTimes(t *testing.T) {
	_, report, err := readTrace("1 2 100 200 / 2 3 150 400 / 1 3 500 600", 0)
	require.NoError(t, err)
	assert.Contains(t, report.Layout, `the time in column 3, the end in column 4, the nodes in columns 1 and 2; the first contact, on line 1, is "1" with "2" from 0s to 1m40s`)
}

func TestNodesMayComeBeforeTheStartAndTheEnd(t *testing.T) {
	for _, more := range []string{"", " 1 0"} {
		rows := strings.ReplaceAll("1 2 100 220 / 1 3 100 100 / 1 4 220 340 / 1 5 340 340 / 1 6 100 340", " /", more+" /") + more
		if trace, _, err := readTrace(rows, 0); assert.NoError(t, err, rows) {
			assert.Equal(t, "1-2 1-3 1-6 1-4 1-5", sketch(trace.Union()), rows)
		}
	}
}

func TestALinkLingersAfterEachContact(t *testing.T) {
	for _, c := range []struct {
		rows   string
		linger time.Duration
		want   string
	}{
		{"20 a b / 40 a b / 80 a b", 0, "0+a-b 40-a-b 60+a-b 80-a-b"},
		{"20 a b / 40 a b / 80 a b", 40 * time.Second, "0+a-b 100-a-b"},
		{"20 a b / 40 a b", 5 * time.Second, "0+a-b 5-a-b 20+a-b 25-a-b"},
		{"0 a b / 300 a b / 901 a b", 0, "0+a-b 600-a-b 901+a-b 1201-a-b"},
		{"1700000000.1 a b / 1700000000.2 a b", 0, "0+a-b 0.2-a-b"},
		{"7 a b", 0, "0+a-b 1-a-b"},
		{"0 10 a b / 15 20 a b", 5 * time.Second, "0+a-b 25-a-b"},
		{"0 10 a b / 20 20 a b", 0, "0+a-b 10-a-b 20+a-b 30-a-b"},
		{"0 CONN a b up / 5 CONN a b up / 9 CONN a b down / 9 CONN b c down / 10 CONN a c up", 3 * time.Second, "0+a-b 10+a-c 12-a-b"},
	} {
		if trace, _, err := readTrace(c.rows, c.linger); assert.NoError(t, err, c.rows) {
			assert.Equal(t, c.want, story(trace), c.rows)
		}
	}
}

func TestTraceErrors(t *testing.T) {
	for rows, want := range map[string]string{
		"":                                    "no contacts",
		"Badges by day / 20 1 2 / 40 2 3":     "cannot tell which columns",
		"t i j":                               "no contacts",
		"1 2 / 2 3":                           ":1: a trace has a time and two nodes in each row",
		"a b c / b c d / c d e":               "a trace has a time and two nodes in each row",
		"graph { a -- b }":                    "this is a graph",
		"20 1 2 / 40 2 3 / soon 1 2":          `:3: "soon" is not a time`,
		"soon 1 2 / 40 2 3 / 60 1 2":          `:1: "soon" is not a time`,
		"20 1 2 / 40 2 3 / 60 1":              ":3: an edge needs two nodes",
		"20,1,2 / 40,NaN,3":                   `:2: an edge needs two nodes`,
		"t,i,j / 20,1,2 / ,2,3":               `:3: "" is not a time`,
		"20 a b / 40 b c / 60 a New York":     ":3: this row has 4 columns",
		"start,end,a,b / 0,5,a,b / 9,8,b,c":   ":3: this contact ends before it starts",
		"0 CONN 1 2 up / 5 CONN 1 2 sideways": ":2: column 5 holds",
		"01/02/2024,a,b / 02/02/2024,b,c":     "may be a date with the day first or a date with the month first",
		"2024-02-28,a,b / 2024-02-30,b,c":     `:2: "2024-02-30" is not a time`,
		"1,500;a;b / 2,250;b;c":               "or a number with a decimal comma",
		"0 a b / 4000000000 b c":              "longer than 50 years",
		"-4500000000 a b / 4500000000 b c":    "longer than 50 years",
		"time,p,q,r / 20,a,x,1 / 40,b,y,2":    "cannot tell which columns",
	} {
		_, _, err := readTrace(rows, 0)
		assert.ErrorContains(t, err, want, rows)
	}
	_, _, err := readTrace("20 1 2", -time.Second)
	assert.ErrorContains(t, err, "out of range")
}

// Whatever its clock and its ids, a recording is refused as a graph, and as a trace has the right nodes.
func TestRecordingsAreRecognised(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for round := range 100 {
		nodes, firstID := 5+random.IntN(20), []int{0, 1, 1000}[random.IntN(3)]
		now, step := []int{0, 28820, 1_700_000_000}[random.IntN(3)], []int{1, 20, 300}[random.IntN(3)]
		var rows []string
		seen := map[int]bool{}
		for range 150 {
			now += step * random.IntN(3)
			a := random.IntN(nodes)
			b := (a + 1 + random.IntN(3)) % nodes
			seen[a], seen[b] = true, true
			when := fmt.Sprint(now)
			if round%2 == 1 {
				when = fmt.Sprint(now, now+step*random.IntN(5))
			}
			rows = append(rows, fmt.Sprint(when, " ", firstID+a, firstID+b))
		}
		if round%4 > 1 {
			random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		}
		text := strings.Join(rows, " / ")
		_, _, err := read("f", lines(text))
		assert.ErrorIs(t, err, graphio.ErrTrace, "%.100s", text)
		if trace, _, err := readTrace(text, 0); assert.NoError(t, err, "%.100s", text) {
			assert.Equal(t, len(seen), trace.Nodes().NumNodes(), "%.100s", text)
		}
	}
}

func TestTheWorkplaceTrace(t *testing.T) {
	const file = "../../../shared/graphs/tij_InVS13.dat"
	trace, report, err := graphio.ReadTraceFile(file, graphio.TraceOptions{Linger: 3610 * time.Second})
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the published trace is kept outside the repository, and is not at", file)
	}
	require.NoError(t, err)
	report.Layout = ""
	assert.Equal(t, graphio.TraceReport{Contacts: 9827, Step: 20 * time.Second, Linger: 3610 * time.Second}, report)
	assert.Equal(t, 92, trace.Union().NumNodes())
	assert.Equal(t, 755, trace.Union().NumEdges())
	assert.Len(t, trace.Changes(), 2*1838)
	assert.Equal(t, (1016440-28820+3610)*time.Second, trace.Duration())

	_, _, err = graphio.ReadFile(file, graphio.Options{})
	assert.ErrorIs(t, err, graphio.ErrTrace)
}

func FuzzTrace(f *testing.F) {
	for _, seed := range []string{"t,i,j\n20,1,2\n", "0 20 a b\n", "0 CONN 1 2 up\n", "date;time;a;b;duration\n1/2/24;1:00 pm;x;y;2s\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		trace, _, err := readTrace(text, 0)
		if err != nil {
			require.ErrorAs(t, err, new(*graphio.Error))
			return
		}
		up := map[[2]string]bool{}
		for _, c := range trace.Changes() {
			require.NotEqual(t, up[[2]string{c.A, c.B}], c.Up, "a link comes and goes in turn")
			up[[2]string{c.A, c.B}] = c.Up
		}
	})
}

func TestWhatATraceLeavesOpenIsNoted(t *testing.T) {
	for rows, want := range map[string]string{
		"1700000020000 1 2":                "as milliseconds",
		"45364.416667,a,b / 45365.625,b,c": "a spreadsheet's dates",
		"# timestamp,user_a,user_b,rssi / 0,1,-1,0 / 0,2,-1,0 / 0,3,-2,-88 / 300,1,2,-65 / 300,3,-1,0": `"-1" is a node; if a negative id`,
		"0 CONN 1 2 down / 1 CONN 1 2 up":           `"down" of a link that was not up (1)`,
		"Badges of the first day / 20 1 2 / 40 2 3": "as a title",
	} {
		_, report, err := readTrace(rows, 0)
		require.NoError(t, err, rows)
		assert.Contains(t, strings.Join(report.Notes, "\n"), want, rows)
	}
}
