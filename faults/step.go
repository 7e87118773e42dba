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
	OpAcquire        Op = "acquire"
	OpRelease        Op = "release"
	OpContend        Op = "contend"
	OpExpectHolders  Op = "expect holders"
	OpExpectOverlaps Op = "expect overlaps"
	OpMove           Op = "move"
	OpPlace          Op = "place"
	OpLock           Op = "lock"
	OpUnlock         Op = "unlock"
	OpContendFor     Op = "contend-for"
)

// Step is one line of a scenario. Its String is that line.
type Step struct {
	Op    Op
	Nodes []string
	Span  Span    // of pause, churn, delay, chaos, contend, wait and await stable
	Rate  float64 // of lose, from 0 to 1
	Count int     // of expect
	Where string  // "file:line", if the step was read from one

	Speed float64 // of move, in radio ranges per timeout
	Free  bool    // of move: the network may fall apart
	X, Y  float64 // of place, in radio ranges

	Name string // of the lock, in lock, unlock and contend-for, and perhaps in expect holders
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

// Scramble puts random values in every variable, and random messages on the links.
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

// Heal undoes cuts and partitions, and ends churn, motion, loss and delay. It restarts no node.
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

// Move sets the nodes of a geometric graph travelling to random waypoints, at a speed in radio ranges
// per timeout, until Heal or Move(0). Links follow the range, and one that breaks loses what is on it.
// What was connected stays so: a link stretches for as long as nothing else joins its ends.
func Move(speed float64) Step { return Step{Op: OpMove, Speed: speed} }

// MoveFree is Move with links that never stretch, so the network may fall apart.
func MoveFree(speed float64) Step { return Step{Op: OpMove, Speed: speed, Free: true} }

// Place puts a node of a geometric graph at a point, with links to the nodes in range and to no other.
func Place(node string, x, y float64) Step {
	return Step{Op: OpPlace, Nodes: []string{node}, X: x, Y: y}
}

// Acquire takes the token's own lock at a node, and keeps it until Release. If nobody in the node's component holds
// the lock or waits for it, the step waits for the grant, for at most ten timeouts. Otherwise the node
// queues, and the scenario goes on.
func Acquire(node string) Step { return on(OpAcquire, node) }

// Release ends what Acquire began at a node, be that a lease or a wait. Given no node, it ends every such
// lease or, if there is none, every such wait.
func Release(node ...string) Step { return on(OpRelease, node...) }

// Contend has the given nodes, or all that are running, take the lock again and again and hold it for a
// while each time. A contender goes on after a restart, and after Heal. A hold of 0 stops it.
func Contend(hold time.Duration, nodes ...string) Step { return on(OpContend, nodes...).lasting(hold) }

// Lock is Acquire for a named lock, which the node keeps until Unlock.
func Lock(node, name string) Step { return Step{Op: OpLock, Nodes: []string{node}, Name: name} }

// Unlock ends what Lock began at a node, be that a lease or a wait.
func Unlock(node, name string) Step { return Step{Op: OpUnlock, Nodes: []string{node}, Name: name} }

// ContendFor is Contend for a named lock. A node may contend for several at once.
func ContendFor(name string, hold time.Duration, nodes ...string) Step {
	return Step{Op: OpContendFor, Name: name, Nodes: nodes}.lasting(hold)
}

// Wait lets time pass.
func Wait(d time.Duration) Step { return on(OpWait).lasting(d) }

// AwaitStable waits until the system is stable, and fails after the limit unless that is 0.
func AwaitStable(limit time.Duration) Step { return on(OpAwaitStable).lasting(limit) }

// ExpectTokens fails unless there are n tokens now.
func ExpectTokens(n int) Step { return Step{Op: OpExpectTokens, Count: n} }

// ExpectMinted fails unless n tokens have been created since the start.
func ExpectMinted(n int) Step { return Step{Op: OpExpectMinted, Count: n} }

// ExpectHolders fails unless n leases on the token are held now.
func ExpectHolders(n int) Step { return Step{Op: OpExpectHolders, Count: n} }

// ExpectHoldersOf is ExpectHolders for a named lock.
func ExpectHoldersOf(n int, name string) Step { return Step{Op: OpExpectHolders, Count: n, Name: name} }

// ExpectOverlaps fails unless n leases have been granted while another on the same lock was held, since
// the start. It counts named locks too.
func ExpectOverlaps(n int) Step { return Step{Op: OpExpectOverlaps, Count: n} }

func on(op Op, nodes ...string) Step { return Step{Op: op, Nodes: nodes} }

func (s Step) lasting(d time.Duration) Step {
	s.Span.Fixed = d
	return s
}
