package session

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

// Kind is the kind of an entry in the journal.
type Kind string

// The kinds of entry.
const (
	KindFault  Kind = "fault"
	KindEvent  Kind = "event"
	KindStable Kind = "stable"
	KindLock   Kind = "lock"
	KindStart  Kind = "start"
	KindChange Kind = "change" // motion, or a jump in a trace
)

// Entry is one line of the journal. Its text is safe for a terminal.
type Entry struct {
	Seq  int // from 1
	At   time.Duration
	Kind Kind
	Text string
}

// Count is a new value of the token count.
type Count struct {
	Seq    int // from 1
	At     time.Duration
	Tokens int
}

const (
	keptEntries = 500
	keptCounts  = 2000
	// Events of one kind are told together if they come faster than this.
	tellInterval = 700 * time.Millisecond
	namesTold    = 4
)

var narrated = []actors.EventKind{
	actors.EventMinted, actors.EventMerged, actors.EventLost, actors.EventClaimed,
	actors.EventAnswered, actors.EventOrphaned, actors.EventPanicked, actors.EventAdopted, actors.EventRecovered,
}

// journal is only appended to, so that frames can share its slices.
type journal struct {
	entries            []Entry
	counts             []Count
	entrySeq, countSeq int
	untold             []burst
	told, faulted      time.Time
	toldAlready        int    // so many of the next faults are parts of one that has its entry
	dragged            string // the node of the last fault, if that was place
}

// burst is events of one kind that are told as one.
type burst struct {
	last  actors.Event
	at    time.Duration
	n     int
	nodes []string // the first few different ones, and one more if there are more
}

func (j *journal) add(at time.Duration, kind Kind, text string) {
	j.entrySeq++
	j.entries = append(j.entries[max(0, len(j.entries)+1-keptEntries):], Entry{Seq: j.entrySeq, At: at, Kind: kind, Text: cli.Safe(text)})
}

func (j *journal) count(at time.Duration, tokens int) {
	if n := len(j.counts); n == 0 || j.counts[n-1].Tokens != tokens {
		j.countSeq++
		j.counts = append(j.counts[max(0, n+1-keptCounts):], Count{j.countSeq, at, tokens})
	}
}

func (j *journal) note(at time.Duration, e actors.Event) {
	if e.Kind == actors.EventEnded && e.Detail != actors.ErrReleased.Error() { // too important to gather
		j.flush()
		defer j.flush()
	}
	b := burst{}
	if i := slices.IndexFunc(j.untold, func(b burst) bool { return b.last.Kind == e.Kind && b.last.Lock == e.Lock }); i >= 0 {
		b = j.untold[i]
		j.untold = slices.Delete(j.untold, i, i+1) // they stay in the order of their last events
	}
	b.last, b.at, b.n = e, at, b.n+1
	if name := faults.Quote(e.Node); len(b.nodes) <= namesTold && !slices.Contains(b.nodes, name) {
		b.nodes = append(b.nodes, name)
	}
	j.untold = append(j.untold, b)
}

func (j *journal) flush() {
	// Tokens come and go in turns, so one entry has all of that, and the count at its end.
	var changes []string
	for i, b := range j.untold {
		switch lease := b.last.Kind == actors.EventGranted || b.last.Kind == actors.EventEnded; {
		case b.changesCount():
			changes = append(changes, b.String())
			if !slices.ContainsFunc(j.untold[i+1:], burst.changesCount) {
				j.add(b.at, KindEvent, fmt.Sprintf("%s: now %d", strings.Join(changes, "; "), b.last.Tokens))
			}
		case !lease:
			j.add(b.at, KindEvent, b.String())
		case b.n == 1 || b.last.Kind == actors.EventGranted:
			j.add(b.at, KindLock, b.String())
		}
		j.told = time.Now()
	}
	j.untold = nil
}

func (b burst) changesCount() bool {
	return b.last.Kind == actors.EventMinted || b.last.Kind == actors.EventMerged || b.last.Kind == actors.EventLost
}

func (b burst) String() string {
	where := "node " + b.nodes[0]
	if len(b.nodes) > namesTold {
		where = "nodes " + strings.Join(b.nodes[:namesTold], ", ") + " and more"
	} else if len(b.nodes) > 1 {
		where = "nodes " + strings.Join(b.nodes, ", ")
	}
	switch b.last.Kind {
	case actors.EventMinted:
		return fmt.Sprintf("%s created at %s", counted(b.n, "token"), where)
	case actors.EventMerged:
		return fmt.Sprintf("%s merged away at %s", counted(b.n, "token"), where)
	case actors.EventLost:
		return fmt.Sprintf("%s lost on the way from %s", counted(b.n, "token"), where)
	case actors.EventClaimed:
		return fmt.Sprintf("%s from %s: is there a token?", counted(b.n, "claim"), where)
	case actors.EventAnswered:
		return fmt.Sprintf("%s from %s: the token is here", counted(b.n, "wave"), where)
	case actors.EventGranted:
		if b.n > 1 {
			return fmt.Sprintf("%d grants of %s at %s", b.n, lockOf(b.last), where)
		}
		return fmt.Sprintf("%s has %s, with fence %s", where, lockOf(b.last), b.last.Detail)
	case actors.EventEnded:
		if b.last.Detail == actors.ErrReleased.Error() {
			return where + " released " + lockOf(b.last)
		}
		return where + " lost " + lockOf(b.last) + ": " + b.last.Detail
	case actors.EventAdopted:
		return where + " got a missed wave from another neighbour"
	case actors.EventRecovered:
		return where + " took back the token that a link had lost"
	case actors.EventOrphaned:
		return where + " lost the link to the father"
	}
	return fmt.Sprintf("%s panicked, and restarted with no memory", where)
}

func lockOf(e actors.Event) string {
	if e.Lock == "" {
		return "the lock"
	}
	return "the name " + nameWord(e.Lock)
}

// shortened drops the last words of a long line, such as a partition's.
func shortened(line string) string {
	const most = 120
	if len(line) <= most {
		return line
	}
	return line[:max(0, strings.LastIndex(line[:most], " "))] + " ..."
}

// kindOf tells the injected lines that are faults from those that use the lock, or move the nodes.
func kindOf(e actors.Event) Kind {
	switch faults.Op(Name(e.Step)) {
	case faults.OpAcquire, faults.OpRelease, faults.OpContend, faults.OpLock, faults.OpUnlock, faults.OpContendFor:
		return KindLock
	case faults.OpMove, faults.OpPlace:
		return KindChange
	default:
		return KindFault
	}
}

func faultText(e actors.Event) string {
	return strings.TrimSuffix(shortened(e.Step)+": "+shortened(e.Detail), ": ")
}

// fault tells a fault, but only the first of the many places that a node is dragged through.
func (j *journal) fault(at time.Duration, e actors.Event) {
	if j.toldAlready > 0 {
		j.toldAlready--
		return
	}
	dragged := ""
	if steps, _ := faults.ParseLine(e.Step); len(steps) == 1 && steps[0].Op == faults.OpPlace {
		dragged = steps[0].Nodes[0]
	}
	if dragged == "" || dragged != j.dragged || e.Time.Sub(j.faulted) > time.Second {
		j.flush()
		j.add(at, kindOf(e), faultText(e))
	}
	j.dragged, j.faulted = dragged, e.Time
}
