package graphio_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// lines makes a file of rows that are written with " / " between them.
func lines(rows string) string { return strings.ReplaceAll(rows, " / ", "\n") + "\n" }

func TestTablesThatAreRead(t *testing.T) {
	for rows, want := range map[string]string{
		"digraph { / graph [rankdir=LR] / a -> b / }":                      "a-b",
		"graph { / graph [bb=\"0,0,5,5\"]; / a -- b / }":                   "a-b",
		`source,target,tags,note / a,b,"x;y",n / b,c,"x;z",n / c,a,"y;z",`: "a-b a-c b-c",
		`a,b,"x;y",n / b,c,"x;z",n / c,a,"y;z",`:                           "a-b a-c b-c",
		"a,b,\"x\ty\" / b,c,\"y\tz\"":                                      "a-b b-c",
		`"a,x" "b,x" / "b,x" "c,x"`:                                        "a,x-b,x b,x-c,x",
		`a b "x|y" / b c "y|z"`:                                            "a-b b-c",
		"a,b,x;y / b,c,x;z":                                                "a-b b-c",
		"a b x,y / b c u,v":                                                "a-b b-c",
		"Doe, J;Roe, K / Doe, J;Poe, E":                                    "Doe, J-Roe, K Doe, J-Poe, E",
		"name,bus0,bus1 / l1,a,b / l2,b,c / l3,c,a":                        "a-b a-c b-c",
		"name,bus0,bus1 / l1,bus2,bus3":                                    "bus2-bus3",
		"line,gene_3_name,gene_4_name / x,a,b / y,b,c":                     "a-b b-c",
		"bus0,bus1 / a,b / b,c":                                            "a-b b-c",
		"src_ip,dst_ip,q3,q4 / a,b,1,2":                                    "a-b",
		",u,v / 0,a,b / 1,b,c":                                             "a-b b-c",
		",u,v,key / 4,7,8,0 / 9,8,9,0":                                     "7-8 8-9",
		",u,v, / 0,a,b, / 1,b,c,":                                          "a-b b-c",
		"u,v, / a,b,0 / b,c,1 / u,v,":                                      "a-b b-c",
		`a,b,"x;y" / b,c,`:                                                 "a-b b-c",
		"x,y,note / a,b, / b,c,":                                           "x-y a-b b-c",
		"V1,V2,V3 / a,b,1 / b,c,2":                                         "a-b b-c",
		"line,n0,n1 / l1,a,b / l2,b,c":                                     "a-b b-c",
		"s1,s2,eth0,eth1 / s2,s3,eth1,eth0":                                "s1-s2 s2-s3",
		"0 1 0 0 / 0 2 0 0 / 0 3 0 0 / 1 2 0 0":                            "0-1 0-2 0-3 1-2",
		"3 2 / 2 1 / 1 3":                                                  "3-2 3-1 2-1",
		",0,1 / 0,a,b / 1,b,c":                                             "a-b b-c",
		",who,whom / 0,a,b / 1,b,c":                                        "a-b b-c",
		"u,v / a,b / b,c":                                                  "a-b b-c",
		`"from" "to" / "1" "a" "b" / "2" "b" "c"`:                          "a-b b-c",
		"a --> b / b => c":                                                 "a-b b-c",
		"1 2 5 / 2 3 7 / 3 1 2":                                            "1-2 1-3 2-3",
		"1 2 3 / 2 3 1 / 3 1 2":                                            "1-2 1-3 2-3",
		"0 1 1 / 0 2 2 / 0 3 3":                                            "0-1 0-2 0-3",
		"10 20 1 / 20 30 2 / 30 10 1 / 10 40 2":                            "10-20 10-30 10-40 20-30",
		"1 2 1082040961 / 2 3 1082155839 / 1 2 1082414391":                 "1-2 2-3",
		"ann 7 5 / bob 7 3 / ann 8 4":                                      "ann-7 ann-8 7-bob",
		"1 2 Oslo Rome / 2 3 Rome Bern":                                    "1-2 2-3",
		"a b 1 2 3 / b c 2 3 1":                                            "a-b b-c",
		"a,b,red / b,c,red / c,a,blue":                                     "a-b a-c b-c",
		"source,target,time / a,b,1 / a,b,2":                               "a-b",
		"date,from,to / 2024-01-01,a,b / 2024-01-02,b,c":                   "a-b b-c",
		"ZA,NA / NA,AO":                                                    "ZA-NA NA-AO",
		`a,"null" / a,b`:                                                   "a-null a-b",
		"Oslo,NO Bern,CH 7 / Bern,CH Rome,IT 3 / Rome,IT Oslo,NO 5":        "Oslo,NO-Bern,CH Oslo,NO-Rome,IT Bern,CH-Rome,IT",
		"sw-1 host-22 / sw-2 host-7 / sw-3 host-9":                         "sw-1-host-22 sw-2-host-7 sw-3-host-9",
		"1 4 / 2 5 / 3 6 / 1 2 / 2 3":                                      "1-4 1-2 2-5 2-3 3-6",
		"host1 host2":                                                      "host1-host2",
	} {
		if g, _, err := read("-", lines(rows)); assert.NoError(t, err, rows) {
			assert.Equal(t, want, sketch(g), rows)
		}
	}
}

func TestTablesThatAreRefused(t *testing.T) {
	wide := strings.Repeat("x,", 20_000) + "x"
	for rows, want := range map[string]string{
		"A pp B / B pp C / C pp A":                "SIF",
		"A binds B C / A binds D / E":             "SIF",
		"0 5 0 0 / 5 0 2 0 / 0 2 0 7 / 0 0 7 0":   "adjacency matrix",
		"0.0,0.5,0.1 / 0.2,0.0,0.0 / 1.0,0.3,0.0": "adjacency matrix",
		"1 0.5 0.1 / 0.5 1 0.3 / 0.1 0.3 1":       "adjacency matrix",
		"1 -1 0 / -1 2 -1 / 0 -1 1":               "adjacency matrix",
		",a,b,c / a,0,2,1 / b,2,0,0 / c,1,0,0":    "adjacency matrix",
		",0,1,2 / 0,0,2,1 / 1,2,0,0 / 2,1,0,0":    "adjacency matrix",
		"a,b,c / 0,2,1 / 2,0,0 / 1,0,0":           "adjacency matrix",
		"3 / 0 2 1 / 2 0 0 / 1 0 0":               "adjacency matrix",
		"1 2 3 4 / 2 3 5 / 3 4 / 5":               "adjacency list",
		"a b d / b a c / c b d / d a c":           "adjacency list",
		"0.7 0.2 0.1 / 0.1 0.5 0.4 / 0.5 0.3 0.2": "adjacency matrix",
		"1 5 2 7 / 3 1 2 9 / 4 4 1 7 / 8 2 6 1":   "adjacency matrix",
		"1 0 1 0 0 / 0 1 1 0 0 / 0 0 0 1 1":       "as those of a matrix",
		"1 Oslo / 2 Rome / # / 1 2":               "Trivial Graph Format",
		"4 3 / 0 5625 2473 / 1 4505 4098 / 2 9866 2148 / 3 100 200 / 0 1 1973 / 0 3 5341 / 1 2 4066":     "count the nodes and edges",
		"0 5625 2473 / 1 4505 4098 / 2 9866 2148 / 3 100 200 / 0 1 1973 / 0 3 5341":                      `unlike line 5, "0 1 1973": this looks like a list of nodes`,
		"1 @Oslo,+NO (2) -> <2> <3> =a r0 / 2 @Bern,+CH (1) -> <1> =b r0 / 3 @Rome,+IT (1) -> <1> =c r0": "one to one",
		"1 2 3 4 / 1 0 1 1 0 / 2 1 0 1 0 / 3 1 1 0 1 / 4 0 0 1 0":                                        "adjacency matrix",
		"Our network / *Vertices 2 / 1 a / 2 b":                                                          "Pajek",
		"1,23,53 / 2,5,8,13,14 / 4,":                                                                     `unlike line 2, "2,5,8,13,14": the rows differ in length, so this looks like an adjacency list`,
		"a: b c / b: c":                                                                                  "adjacency list",
		"2B,410,AER,2965,KZN,2990,,0 / 2B,410,ASF,2966,KZN,2990,,0":                                      `the first row is "2B,410,AER,2965,KZN,2990,,0"`,
		"AA,24,JFK,1,LAX,2 / BA,13,LHR,3,JFK,1 / AF,9,CDG,4,LHR,3":                                       "columns 3 and 5",
		"NO,47,Oslo / IT,39,Rome / CH,41,Bern":                                                           "a code and its number",
		"1,a,b / 2,b,c":                                                                                  "times first and nodes in columns 2 and 3",
		"l1,a,b / l2,b,c":                                                                                "columns 2 and 3",
		"r1 eth0 r2 eth1 / r2 eth0 r3 eth1":                                                              "columns 1 and 3",
		"e 1 2 / e 2 3":                                                                                  "columns 2 and 3",
		"id,label / 1,Oslo / 2,Rome / 3,Bern":                                                            "one to one",
		"0.1 0.7 / 0.4 0.2 / 0.9 0.3":                                                                    "measurements",
		"5 4 / 1 2 / 2 3 / 3 4 / 4 5":                                                                    "count the nodes and edges",
		"0,1 / a,b / b,c":                                                                                "may be a header",
		"name,bus0,bus1,bus2 / l1,a,b,c":                                                                 "the header has",
		"who,whom,pop2010,pop2020 / a,b,5,6 / b,c,7,8":                                                   "do not seem to hold nodes",
		"who,whom,from,to / a,b,2020-01-01,2021-01-01":                                                   "do not seem to hold nodes",
		"a,b;c / d,e;f":                                                                                  "sep=; or sep=,",
		"source,target":                                                                                  "no edges",
		"u,v":                                                                                            "no edges",
		"u v weight":                                                                                     "no edges",
		"name,bus0,bus1":                                                                                 "no edges",
		"station1,station2":                                                                              "no edges",
		`"station1","station2","line","time"`:                                                            "no edges",
		"a,b / b,NaN":                                                                                    `:2: an edge needs two nodes, and column 2 holds "NaN"`,
		"a,b / b,c / n/a,c":                                                                              `:3: an edge needs two nodes, and column 1 holds "n/a"`,
		`"ann","bob" / "bob",NA`:                                                                         `:2: an edge needs two nodes`,
		`"a","b" / "b","NaN"`:                                                                            `:2: an edge needs two nodes`,
		"1 2 / 2 None":                                                                                   `:2: an edge needs two nodes`,
		"c a graph /  / c\tof two / \tp edge 2 1 / e 1 2":                                                "DIMACS",
		"nodedef>name / a / edgedef>node1,node2":                                                         "GDF",
		"graph TD / A --> B":                                                                             "Mermaid",
		wide:                                                                                             ":1: row is too large: more than 16384 columns",
		"a,b / " + wide:                                                                                  ":2: row is too large",
		"x,y,z / 1,2,3 / " + strings.ReplaceAll(wide, "x", ""):                                           ":3: row is too large",
	} {
		_, _, err := read("f", lines(rows))
		assert.ErrorContains(t, err, want, "%.100s", rows)
	}
}

func TestATraceIsNotTakenForAGraph(t *testing.T) {
	for _, rows := range []string{
		"20 1 2 / 40 2 3 / 60 1 2", "60 1 2 / 20 1 2 / 40 2 3", "20 1 2 / 40 1 3 / 60 1 4", "0 1 2 / 20 2 3 / 40 1 2", "1 a b / 2 b c / 3 a b",
		"1 1 2 / 2 2 3 / 3 1 2", "5 1 2 / 6 2 3 / 7 1 2", "0.5 1 2 / 1.5 3 4", "31220 1558 1567 3B 3B / 31240 1560 1558 3B 3B",
		"0 20 1 2 / 20 40 2 3 / 40 60 1 2", "0,5,a,b / 3,8,b,c / 8,9,a,b", "0.1 CONN 1 2 up / 9 CONN 1 2 down",
		"t i j / 20 1 2 / 40 2 3", "time,a,b / 20,1,2 / 40,2,3", "time,source,target / 20,1,2 / 40,2,3 / 60,1,2",
		"start,end,a,b / 0,20,1,2 / 20,40,2,3", "time,who,whom / 20,1,2 / 40,2,3", "2024-01-01 10:00:00 a b / 2024-01-01 10:00:20 c d",
	} {
		_, _, err := read("f", lines(rows))
		assert.ErrorIs(t, err, graphio.ErrTrace, rows)
	}
	g, _, err := graphio.Read("f", strings.NewReader(lines("20 1 2 / 40 2 3 / 60 1 2")), graphio.Options{Columns: [2]string{"2", "3"}})
	require.NoError(t, err)
	assert.Equal(t, "1-2 2-3", sketch(g))
}

// The doubts must cost nothing to a true edge list, whatever follows its endpoints.
func TestWeightsRaiseNoDoubt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	extras := []func() string{
		func() string { return "" },
		func() string { return " 1" },
		func() string { return fmt.Sprint(" ", 1+random.IntN(9)) },
		func() string { return fmt.Sprint(" ", random.IntN(100)) },
		func() string { return fmt.Sprintf(" %.2f", random.Float64()) },
		func() string { return fmt.Sprint(" ", 1+random.IntN(5), " ", 1+random.IntN(5)) },
		func() string { return fmt.Sprint(" 1 ", 1_500_000_000+random.IntN(1e6)) },
		func() string { return " " + []string{"fibre", "radio", "copper"}[random.IntN(3)] },
	}
	for _, shape := range []string{"ring", "path", "star", "tree", "complete", "random", "scale-free"} {
		for _, n := range []int{6, 9, 20, 40} {
			g, err := topology.Parse(fmt.Sprint(shape, ":", n))
			require.NoError(t, err)
			for round := range 4 * len(extras) {
				name := []string{"%d", "n%d", "10%02d", "%d"}[round/len(extras)]
				var rows []string
				for i := range n {
					for _, j := range g.Neighbors(i) {
						if i < j {
							rows = append(rows, fmt.Sprintf(name+" "+name+"%s", i, j, extras[round%len(extras)]()))
						}
					}
				}
				if round >= 3*len(extras) {
					random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
				}
				text := strings.Join(rows, " / ")
				if got, _, err := read("f", lines(text)); assert.NoError(t, err, "%.200s", text) {
					assert.Equal(t, g.NumEdges(), got.NumEdges(), "%.200s", text)
				}
			}
		}
	}
}

func TestSIFIsReadByItsExtension(t *testing.T) {
	for text, want := range map[string]string{
		"A pp B C\nB pd C\nD\n":         "A-B A-C B-C D",
		"gene A\tbinds to\tgene B\nC\n": "gene A-gene B C",
	} {
		g, _, err := read("net.sif", text)
		require.NoError(t, err)
		assert.Equal(t, want, sketch(g))
	}
	assertErrors(t, "net.sif", map[string]string{"A pp B\nB C\n": ":2: a row of a SIF file"})
}

func packed(t *testing.T, text string) string {
	t.Helper()
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	_, err := z.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return out.String()
}

func TestPackedFilesReadAsPlainOnes(t *testing.T) {
	files, err := filepath.Glob("testdata/lab.*")
	require.NoError(t, err)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		g, _, err := read(file+".gz", packed(t, string(data)))
		require.NoError(t, err, file)
		assert.Equal(t, "1-2 1-3 2-3 3-4", sketch(g), file)
	}
	g, _, err := read("net.sif.GZ", packed(t, "A pp B\n")+packed(t, "B pp C\n"))
	require.NoError(t, err)
	assert.Equal(t, "A-B B-C", sketch(g))

	whole := packed(t, "a b\nb c\n")
	assertErrors(t, "f.gz", map[string]string{whole[:len(whole)-4]: ": the gzip data is damaged or cut off"})
}
