package page

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
)

// stuckAfter is how long a tab may refuse to read before it is dropped. It then reconnects.
const stuckAfter = 15 * time.Second

// update is a frame as a tab gets it, less what that tab has had already. Times are in seconds.
type update struct {
	Setup   *setup   `json:"setup,omitempty"` // when the system has been started afresh
	Drawing *drawing `json:"drawing,omitempty"`

	At       float64  `json:"at"`
	Speed    float64  `json:"speed"`
	Headline string   `json:"headline"`
	Why      string   `json:"why"`
	Stable   bool     `json:"stable"`
	Parts    int      `json:"parts"`
	Hops     int      `json:"hops"`
	Waves    int      `json:"waves"`
	Minted   int      `json:"minted"`
	Recovery float64  `json:"recovery"`
	Lasting  []string `json:"lasting,omitempty"`
	Traced   bool     `json:"traced"`

	Tokens   []int     `json:"tokens,omitempty"`
	Messages []message `json:"messages,omitempty"`
	Entries  []entry   `json:"entries,omitempty"`
	Counts   []count   `json:"counts,omitempty"`

	// By node.
	Flags    []int     `json:"flags"`
	Timers   []int     `json:"timers"` // in hundredths of the timeout
	Fathers  []int     `json:"fathers"`
	Tree     []int     `json:"tree"`
	Visits   []int     `json:"visits"`
	Expected []float64 `json:"expected"`
}

type setup struct {
	Topology string  `json:"topology"`
	First    string  `json:"first"`
	Default  string  `json:"default"`
	Rules    string  `json:"rules"`
	Seed     uint64  `json:"seed,string"`
	Timeout  float64 `json:"timeout"`
	Pace     float64 `json:"pace"`
}

type message struct {
	Kind string `json:"kind"`
	From int    `json:"from"`
	To   int    `json:"to"`
}

type entry struct {
	At   float64      `json:"at"`
	Kind session.Kind `json:"kind"`
	Text string       `json:"text"`
}

type count struct {
	At     float64 `json:"at"`
	Tokens int     `json:"tokens"`
}

// tab is what one stream has been sent.
type tab struct {
	frame        *session.Frame
	drawing      *drawing
	entry, count int
}

func (srv *Server) stream(w http.ResponseWriter, r *http.Request) {
	select {
	case srv.tabs <- struct{}{}:
		defer func() { <-srv.tabs }()
	default:
		http.Error(w, fmt.Sprintf("the page is open %d times already", maxTabs), http.StatusServiceUnavailable)
		return
	}
	follower := srv.session.Follow(true)
	defer follower.Close()
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	for t := (tab{}); ; {
		select {
		case <-r.Context().Done():
			return
		case f := <-follower.Frames:
			data, err := json.Marshal(t.update(f, srv.atlas.draw(f), srv.session.FirstTopology()))
			_ = control.SetWriteDeadline(time.Now().Add(stuckAfter))
			if err == nil {
				_, err = fmt.Fprintf(w, "data: %s\n\n", data)
			}
			if err != nil || control.Flush() != nil {
				return
			}
		}
	}
}

func (t *tab) update(f *session.Frame, d *drawing, first string) *update {
	st := f.Status
	u := &update{
		At: f.At.Seconds(), Speed: f.Speed, Stable: st.Stable, Parts: st.Components, Hops: st.Hops, Waves: st.Waves,
		Minted: st.Minted, Recovery: f.Recovery.Seconds(), Lasting: f.Lasting, Traced: f.Traced, Tokens: f.Tokens, Tree: f.Tree,
	}
	u.Headline, u.Why = f.Headline()
	if !f.SameRun(t.frame) {
		u.Setup = &setup{
			Topology: cli.Safe(f.Topology), First: cli.Safe(first), Default: session.DefaultTopology,
			Rules: string(st.Rules), Seed: f.Seed, Timeout: st.Timeout.Seconds(), Pace: st.Pace.Seconds(),
		}
	}
	if d != t.drawing {
		u.Drawing = d
	}
	t.frame, t.drawing = f, d
	for i, n := range f.Nodes {
		u.Flags = append(u.Flags, bits(n.Crashed, n.Paused, n.Orphan, n.Claiming, n.Leased, n.Waiters > 0))
		u.Timers = append(u.Timers, int(rounded(100*n.Timer.Seconds()/st.Timeout.Seconds(), 1)))
		u.Fathers = append(u.Fathers, f.Shape.Index(n.Father))
		u.Visits, u.Expected = append(u.Visits, n.Visits), append(u.Expected, rounded(f.Expected[i], 100))
	}
	for _, m := range f.Messages {
		u.Messages = append(u.Messages, message(m))
	}
	for _, e := range f.Entries {
		if e.Seq > t.entry {
			u.Entries, t.entry = append(u.Entries, entry{e.At.Seconds(), e.Kind, e.Text}), e.Seq
		}
	}
	for _, c := range f.Counts {
		if c.Seq > t.count {
			u.Counts, t.count = append(u.Counts, count{c.At.Seconds(), c.Tokens}), c.Seq
		}
	}
	return u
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
