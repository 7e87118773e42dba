package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A pair is two columns whose names differ only in a word such as from and to, or in a number.
type pair struct {
	ends  [2]int
	rank  int
	stem  string // what the names have in common
	plain bool   // hardly anything but a header would say this
}

var (
	opposites = [][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"src", "dst"}, {"src", "dest"},
		{"src", "tgt"}, {"src", "trg"}, {"from", "to"}, {"origin", "destination"}, {"origin", "dest"},
		{"parent", "child"}, {"sender", "receiver"}, {"sender", "recipient"}, {"local", "remote"},
	}
	// These also tell apart the names of nodes, or of columns that are no endpoints.
	weakOpposites = [][2]string{{"1", "2"}, {"a", "b"}, {"a", "z"}, {"u", "v"}, {"i", "j"}, {"start", "end"}, {"tail", "head"}}
	nodeWord      = regexp.MustCompile(`^(?:node|vertex|endpoint|end)?(?:id)?$`)
	attributeWord = regexp.MustCompile(`time|date|year|valid|^port|port$|^lat|^lon|^lng|^[xy]$|weight|cost|type|interface|colou?r`)
)

// squeeze lets "From Node", "from_node" and ":FromNode" be one name.
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// bestPairs returns the pairs of columns that are likeliest to be the endpoints. Several are a tie.
func bestPairs(header []string) []pair {
	best, series := opposedPairs(header), numberedPairs(header)
	if best == nil {
		best = series
	}
	if best == nil {
		return letterPairs(header)
	}
	// Beside bus0, the pair of bus1 and bus2 is no better than another.
	if k := slices.IndexFunc(series, func(p pair) bool { return p.ends[1] == best[0].ends[0] }); k >= 0 && len(best) == 1 {
		best = append(best, series[k])
	}
	return best
}

var lastNumber = regexp.MustCompile(`^(.*\D)(\d+)(\D*)$`)

// numberedPairs returns the neighbours in each series of names that differ only in a number.
func numberedPairs(header []string) (pairs []pair) {
	previous := map[[2]string]int{}
	for k, name := range header {
		m := lastNumber.FindStringSubmatch(squeeze(name))
		if m == nil || !unicode.IsLetter([]rune(m[1])[0]) {
			continue
		}
		if i, ok := previous[[2]string{m[1], m[3]}]; ok && squeeze(header[i]) != m[0] {
			if p := rankPair([2]int{i, k}, m[1]+m[3], false); p.rank > 0 {
				pairs = append(pairs, p)
			}
		}
		previous[[2]string{m[1], m[3]}] = k
	}
	return pairs
}

// letterPairs returns the columns that are named as a textbook names the ends of an edge.
func letterPairs(header []string) (pairs []pair) {
	for _, names := range [][2]string{{"u", "v"}, {"i", "j"}, {"a", "b"}, {"tail", "head"}} {
		if i, j := column(header, names[0]), column(header, names[1]); i >= 0 && j >= 0 {
			pairs = append(pairs, pair{ends: [2]int{i, j}})
		}
	}
	return pairs
}

func opposedPairs(header []string) (best []pair) {
	columns := map[string][]int{}
	for k, name := range header {
		columns[squeeze(name)] = append(columns[squeeze(name)], k)
	}
	for i, name := range header {
		name = squeeze(name)
		for w, words := range slices.Concat(opposites, weakOpposites) {
			stem, other := "", ""
			if rest, ok := strings.CutPrefix(name, words[0]); ok && columns[words[1]+rest] != nil {
				stem, other = rest, words[1]+rest
			} else if rest, ok := strings.CutSuffix(name, words[0]); ok && columns[rest+words[1]] != nil {
				stem, other = rest, rest+words[1]
			} else {
				continue
			}
			for _, j := range columns[other][:min(2, len(columns[other]))] {
				p := rankPair([2]int{i, j}, stem, w < len(opposites))
				switch {
				case p.rank == 0:
				case best == nil || p.rank > best[0].rank:
					best = []pair{p}
				case p.rank == best[0].rank && len(best) < 2:
					best = append(best, p)
				}
			}
		}
	}
	return best
}

func rankPair(ends [2]int, stem string, strong bool) pair {
	p := pair{ends: ends, stem: stem}
	switch generic := nodeWord.MatchString(stem); {
	case attributeWord.MatchString(stem):
	case strong && stem == "":
		p.rank, p.plain = 5, true
	case strong && generic:
		p.rank, p.plain = 4, true
	case generic && stem != "":
		p.rank, p.plain = 3, true
	case stem != "" && strings.HasSuffix(stem, "id"):
		p.rank, p.plain = 2, strong
	case stem != "":
		p.rank, p.plain = 1, strong
	}
	return p
}

func column(header []string, name string) int {
	name = strings.TrimSpace(name)
	if k := slices.Index(header, name); k >= 0 {
		return k
	}
	return slices.IndexFunc(header, func(s string) bool { return strings.EqualFold(s, name) })
}

// chosenColumn finds a column that the user has given by name or by number.
func chosenColumn(header []string, name string) (int, error) {
	if k := column(header, name); k >= 0 && name != "" {
		return k, nil
	}
	n, err := strconv.Atoi(strings.TrimSpace(name))
	switch {
	case err == nil && n >= 1 && (header == nil || n <= len(header)):
		return n - 1, nil
	case header == nil:
		return 0, fmt.Errorf("no column %.60q: no header has that name, and numbers count from 1", name)
	}
	return 0, fmt.Errorf("no column %.60q: the header has %s", name, listColumns(header))
}

func chosenEnds(header []string, names [2]string) (ends [2]int, err error) {
	for k, name := range names {
		if ends[k], err = chosenColumn(header, name); err != nil {
			return ends, err
		}
	}
	if ends[0] == ends[1] {
		return ends, fmt.Errorf("both endpoints are column %d", ends[0]+1)
	}
	return ends, nil
}

// nameColumns gives one column or two by number, and by name if they have one.
func nameColumns(header []string, columns ...int) string {
	names := make([]string, len(columns))
	for i, k := range columns {
		names[i] = strings.TrimSuffix(fmt.Sprintf("%d (%.40q)", k+1, row{cells: header}.cell(k)), ` ("")`)
	}
	return []string{"column ", "columns "}[len(columns)-1] + strings.Join(names, " and ")
}

func listColumns(header []string) string {
	const shown = 12
	var names []string
	for _, name := range header[:min(len(header), shown)] {
		names = append(names, fmt.Sprintf("%.40q", name))
	}
	if len(header) > shown {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}
