package faults

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/internal/ledger"
)

// Command describes one command of the scenario language, for help and completion.
type Command struct {
	Op    Op
	Usage string // the command with its arguments
	Help  string
}

// value is the kind of the one argument that is not a node.
type value uint8

const (
	noValue value = iota
	span
	optionalSpan
	rate
	count
	speed // and perhaps the word "free"
	point // two numbers
)

const (
	many          = math.MaxInt
	maxSpeed      = 100
	maxCoordinate = 10_000
)

type rule struct {
	op          Op
	args, help  string
	least, most int // nodes
	value       value
}

var grammar = []rule{
	{OpDropToken, "", "destroy a token", 0, 0, noValue},
	{OpDuplicateToken, "[NODE]", "copy a token on its link, or give NODE a stray copy", 0, 1, noValue},
	{OpCorruptToken, "", "fill a token with garbage", 0, 0, noValue},
	{OpCorruptTimer, "NODE", "make a node's timer run out", 1, 1, noValue},
	{OpForgeWave, "", "send a wave that no token launched", 0, 0, noValue},
	{OpScramble, "", "put garbage in every variable and on every link", 0, 0, noValue},
	{OpPanic, "NODE", "make a node panic; it restarts at once with no memory", 1, 1, noValue},
	{OpCrash, "NODE", "stop a node, and lose what it holds", 1, 1, noValue},
	{OpRestart, "NODE", "start a node with no memory", 1, 1, noValue},
	{OpPause, "NODE DURATION", "stall a node without telling its neighbours", 1, 1, span},
	{OpCut, "A B", "take a link down, and lose what is on it", 2, 2, noValue},
	{OpLink, "A B", "add a link, or mend a cut one", 2, 2, noValue},
	{OpPartition, "A B C ...", "cut these nodes off from the rest", 1, many, noValue},
	{OpHeal, "", "undo cuts and partitions; end churn, move, lose and delay", 0, 0, noValue},
	{OpJoin, "NODE A B ...", "add a node with links to A, B and so on", 2, many, noValue},
	{OpLeave, "NODE", "remove a node, which hands its token on", 1, 1, noValue},
	{OpRewire, "", "move one link and stay connected", 0, 0, noValue},
	{OpChurn, "INTERVAL", "rewire again and again; 0 stops", 0, 0, span},
	{OpMove, "SPEED [free]", "move radios by SPEED ranges per timeout; 0 stops", 0, 0, speed},
	{OpPlace, "NODE X Y", "put a radio at a point, in radio ranges", 1, 1, point},
	{OpLose, "5% [A B]", "drop messages on every link, or from A to B", 0, 2, rate},
	{OpDelay, "DURATION [A B]", "slow every link, or the one from A to B", 0, 2, span},
	{OpChaos, "DURATION", "inject random faults, then heal and restart", 0, 0, span},
	{OpAcquire, "NODE", "take the lock at a node and keep it, or queue for it", 1, 1, noValue},
	{OpRelease, "[NODE]", "give the lock back, or stop waiting for it", 0, 1, noValue},
	{OpContend, "HOLD [NODE...]", "take the lock again and again, for HOLD each time; 0 stops", 0, many, span},
	{OpLock, "NODE NAME", "take a named lock at a node and keep it, or queue for it", 1, 1, noValue},
	{OpUnlock, "NODE NAME", "give a named lock back, or stop waiting for it", 1, 1, noValue},
	{OpContendFor, "NAME HOLD [NODE...]", "take a named lock again and again; a HOLD of 0 stops", 0, many, span},
	{OpWait, "DURATION", "let time pass", 0, 0, span},
	{OpAwaitStable, "[DURATION]", "wait until the system is stable, at most this long", 0, 0, optionalSpan},
	{OpExpectTokens, "N", "fail unless there are N tokens now", 0, 0, count},
	{OpExpectMinted, "N", "fail unless N tokens have been created since the start", 0, 0, count},
	{OpExpectHolders, "N [NAME]", "fail unless N leases are held now, on the token or on NAME", 0, 0, count},
	{OpExpectOverlaps, "N", "fail unless N leases were granted while another was held", 0, 0, count},
}

// release returns which release first had the command. Earlier files may use its word for a node or in a title.
func (r rule) release() int {
	switch r.op {
	case OpLock, OpUnlock, OpContendFor:
		return 3
	case OpAcquire, OpRelease, OpContend, OpMove, OpPlace, OpExpectHolders, OpExpectOverlaps:
		return 2
	default:
		return 1
	}
}

// grammarOf returns the commands that a release had.
func grammarOf(release int) []rule {
	return slices.DeleteFunc(slices.Clone(grammar), func(r rule) bool { return r.release() > release })
}

// named reports whether the command takes the name of a lock.
func (r rule) named() bool { return strings.Contains(r.args, "NAME") }

// Commands returns the commands of the scenario language.
func Commands() []Command {
	all := make([]Command, len(grammar))
	for i, r := range grammar {
		all[i] = Command{Op: r.op, Usage: r.usage(), Help: r.help}
	}
	return all
}

func ruleOf(op Op) (rule, bool) {
	i := slices.IndexFunc(grammar, func(r rule) bool { return r.op == op })
	if i < 0 {
		return rule{}, false
	}
	return grammar[i], true
}

func (r rule) usage() string { return strings.TrimSpace(string(r.op) + " " + r.args) }

func (r rule) misuse() error { return fmt.Errorf("wrong arguments: want %q", r.usage()) }

// valueLast reports whether the value is written after the nodes.
func (r rule) valueLast() bool { return r.op == OpPause || r.op == OpPlace }

// Validate reports whether the step is well formed. It does not know which nodes exist.
func (s Step) Validate() error {
	r, ok := ruleOf(s.Op)
	nodes := len(s.Nodes)
	switch {
	case !ok:
		return fmt.Errorf("unknown command %q", s.Op)
	case nodes < r.least || nodes > r.most || r.most == 2 && nodes == 1:
		return r.misuse()
	case s.Name == "" && r.named() && r.op != OpExpectHolders, s.Name != "" && !r.named():
		return r.misuse()
	case len(s.Name) > ledger.MaxName:
		return fmt.Errorf("the name of a lock has %d bytes, which is past the limit of %d", len(s.Name), ledger.MaxName)
	case slices.Contains(s.Nodes, ""):
		return errors.New("a node needs a name")
	case r.most == 2 && nodes == 2 && s.Nodes[0] == s.Nodes[1] && s.Nodes[0] != Random:
		return fmt.Errorf("a link needs two different nodes, not %q twice", s.Nodes[0])
	case s.Rate < 0 || s.Rate > 1 || math.IsNaN(s.Rate):
		return fmt.Errorf("loss rate %s is out of range: want 0%% to 100%%", percent(s.Rate))
	case s.Count < 0:
		return fmt.Errorf("count %d is negative", s.Count)
	case !(s.Speed >= 0 && s.Speed <= maxSpeed):
		return fmt.Errorf("speed %v is out of range: want 0 to %d radio ranges per timeout", s.Speed, maxSpeed)
	case !(max(math.Abs(s.X), math.Abs(s.Y)) <= maxCoordinate):
		return fmt.Errorf("point %v %v is out of range: want -%d to %[3]d radio ranges", s.X, s.Y, maxCoordinate)
	}
	return s.Span.check()
}

// String returns the step as a line of a scenario.
func (s Step) String() string {
	r, _ := ruleOf(s.Op)
	var val []string
	switch {
	case r.value == span || r.value == optionalSpan && s.Span != (Span{}):
		val = []string{s.Span.String()}
	case r.value == rate:
		val = []string{percent(s.Rate)}
	case r.value == count:
		val = []string{strconv.Itoa(s.Count)}
	case r.value == speed && s.Free:
		val = []string{decimal(s.Speed), "free"}
	case r.value == speed:
		val = []string{decimal(s.Speed)}
	case r.value == point:
		val = []string{decimal(s.X), decimal(s.Y)}
	}
	nodes := make([]string, len(s.Nodes))
	for i, name := range s.Nodes {
		nodes[i] = Quote(name)
	}
	switch {
	case s.Op == OpContendFor:
		val = slices.Insert(val, 0, Quote(s.Name))
	case s.Name != "":
		nodes = append(nodes, Quote(s.Name))
	case r.valueLast():
		val, nodes = nodes, val
	}
	return strings.Join(slices.Concat([]string{string(s.Op)}, val, nodes), " ")
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
