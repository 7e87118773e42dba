package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/topology"
)

const (
	maxTraceLines = 10_000_000
	maxLinger     = 365 * 24 * time.Hour
)

// TraceOptions adjust the reading of a trace. The zero value suits most files.
type TraceOptions struct {
	// Columns are given by header name or by number from 1: the time and the two nodes; or the start,
	// the end and the two nodes; or the two nodes alone. If there are none, the file decides. In place of
	// the end, a column with + before it, such as "+4", says how long each contact lasts.
	Columns []string
	// Linger is how long a link lasts after each contact. If it is 0, a contact that has no length
	// lasts one step of the trace, and any other ends when the file says.
	Linger time.Duration
}

// TraceReport tells how a file became a trace.
type TraceReport struct {
	Contacts  int           // the rows that were read
	SelfLoops int           // contacts of a node with itself, which were dropped
	Step      time.Duration // the trace's own step, of which the times between its rows are multiples
	Linger    time.Duration // how long a link lasts after a contact; 0 if each ends when the file says
	Notes     []string      // what was assumed or skipped, for the user to check
	Layout    string        // how the rows were understood, with the first contact as it was read
}

// ReadTraceFile reads the contact trace in the named file.
func ReadTraceFile(name string, opts TraceOptions) (*topology.Trace, TraceReport, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, TraceReport{}, inFile(name, err)
	}
	defer f.Close()
	return ReadTrace(name, f, opts)
}

// ReadTrace reads a table of contacts, in any order. A row is a time and two nodes, as SocioPatterns
// writes it; or a start, an end and two nodes; or "TIME CONN A B up" or "down", as the ONE simulator
// writes it. Times are seconds or dates, and the earliest becomes 0. The name appears in errors.
func ReadTrace(name string, r io.Reader, opts TraceOptions) (*topology.Trace, TraceReport, error) {
	if opts.Linger < 0 || opts.Linger > maxLinger {
		return nil, TraceReport{}, inFile(name, fmt.Errorf("a linger of %v is out of range: want 0 to a year", opts.Linger))
	}
	p := &traceReader{options: opts}
	b, err := build(name, r, Options{}, func(b *builder) error {
		if strings.Count(b.text, "\n") > maxTraceLines {
			return fmt.Errorf("trace is %w: more than %d lines", topology.ErrTooLarge, maxTraceLines)
		}
		if detect("", b.text) != nil {
			return errors.New("this is a graph, and a trace is a table with a time and two nodes in each row")
		}
		return p.read(b)
	})
	if err != nil {
		return nil, TraceReport{}, err
	}
	trace, err := topology.NewTrace(p.contacts)
	if err != nil {
		return nil, TraceReport{}, inFile(name, err)
	}
	p.result.SelfLoops, p.result.Notes, p.result.Layout = b.report.SelfLoops, b.report.Notes, b.report.Layout
	return trace, p.result, nil
}

type traceReader struct {
	rows
	traceLayout
	options TraceOptions
	result  TraceReport

	// For each row. Times are read last, since it takes all of them to know their notation.
	contacts []topology.Contact
	at       []int
	times    []string // the start, and then the end if there is a column of those
	lengths  []string
	ups      []bool
}

func (p *traceReader) read(b *builder) (err error) {
	if p.rows, err = splitRows(b); err != nil {
		return err
	}
	if p.traceLayout, err = p.findTraceLayout(p.options.Columns); err != nil {
		return err
	}
	others := 0
	p.pos = p.table.rows[0].at
	err = p.each(func(r row) error {
		if p.one && slices.Contains(messageEvents, r.cell(1)) {
			others++
		} else if r.cells != nil && !repeatsHeader(r, p.header) {
			return p.add(r)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if others > 0 {
		p.notef("skipped the events that are not CONN (%d)", others)
	}
	p.noteOddNames()
	return p.schedule()
}

// messageEvents are what else the ONE simulator writes among its connections.
var messageEvents = []string{"C", "S", "DE", "A", "DR", "R"}

func isState(cell string) bool {
	return strings.EqualFold(cell, "up") || strings.EqualFold(cell, "down")
}

func isSign(cell string) bool { return cell == "+" || cell == "-" }

func (p *traceReader) add(r row) error {
	if err := p.checkEnds(r, p.ends, p.table); err != nil {
		return err
	}
	if width := max(p.table.width, len(p.header)); len(r.cells) > width && !p.one && (p.header != nil || p.table.kind(p.ends[1]) == words) {
		return p.tooWide(r, width)
	}
	var names [2]string
	for k, end := range p.ends {
		i, err := p.node(r.at, cellName(r.cells[end]))
		if err != nil {
			return err
		}
		names[k] = p.graph.Name(i)
	}
	if names[0] == names[1] {
		p.report.SelfLoops++
	}
	p.contacts, p.at = append(p.contacts, topology.Contact{A: names[0], B: names[1]}), append(p.at, r.at)
	for _, k := range []int{p.start, p.end} {
		if k != absent && p.day != absent {
			p.times = append(p.times, r.cell(p.day)+" "+r.cell(k))
		} else if k != absent {
			p.times = append(p.times, r.cell(k))
		}
	}
	if p.length != absent {
		p.lengths = append(p.lengths, r.cell(p.length))
	}
	if p.state != absent {
		state := r.cell(p.state)
		if !isState(state) && !isSign(state) {
			return p.errorf(r.at, "column %d holds %.20q: want up or down", p.state+1, state)
		}
		p.ups = append(p.ups, state == "+" || strings.EqualFold(state, "up"))
	}
	return nil
}

// A spreadsheet counts days from 1900, and a time of day is then a long fraction.
var serialDay, serialDate = regexp.MustCompile(`^[34]\d{4}\b`), regexp.MustCompile(`^[34]\d{4}[.,]\d{5}`)

// parse reads the cells of a column of times, or of two.
func (p *traceReader) parse(cells []string, column int) ([]time.Duration, error) {
	if len(cells) == 0 {
		return nil, nil
	}
	unit, name := unitOf(row{cells: p.header}.cell(column), cells[0])
	if name != "" {
		p.notef("took the numbers in column %d as %s", column+1, name)
	} else if slices.ContainsFunc(cells[:min(len(cells), sampleRows)], serialDate.MatchString) && serialDay.MatchString(cells[len(cells)-1]) {
		p.notef("took the numbers in column %d as seconds; if they are a spreadsheet's dates, end the column's name in _days", column+1)
	}
	times, bad, err := parseTimes(cells, unit)
	return times, p.locate(p.at[bad/(len(cells)/len(p.at))], err)
}

// schedule gives each contact its start and its end.
func (p *traceReader) schedule() error {
	times, err := p.parse(p.times, p.start)
	if err != nil {
		return err
	}
	lengths, err := p.parse(p.lengths, p.length)
	if err != nil {
		return err
	}
	origin, each := slices.Min(times), len(times)/len(p.contacts)
	p.result.Contacts, p.result.Step, p.result.Linger = len(p.contacts), stepOf(times), p.options.Linger
	for k := range p.contacts {
		c := &p.contacts[k]
		if c.Start, c.End = times[k*each]-origin, times[k*each+each-1]-origin; lengths != nil {
			c.End += lengths[k]
		}
		if c.End < c.Start {
			return p.errorf(p.at[k], "this contact ends before it starts")
		}
	}
	if p.state != absent {
		p.pairEvents()
	} else if p.end == absent && p.length == absent {
		p.result.Linger = cmp.Or(p.options.Linger, p.result.Step)
	}
	for k, c := range p.contacts {
		switch {
		case c.End > topology.Forever-maxLinger:
		case c.End == c.Start && p.options.Linger == 0 && (p.ups == nil || p.ups[k]):
			p.contacts[k].End += p.result.Step
		case p.ups == nil || p.ups[k]:
			p.contacts[k].End += p.options.Linger
		}
	}
	c := p.contacts[0]
	span := strings.Replace(fmt.Sprintf("from %v to %v", c.Start, c.End), topology.Forever.String(), "the end", 1)
	p.describe("contact", p.columns(), row{at: p.at[0]}, fmt.Sprintf("%.40q with %.40q %s", c.A, c.B, span))
	return nil
}

// pairEvents ends each "up" at the next "down" of its pair. The other rows are left with no length.
func (p *traceReader) pairEvents() {
	order := make([]int, len(p.contacts))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(p.contacts[i].Start, p.contacts[j].Start) })
	open, stray := map[[2]string]int{}, 0
	for _, k := range order {
		c := &p.contacts[k]
		pair := [2]string{min(c.A, c.B), max(c.A, c.B)}
		switch began, up := open[pair]; {
		case p.ups[k] && up:
			p.ups[k] = false
		case p.ups[k]:
			open[pair], c.End = k, topology.Forever
		case up:
			p.contacts[began].End = c.Start
			delete(open, pair)
		default:
			stray++
		}
	}
	if stray > 0 {
		p.notef("ignored each \"down\" of a link that was not up (%d)", stray)
	}
}

// stepOf returns the greatest time that divides all the gaps, or a second if there are none. Where the
// clock wavers, that is far below any gap, and the least gap is the step.
func stepOf(times []time.Duration) time.Duration {
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	step, least := time.Duration(0), topology.Forever
	for k := 1; k < len(times); k++ {
		gap := times[k] - times[k-1]
		step, least = gcd(step, gap), min(least, gap)
	}
	if step > 0 && least/step > 10 {
		return least
	}
	return cmp.Or(step, time.Second)
}
