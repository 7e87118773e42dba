package session

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/supervisor"
)

// stepsTold is how many steps a frame tells of. The rare ones come first if there are more.
const stepsTold = 8

// Step is one thing that a node did.
type Step struct {
	Rule    string `json:"rule"`
	Meaning string `json:"meaning"` // of the rule's code
	Text    string `json:"text"`
	Node    int    `json:"node"` // or -1
	Merge   *Merge `json:"merge,omitempty"`

	rank rank
}

type rank uint8

const (
	rare rank = iota
	aboutToken
	spreading // one hop of a flood, which does not end a step by itself
	upkeep    // hidden unless it is asked for
)

func (s Step) String() string {
	if s.Meaning != "" {
		return fmt.Sprintf("%s (%s): %s", s.Rule, s.Meaning, s.Text)
	}
	return strings.TrimPrefix(s.Rule+": "+s.Text, ": ")
}

// Merge has the tables of two tokens that met, and of the one that went on. Any may be unknown.
type Merge struct {
	Weaker   []int `json:"weaker"`
	Stronger []int `json:"stronger"`
	Result   []int `json:"result"`
}

// presence is a token at a node.
type presence = world.Located

// sending is the messages of one kind that one node sent.
type sending struct {
	from messages.NodeID
	kind string
}

// teller turns what was observed between two frames into steps. It applies no rule.
type teller struct {
	*reader
	frame     *Frame
	look      probe.Look
	held      map[messages.NodeID][]presence
	waves     map[messages.NodeID]messages.Stamp
	merging   map[messages.NodeID][]*Merge // whose results have not been seen yet
	sent      map[sending][]messages.NodeID
	announces map[sending]bool // floods that an event tells of
	claiming  bool             // a claim has been told, and has not been settled
	steps     []Step
}

// tell fills in a frame's steps.
func (r *run) tell(f *Frame, read *reader, look probe.Look, events []actors.Event) {
	t := &teller{
		reader: read, frame: f, look: look, held: r.held, waves: r.waves, merging: map[messages.NodeID][]*Merge{},
		sent: map[sending][]messages.NodeID{}, announces: map[sending]bool{}, claiming: r.claiming,
	}
	if t.held == nil || !look.Traced {
		t.held = map[messages.NodeID][]presence{}
	}
	for _, h := range t.happenings(events, r.told) {
		h.tell()
	}
	if n := len(look.Flights); n > 0 {
		r.told = max(r.told, look.Flights[n-1].Seq)
	}
	r.held = map[messages.NodeID][]presence{}
	for i, l := range look.Tokens {
		if l.Token != nil && f.Tokens[i].Flight == 0 {
			r.held[l.At] = append(r.held[l.At], l)
			t.result(l)
		}
	}
	f.Steps, r.claiming = t.steps, slices.ContainsFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Claiming })
}

type happening struct {
	wall time.Time
	// On a coarse clock, an arrival, what it causes and what is then sent have one time.
	phase int
	tell  func()
}

func (t *teller) happenings(events []actors.Event, told int) (all []happening) {
	for _, f := range t.look.Flights {
		if f.Seq > told {
			key := sending{f.From, f.Body.Kind()}
			t.sent[key] = append(t.sent[key], f.To)
			all = append(all, happening{f.Sent.Wall, 2, func() { t.send(f) }})
		}
		if f.Over && f.Ended.At == f.Sent.At {
			all = append(all, happening{f.Ended.Wall, 3, func() { t.end(f) }})
		} else if f.Over {
			all = append(all, happening{f.Ended.Wall, 0, func() { t.end(f) }})
		}
	}
	ids := make(map[string]messages.NodeID, len(t.names))
	for id := 0; id < len(t.names) && len(events) > 0; id++ {
		ids[t.names[id]] = messages.NodeID(id)
	}
	for _, e := range events {
		id, present := ids[e.Node]
		if !present || e.Node == "" {
			id = messages.None
		}
		// A node sends a flood first, and says so afterwards.
		if kind := announced[e.Kind]; kind != "" {
			t.announces[sending{id, kind}] = true
		}
		all = append(all, happening{e.Time, 1, func() { t.event(e, id) }})
	}
	slices.SortStableFunc(all, func(a, b happening) int { return cmp.Or(a.wall.Compare(b.wall), cmp.Compare(a.phase, b.phase)) })
	return all
}

var announced = map[actors.EventKind]string{actors.EventWave: "wave", actors.EventAnswered: "answer", actors.EventClaimed: "claim"}

// receivers returns those that a node sent a kind of message to, unless a step has told of them already.
func (t *teller) receivers(from messages.NodeID, kind string) []messages.NodeID {
	to := t.sent[sending{from, kind}]
	delete(t.sent, sending{from, kind})
	return to
}

func (t *teller) send(f probe.Flight) {
	if token, ok := f.Body.(*messages.Token); ok {
		t.result(presence{Token: token, At: f.From, From: messages.None})
		delete(t.held, f.From)
		t.tokenSent(f, token)
	} else if kind := f.Body.Kind(); !t.announces[sending{f.From, kind}] {
		if to := t.receivers(f.From, kind); to != nil {
			t.messageSent(f, to)
		}
	}
}

func (t *teller) end(f probe.Flight) {
	token, isToken := f.Body.(*messages.Token)
	switch {
	case f.Lost:
		t.messageLost(f)
	case isToken:
		t.held[f.To] = append(t.held[f.To], presence{Token: token, At: f.To, From: f.From})
		t.tokenArrived(f)
	default:
		t.messageArrived(f)
	}
}

// merge returns the tables of the tokens that have met at a node, and whether two were there. If only one
// was, it has met the trail of the strongest in its component.
func (t *teller) merge(id messages.NodeID) (m *Merge, met bool) {
	here := t.held[id]
	if len(here) == 0 {
		return nil, false
	}
	slices.SortStableFunc(here, byStrength)
	m, t.held[id] = &Merge{Weaker: t.table(here[0].Father)}, here[1:]
	if len(here) > 1 {
		m.Stronger, t.merging[id] = t.table(here[len(here)-1].Father), append(t.merging[id], m)
		return m, true
	}
	part := t.frame.Shape.Part
	others := slices.DeleteFunc(slices.Clone(t.look.Tokens), func(l presence) bool {
		return l.Token == nil || t.place(id) < 0 || part[t.place(l.At)] != part[t.place(id)]
	})
	if len(others) > 0 {
		m.Stronger = t.table(slices.MaxFunc(others, byStrength).Father)
		m.Result = m.Stronger
	}
	return m, false
}

func byStrength(a, b presence) int { return a.Token.Stamp.Compare(b.Token.Stamp) }

func (t *teller) result(l presence) {
	for _, m := range t.merging[l.At] {
		m.Result = t.table(l.Father)
	}
	delete(t.merging, l.At)
}

// fewest keeps the most telling steps, in their order.
func fewest(steps []Step) []Step {
	// A few hops of a flood stand for the rest.
	told := min(stepsTold, 3+len(slices.DeleteFunc(slices.Clone(steps), func(s Step) bool { return s.rank == spreading })))
	more := len(steps) - told
	if more <= 0 {
		return steps
	}
	order := make([]int, len(steps))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(steps[a].rank, steps[b].rank) })
	var kept []Step
	for _, i := range slices.Sorted(slices.Values(order[:told])) {
		kept = append(kept, steps[i])
	}
	return append(kept, Step{Text: "And " + counted(more, "more step") + ".", Node: -1})
}
