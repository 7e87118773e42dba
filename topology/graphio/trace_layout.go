package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const absent = -1

// A traceLayout says where the contacts of a table are.
type traceLayout struct {
	header []string // nil if there is none
	table  *table
	ends   [2]int
	start  int
	// Any of these may be absent. The day is the date of a start and an end that are times of day.
	end, length, state, day int
	one                     bool // the rows are events of the ONE simulator
}

const unitSuffix = `(?:s|sec|secs|seconds|ms|us|ns|min|minutes|h|hours|days|utc)?$`

// The names of columns, squeezed.
var (
	timeWord   = regexp.MustCompile(`^(?:t|ts|when|(?:contact|unix|event|epoch)?(?:time|timestamp|timestep|date|datetime)|epoch|step|second|minute|hour|day)` + unitSuffix)
	startWord  = regexp.MustCompile(`^(?:(?:t|time|date)?(?:start|begin|onset)(?:ed)?(?:time|date|at|ts)?|t[01]|time[01]|firstseen|(?:time|valid)from|fromtime|since)` + unitSuffix)
	endWord    = regexp.MustCompile(`^(?:(?:t|time|date)?(?:end|stop|finish|terminus)(?:ed)?(?:time|date|at|ts)?|t[12]|time[12]|lastseen|(?:time|valid)to|totime|until)` + unitSuffix)
	lengthWord = regexp.MustCompile(`^(?:contact)?(?:duration|dur)` + unitSuffix)
)

const notAContact = "a trace has a time and two nodes in each row, and this one is %s"

func (s *rows) findTraceLayout(chosen []string) (traceLayout, error) {
	l := traceLayout{start: absent, end: absent, length: absent, state: absent, day: absent}
	all, comment, err := s.sample(surveyRows)
	if err != nil {
		return l, err
	}
	first := firstContact(all)
	if first == len(all) {
		if len(all) > 1 {
			return l, s.errorf(all[1].at, notAContact, s.show(all[1]))
		}
		return l, errors.New("the trace has no contacts")
	}
	l.table = survey(all[first:])
	titles, top := first, all[first]
	if first > 0 && len(all[first-1].cells) >= max(3, l.table.width-1) && (s.sep != spaces || len(all[first-1].cells) <= l.table.width) {
		titles--
		l.header = withRowNames(all[titles].cells, l.table.rows)
	} else if names := s.cellsOf(strings.TrimLeft(comment.comment, "#%/")); len(names) == l.table.width && slices.ContainsFunc(names, namesTime) {
		l.header = names
	}
	if titles > 0 {
		s.notef("skipped the text before line %d as a title", s.line(all[titles].at))
	}
	if l.one = l.table.isONE(); l.table.width < 3 {
		return l, s.errorf(top.at, notAContact, s.show(top))
	}
	if err := l.choose(chosen); err != nil {
		return l, s.locate(all[titles].at, err)
	}
	if l.start == absent || l.ends[0] == absent {
		what := "the first row is " + s.show(top)
		if l.header != nil {
			what = "the header has " + listColumns(l.header)
		}
		return l, s.errorf(all[titles].at, "%w and which the times: %s", ErrColumns, what)
	}
	return l, nil
}

// columns says what each column was taken for.
func (l *traceLayout) columns() (text string) {
	for i, k := range []int{l.day, l.start, l.end, l.length, l.state} {
		if k != absent {
			text += fmt.Sprintf("%s in %s, ", []string{"the date", "the time", "the end", "the duration", "up or down"}[i], nameColumns(l.header, k))
		}
	}
	return text + "the nodes in " + nameColumns(l.header, l.ends[:]...)
}

// firstContact passes over the titles and the header, which have no time where the rows below have one.
func firstContact(all []row) int {
	width, _ := usualWidth(all[min(1, len(all)):])
	for k, r := range all[:min(len(all), maxTitleRows+2)] {
		timed := slices.ContainsFunc(r.cells, isTime)
		unnamed := r.cells[0] == "" && countsRows(all[k+1:]) // pandas numbers the columns that have no names
		if timed && !unnamed && (isTime(r.cells[0]) || len(r.cells) == width && len(r.cells) > 2 || k == len(all)-1) {
			return k
		}
	}
	return len(all)
}

// holdsTimes goes by the first rows. A later cell that is no time gets an error of its own.
func (l *traceLayout) holdsTimes(k int) bool {
	return survey(l.table.rows[:min(len(l.table.rows), 20)]).share(func(r row) bool { return isTime(r.cell(k)) }) >= 0.5
}

// choose finds the columns: by the user's word, then by the header, then by what they hold. Those
// that stay in doubt are absent.
func (l *traceLayout) choose(names []string) error {
	var chosen []int
	for _, name := range names {
		name, isLength := strings.CutPrefix(name, "+")
		k, err := chosenColumn(l.header, name)
		if err != nil {
			return err
		}
		if slices.Contains(chosen, k) || k == l.length {
			return fmt.Errorf("column %d is given twice", k+1)
		}
		if isLength && len(names) == 4 && l.length == absent {
			l.length = k
		} else {
			chosen = append(chosen, k)
		}
	}
	if len(chosen) == 1 || len(chosen) > 4 {
		return errors.New("the columns of a trace are a time and two nodes, or a start, an end and two nodes")
	}
	if len(chosen) > 2 && (!l.titled(chosen[0]) && l.titled(chosen[2]) || l.length != absent && strings.HasPrefix(names[3], "+")) { // the user gave the nodes first
		chosen = slices.Concat(chosen[2:], chosen[:2])
	}
	if l.ends = [2]int{absent, absent}; len(chosen) > 0 {
		l.ends = [2]int(chosen[len(chosen)-2:])
	}
	for k := range min(l.table.width, surveyColumns) {
		if !slices.Contains(chosen, k) && l.table.share(func(r row) bool { return isState(r.cell(k)) }) > 0.5 {
			l.state = k
		}
	}
	switch {
	case len(chosen) == 4:
		l.start, l.end, l.state = chosen[0], chosen[1], absent
	case len(chosen) == 3:
		l.start = chosen[0]
	case l.one:
		l.start, l.ends = 0, [2]int{2, 3}
	default:
		l.byHeader()
		l.byContent()
	}
	if l.one {
		l.state = 4
	} else if max(l.state, l.end, l.length) == absent && l.ends[0] != absent {
		l.state = l.signColumn()
	}
	if l.end != absent && l.splitsDate(l.start, l.end) { // one moment in two cells, whatever their names
		l.day, l.start, l.end = l.start, l.end, absent
	} else if k := l.find(timeWord, l.start); k != absent && l.start != absent && l.splitsDate(k, l.start) {
		l.day = k
	}
	return nil
}

// signColumn returns a column in which + begins a link and - ends it. In a signed network, by contrast,
// some pairs have only a minus.
func (l *traceLayout) signColumn() int {
	for k := range min(l.table.width, surveyColumns) {
		begun := survey(slices.DeleteFunc(slices.Clone(l.table.rows), func(r row) bool { return r.cell(k) != "+" }))
		if l.table.share(func(r row) bool { return isSign(r.cell(k)) }) == 1 && len(begun.rows) < len(l.table.rows) &&
			begun.distinct(l.ends[0], l.ends[1]) == l.table.distinct(l.ends[0], l.ends[1]) {
			return k
		}
	}
	return absent
}

func (l *traceLayout) titled(k int) bool { return namesTime(row{cells: l.header}.cell(k)) }

func namesTime(name string) bool {
	return timeWord.MatchString(squeeze(name)) || startWord.MatchString(squeeze(name))
}

// find returns the first column of times that has such a name, and is not taken.
func (l *traceLayout) find(word *regexp.Regexp, taken ...int) int {
	for k, name := range l.header {
		if word.MatchString(squeeze(name)) && !slices.Contains(taken, k) && k != l.ends[0] && k != l.ends[1] && l.holdsTimes(k) {
			return k
		}
	}
	return absent
}

// splitsDate reports a column of dates, and one of their times of day.
func (l *traceLayout) splitsDate(day, clock int) bool {
	_, isClock := parseClock(l.table.rows[0].cell(clock))
	return isClock && dayOnly.MatchString(l.table.rows[0].cell(day))
}

func (l *traceLayout) byHeader() {
	if l.start = l.find(startWord); l.start == absent {
		l.start = l.find(timeWord)
		if other := l.find(timeWord, l.start); other != absent && l.splitsDate(l.start, other) {
			l.start = other
		} else if other != absent && l.table.kind(other) != dates && l.table.kind(l.start) != dates && !l.splitsDate(other, l.start) &&
			len(l.table.column(other).values) > len(l.table.column(l.start).values) {
			l.start = other // of a day and a time, the finer
		}
	}
	if l.start == absent {
		return
	}
	if l.end = l.find(endWord, l.start); l.end == absent {
		l.length = l.find(lengthWord)
	}
	if l.end != absent || l.length != absent {
		l.state = absent
	}
	rest := slices.Clone(l.header)
	var left []int
	for k := range rest {
		if l.titled(k) && l.holdsTimes(k) || k == l.end || k == l.length || k == l.state {
			rest[k] = ""
		} else if rest[k] != "" {
			left = append(left, k)
		}
	}
	switch pairs := bestPairs(rest); {
	case l.ends[0] != absent:
	case len(pairs) == 1:
		l.ends = pairs[0].ends
	case l.start > 0 && len(left) == 2 && l.weigh(0, absent, [2]int{1, 2}) > 10*l.weigh(l.start, l.end, [2]int(left)):
		// The cells say otherwise, so this may be a title that happens to have such a word.
	case len(left) == 2:
		l.ends = [2]int(left)
	case len(left) > 2 && len(pairs) == 0 && l.table.kinship(left[0], left[1]) > 0:
		if _, rivalled := l.table.rival([2]int(left)); !rivalled {
			l.ends = [2]int(left)
		}
	}
}

// byContent tries each usual order of columns, and takes the one whose nodes are clearly the most akin.
func (l *traceLayout) byContent() {
	if l.start != absent {
		return
	}
	if pairs := bestPairs(l.header); l.ends[0] == absent && len(pairs) == 1 && l.table.kind(pairs[0].ends[0]) != dates && len(l.header) == 3 {
		l.ends = pairs[0].ends
	}
	type order struct {
		start, end int
		ends       [2]int
		weight     float64
	}
	orders := []order{
		{0, absent, [2]int{1, 2}, 0}, {0, 1, [2]int{2, 3}, 0},
		{2, absent, [2]int{0, 1}, 0}, {2, 3, [2]int{0, 1}, 0}, {3, absent, [2]int{0, 1}, 0},
	}
	for k, o := range orders {
		if l.ends[0] == absent || o.ends == l.ends || o.ends == [2]int{l.ends[1], l.ends[0]} {
			orders[k].weight = l.weigh(o.start, o.end, o.ends)
		}
	}
	slices.SortStableFunc(orders, func(p, q order) int { return cmp.Compare(q.weight, p.weight) })
	if orders[0].weight > 1.5*orders[1].weight {
		l.start, l.end, l.ends = orders[0].start, orders[0].end, orders[0].ends
	}
}

// weigh returns the evidence for one order of columns, which is 0 if the cells do not allow it.
func (l *traceLayout) weigh(start, end int, ends [2]int) float64 {
	t, a, b := l.table, ends[0], ends[1]
	if max(start, b) >= t.width || b == l.state || !l.holdsTimes(start) || t.kind(a) == dates || t.kind(b) == dates ||
		end != absent && (!l.holdsTimes(end) || t.kind(start) != words && t.ordered(start, end) < 0.5) {
		return 0
	}
	weight := 0.02 + t.kinship(a, b)
	for _, sign := range []struct {
		holds  bool
		factor float64
	}{
		{start == 0, 2}, // the documented order
		{end != absent && t.ordered(start, end) == 1, 2},
		{end != absent && t.ordered(start, end) < 0.9, 0.3},
		{t.column(start).rising(), 2},
		{t.column(start).clocklike(), 3},
		{t.column(start).numeric() && len(t.column(start).values) == 1 && len(t.rows) > 3, 0.3},
		{t.column(a).clocklike() != t.column(b).clocklike(), 0.3},
		{t.kind(a) != t.kind(b), 0.1},
		{t.loops(a, b) > 0.1, 0.05}, // a node does not meet itself, but a short contact ends when it starts
		{t.kind(a) == fractions || t.kind(b) == fractions, 0.1},
	} {
		if sign.holds {
			weight *= sign.factor
		}
	}
	return weight
}
