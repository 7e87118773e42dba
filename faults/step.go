package faults

import (
	"errors"
	"time"
)

// Stand-ins for a node name. A node that really has such a name takes precedence.
const (
	// Holder is the node that has the token or is about to get it, or any node if there is no token.
	Holder = "@holder"
	// Random is any running node. As the second end of a cut, it is any neighbour of the first.
	Random = "@random"
)

// ErrUnmet reports that an expect line was wrong, or that await stable ran out of time.
var ErrUnmet = errors.New("expectation not met")

// Op is the command of a step, as it is written in a scenario.
type Op string

// The commands.
const (
	OpDropToken      Op = "drop-token"
	OpDuplicateToken Op = "duplicate-token"
	OpCorruptToken   Op = "corrupt-token"
	OpCorruptTimer   Op = "corrupt-timer"
	OpForgeWave      Op = "forge-wave"
	OpScramble       Op = "scramble"
	OpPanic          Op = "panic"
	OpCrash          Op = "crash"
	OpRestart        Op = "restart"
	OpPause          Op = "pause"
	OpCut            Op = "cut"
	OpLink           Op = "link"
	OpPartition      Op = "partition"
	OpHeal           Op = "heal"
	OpJoin           Op = "join"
	OpLeave          Op = "leave"
	OpRewire         Op = "rewire"
	OpChurn          Op = "churn"
	OpLose           Op = "lose"
	OpDelay          Op = "delay"
	OpChaos          Op = "chaos"
	OpWait           Op = "wait"
	OpAwaitStable    Op = "await stable"
	OpExpectTokens   Op = "expect tokens"
	OpExpectMinted   Op = "expect minted"
)

// Step is one line of a scenario. Its String is that line.
type Step struct {
	Op    Op
	Nodes []string
	Span  Span    // of pause, churn, delay, chaos, wait and await stable
	Rate  float64 // of lose, from 0 to 1
	Count int     // of expect
	Where string  // "file:line", if the step was read from one
}

// DropToken destroys a token.
func DropToken() Step { return Step{Op: OpDropToken} }

// DuplicateToken copies a token on the link that it is crossing, or has just crossed.
func DuplicateToken() Step { return Step{Op: OpDuplicateToken} }

// DuplicateTokenAt gives a node a stray copy of a token.
func DuplicateTokenAt(node string) Step { return on(OpDuplicateToken, node) }

// CorruptToken fills a token with garbage.
func CorruptToken() Step { return Step{Op: OpCorruptToken} }

// CorruptTimer makes a node's timer run out, unless it is reloaded first.
func CorruptTimer(node string) Step { return on(OpCorruptTimer, node) }

// ForgeWave sends a wave that no token launched, with a cycle in its table.
func ForgeWave() Step { return Step{Op: OpForgeWave} }

// Scramble makes every variable and every channel arbitrary.
func Scramble() Step { return Step{Op: OpScramble} }

// Panic makes a node's actor panic. Its supervisor restarts it at once, with no memory.
func Panic(node string) Step { return on(OpPanic, node) }

// Crash stops a node, with all that it holds and all that is on its links.
func Crash(node string) Step { return on(OpCrash, node) }

// Restart starts a node with no memory. A node that is running crashes first.
func Restart(node string) Step { return on(OpRestart, node) }

// Pause stalls a node for a while. Its messages wait, and its neighbours are not told.
func Pause(node string, d time.Duration) Step { return on(OpPause, node).lasting(d) }

// Cut takes a link down, with all that is on it.
func Cut(a, b string) Step { return on(OpCut, a, b) }

// Link adds a link, or mends one that is cut.
func Link(a, b string) Step { return on(OpLink, a, b) }

// Partition cuts every link between the given nodes and the rest.
func Partition(nodes ...string) Step { return on(OpPartition, nodes...) }

// Heal undoes cuts and partitions, and ends churn, loss and delay. It restarts no node.
func Heal() Step { return Step{Op: OpHeal} }

// Join adds a node that is linked to the given neighbours.
func Join(node string, neighbors ...string) Step {
	return on(OpJoin, append([]string{node}, neighbors...)...)
}

// Leave removes a node, which hands its token on first.
func Leave(node string) Step { return on(OpLeave, node) }

// Rewire moves one link at random. What was connected stays so, and no message is lost.
func Rewire() Step { return Step{Op: OpRewire} }

// Churn rewires again and again, until Heal or Churn(0).
func Churn(interval time.Duration) Step { return on(OpChurn).lasting(interval) }

// Lose drops each message with a probability from 0 to 1: on every link or, given two nodes, from
// the first to the second only.
func Lose(rate float64, link ...string) Step { return Step{Op: OpLose, Rate: rate, Nodes: link} }

// Delay holds each message back: on every link or, given two nodes, from the first to the second only.
func Delay(d time.Duration, link ...string) Step { return on(OpDelay, link...).lasting(d) }

// Chaos injects faults that are drawn from the system's seed, and then heals and restarts what it
// broke. Unlike the other faults, it takes the whole duration to inject.
func Chaos(d time.Duration) Step { return on(OpChaos).lasting(d) }

func on(op Op, nodes ...string) Step { return Step{Op: op, Nodes: nodes} }

func (s Step) lasting(d time.Duration) Step {
	s.Span.Fixed = d
	return s
}
