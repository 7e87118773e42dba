package page

import (
	"slices"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// update is a frame as a tab gets it, less what that tab has had already. Times are in seconds.
type update struct {
	Setup   *setup   `json:"setup,omitempty"` // when the system has been started afresh
	Drawing *drawing `json:"drawing,omitempty"`

	At       float64             `json:"at"`
	Speed    float64             `json:"speed"`
	Headline string              `json:"headline"`
	Why      string              `json:"why"`
	Mood     string              `json:"mood"`
	Stable   bool                `json:"stable"`
	Parts    int                 `json:"parts"`
	Hops     int                 `json:"hops"`
	Waves    int                 `json:"waves"`
	Minted   int                 `json:"minted"`
	Merged   int                 `json:"merged"`
	Recovery float64             `json:"recovery"`
	Lasting  []string            `json:"lasting,omitempty"`
	Traced   bool                `json:"traced"`
	Names    *session.NamedLocks `json:"names,omitempty"`
	Upkeep   bool                `json:"upkeep"`
	Trace    *trace              `json:"trace,omitempty"`
	Lock     *lock               `json:"lock,omitempty"` // once it has been granted

	Tokens   []int              `json:"tokens,omitempty"`
	Carried  []carried          `json:"carried,omitempty"` // for each of the tokens
	Messages []message          `json:"messages,omitempty"`
	Contents []*session.Content `json:"contents,omitempty"` // of the tokens and the messages, each once
	Steps    []session.Step     `json:"steps,omitempty"`
	Entries  []entry            `json:"entries,omitempty"`
	Counts   []count            `json:"counts,omitempty"`

	// By node.
	Flags    []int        `json:"flags"`
	Timers   []int        `json:"timers"` // in hundredths of the timeout
	Fathers  []int        `json:"fathers"`
	Tree     []int        `json:"tree"`
	Visits   []int        `json:"visits"`
	Expected []float64    `json:"expected"`
	Places   [][2]float64 `json:"places,omitempty"` // of radios, in radio ranges
}

type setup struct {
	Session  string  `json:"session"` // tells a tab that reconnects whether its past is this one's
	Topology string  `json:"topology"`
	First    string  `json:"first"`
	Default  string  `json:"default"`
	Rules    string  `json:"rules"`
	Seed     uint64  `json:"seed,string"`
	Timeout  float64 `json:"timeout"`
	Pace     float64 `json:"pace"`
	Side     float64 `json:"side"`
	Voters   int     `json:"voters"`
	// Activity is the links that a trace has, over its time.
	Activity []int `json:"activity,omitempty"`
}

type trace struct {
	Position float64 `json:"position"`
	Length   float64 `json:"length"`
	Pace     float64 `json:"pace"`
}

type lock struct {
	Holders  []session.Holder `json:"holders,omitempty"`
	Highest  string           `json:"highest"`
	Grants   int              `json:"grants"`
	Overlaps int              `json:"overlaps"`
	MeanWait float64          `json:"meanWait"`
}

type carried struct {
	Flight  int `json:"flight"`
	Content int `json:"content"` // or -1
}

type message struct {
	Seq     int     `json:"seq"`
	Kind    string  `json:"kind"`
	From    int     `json:"from"`
	To      int     `json:"to"`
	Sent    float64 `json:"sent"`
	Due     float64 `json:"due"`
	End     float64 `json:"end,omitempty"`
	Lost    bool    `json:"lost,omitempty"`
	Content int     `json:"content"`
}

type entry struct {
	Seq  int          `json:"seq"`
	At   float64      `json:"at"`
	Kind session.Kind `json:"kind"`
	Text string       `json:"text"`
}

type count struct {
	Seq    int     `json:"seq"`
	At     float64 `json:"at"`
	Tokens int     `json:"tokens"`
}

// tab is what one stream has been sent.
type tab struct {
	session, first string
	frame          *session.Frame
	drawing        *drawing
	entry, count   int
}

func (t *tab) update(f *session.Frame, d *drawing) *update {
	st := f.Status
	u := &update{
		At: f.At.Seconds(), Speed: f.Speed, Mood: f.Mood(), Stable: st.Stable, Parts: st.Components, Hops: st.Hops, Waves: st.Waves,
		Minted: st.Minted, Merged: st.Merged, Recovery: f.Recovery.Seconds(), Lasting: f.Lasting, Traced: f.Traced, Upkeep: f.Upkeep, Names: f.Names, Tree: f.Tree, Steps: f.Steps,
	}
	u.Headline, u.Why = f.Headline()
	if !f.SameRun(t.frame) {
		u.Setup = &setup{
			Session: t.session, Topology: cli.Safe(f.Topology), First: cli.Safe(t.first), Default: session.DefaultTopology,
			Rules: string(st.Rules), Seed: f.Seed, Timeout: st.Timeout.Seconds(), Pace: st.Pace.Seconds(), Side: f.Side,
			Voters: f.Vote.Voters, Activity: f.Activity(240),
		}
	}
	if d != t.drawing {
		u.Drawing = d
	}
	t.frame, t.drawing = f, d
	if f.Trace.Length > 0 {
		u.Trace = &trace{f.Trace.Position.Seconds(), f.Trace.Length.Seconds(), f.Trace.Pace}
	}
	if f.Highest != "" {
		u.Lock = &lock{f.Holders, f.Highest, st.Wait.Count, st.Overlaps, st.Wait.Mean().Seconds()}
	}
	u.addNodes(f)
	u.addMessages(f)
	for _, e := range f.Entries {
		if e.Seq > t.entry {
			u.Entries, t.entry = append(u.Entries, entry{e.Seq, e.At.Seconds(), e.Kind, e.Text}), e.Seq
		}
	}
	for _, c := range f.Counts {
		if c.Seq > t.count {
			u.Counts, t.count = append(u.Counts, count{c.Seq, c.At.Seconds(), c.Tokens}), c.Seq
		}
	}
	return u
}

func (u *update) addNodes(f *session.Frame) {
	for i, n := range f.Nodes {
		u.Flags = append(u.Flags, bits(n.Crashed, n.Paused, n.Orphan, n.Claiming, n.Leased, n.Waiters > 0, n.Voter, f.Outvoted(i), f.Sick(i), slices.Contains(f.SteppedBack, i), slices.Contains(f.LeftOut, i)))
		u.Timers = append(u.Timers, int(rounded(100*n.Timer.Seconds()/f.Status.Timeout.Seconds(), 1)))
		u.Fathers = append(u.Fathers, f.Shape.Index(n.Father))
		u.Visits, u.Expected = append(u.Visits, n.Visits), append(u.Expected, rounded(f.Expected[i], 100))
		if f.Side > 0 {
			u.Places = append(u.Places, [2]float64{rounded(n.X, 1000), rounded(n.Y, 1000)})
		}
	}
}

func (u *update) addMessages(f *session.Frame) {
	listed := map[*session.Content]int{nil: -1}
	list := func(c *session.Content) int {
		if _, ok := listed[c]; !ok {
			listed[c], u.Contents = len(u.Contents), append(u.Contents, c)
		}
		return listed[c]
	}
	for _, token := range f.Tokens {
		u.Tokens, u.Carried = append(u.Tokens, token.Node), append(u.Carried, carried{token.Flight, list(token.Content)})
	}
	for _, m := range f.Messages {
		u.Messages = append(u.Messages, message{m.Seq, m.Kind, m.From, m.To, m.Sent.Seconds(), m.Due.Seconds(), m.End.Seconds(), m.Lost, list(m.Content)})
	}
}

// bits packs flags, lowest first, as model.js reads them.
func bits(flags ...bool) (packed int) {
	for k, set := range flags {
		if set {
			packed |= 1 << k
		}
	}
	return packed
}
