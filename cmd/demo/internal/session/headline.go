package session

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// Vote says how the voters are divided. It is zero if there are none.
type Vote struct {
	Voters int // running or not
	Most   int // the most that are in one component
	Part   int // that component
}

func voteOf(voters int, nodes []supervisor.NodeState, shape *Shape) Vote {
	v, in := Vote{Voters: voters}, map[int]int{}
	for i, n := range nodes {
		if part := shape.Part[i]; n.Voter && !n.Crashed {
			if in[part]++; in[part] > v.Most {
				v.Most, v.Part = in[part], part
			}
		}
	}
	return v
}

func (v Vote) hung() bool { return v.Voters > 0 && 2*v.Most <= v.Voters }

// Outvoted reports whether a node is on a side that has no majority of the voters.
func (f *Frame) Outvoted(i int) bool {
	return f.Vote.hung() || f.Vote.Voters > 0 && f.Shape.Part[i] != f.Vote.Part
}

// surplus returns how many tokens there are too many, or too few. With voters only the majority needs one,
// and a token that cannot get its votes does not count.
func (f *Frame) surplus() int {
	if f.Vote.Voters == 0 {
		return f.Status.Tokens - f.Status.Components
	}
	surplus := -1
	for _, token := range f.Tokens {
		if !f.Outvoted(token.Node) && !slices.Contains(f.LeftOut, token.Node) {
			surplus++
		}
	}
	return surplus
}

// Moving reports whether links keep changing by motion or by a trace. The tree is then being mended
// somewhere at almost every instant, so stability is not told.
func (f *Frame) Moving() bool {
	return f.Trace.Position < f.Trace.Length || slices.ContainsFunc(f.Lasting, func(line string) bool { return strings.HasPrefix(line, "move ") })
}

// Mood says whether the headline is good, fair, bad or an alarm.
func (f *Frame) Mood() string {
	switch st := f.Status; {
	case len(f.Holders) > 1:
		return "alarm"
	case f.Trace.Length > 0: // a node that has just been left is without a token for a while, which is no news
		return "good"
	case f.surplus() != 0:
		return "bad"
	case st.Rules != supervisor.NoWave && (st.Stable || f.Moving()):
		return "good"
	}
	return "fair"
}

// Headline says in a few words how the system is, and in a sentence why.
func (f *Frame) Headline() (headline, why string) {
	st := f.Status
	headline = counted(st.Tokens, "token")
	if st.Tokens == 0 {
		headline = "No token"
	}
	if st.Components > 1 {
		headline += fmt.Sprintf(" in %d parts", st.Components)
	}
	if f.Vote.Voters > 0 && (st.Components > 1 || st.Tokens > 1) && !f.Vote.hung() && f.surplus() == 0 {
		headline = "1 token can grant the lock"
	}
	switch {
	case len(f.Holders) > 1:
		headline = fmt.Sprintf("%d holders at once", len(f.Holders))
	case f.Trace.Length > 0:
		headline = fmt.Sprintf("%.1f%% of node-time with exactly 1 token", 100*f.Trace.Served)
	case f.Vote.hung():
		headline = "No majority: " + strings.ToLower(headline)
	case st.Nodes == 0 || st.Rules == supervisor.NoWave || f.surplus() != 0:
	case f.Moving():
		headline = "In motion: " + headline
	case st.Stable:
		headline = "Stable: " + headline
	default:
		headline = "Settling: " + headline
	}
	return headline, f.why()
}

func (f *Frame) why() string {
	st, v := f.Status, f.Vote
	switch {
	case len(f.Holders) > 1:
		return fmt.Sprintf("Nodes %s and %s each believe that the lock is theirs. The resource refuses a stale fence.",
			f.word(f.Holders[0].Node), f.word(f.Holders[1].Node))
	case st.Nodes == 0:
		return "No node is running."
	case f.Trace.Length > 0:
		alone := len(f.where(func(i int) bool { return !f.Nodes[i].Crashed && len(f.Shape.Live.Neighbors(i)) == 0 }))
		return fmt.Sprintf("Now %s in contact, in %s, and %d alone. Each part should have one token.",
			counted(st.Nodes-alone, "node"), counted(st.Components-alone, "part"), alone)
	case st.Rules == supervisor.NoWave && st.Tokens > 0:
		return "With no wave, a timer runs out whenever the walk stays away, and a token too many is created."
	case v.hung():
		return fmt.Sprintf("No side has more than %d of the %d voters, so every waiter waits.", v.Most, v.Voters)
	case f.surplus() != 0:
		return f.whyNot()
	case v.Voters > 0 && st.Components > 1:
		return f.whoMayAct()
	case len(f.SteppedBack) > 0:
		return fmt.Sprintf("Node %s cannot get its votes in time. It has stepped back, and leaves the token to the others.", f.word(f.SteppedBack[0]))
	case len(f.LeftOut) > 0:
		return fmt.Sprintf("Node %s does not answer in time. Its neighbours keep the token from it, and carry on.", f.word(f.LeftOut[0]))
	case st.Components > 1 && (st.Stable || f.Moving()):
		return "Each part has a token of its own, and cannot know of the others."
	case len(f.Holders) > 0:
		return fmt.Sprintf("Node %s has the lock. The token stays there, and goes on sending waves.", f.word(f.Holders[0].Node))
	case f.Names != nil:
		return f.Names.Ledger
	case f.Moving():
		return "Links come and go, and the token walks on over those that there are."
	case st.Stable:
		return "The token walks at random, and its waves keep every timer from running out."
	}
	return f.whyNot()
}

func (f *Frame) whoMayAct() string {
	who := fmt.Sprintf("The side with %d of the %d voters grants the lock.", f.Vote.Most, f.Vote.Voters)
	if len(f.Holders) > 0 && !f.Outvoted(f.Holders[0].Node) {
		who += fmt.Sprintf(" Only node %s may act.", f.word(f.Holders[0].Node))
	}
	if f.Status.Tokens > 1 {
		return who + " The other token has no majority, and grants nothing."
	}
	return who + " The rest must wait."
}

func (f *Frame) whyNot() string {
	claimant := slices.IndexFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Claiming })
	switch surplus := f.surplus(); {
	case claimant >= 0:
		return fmt.Sprintf("Node %s has the best claim, and will create a token unless one answers.", f.word(claimant))
	case surplus < 0 && slices.ContainsFunc(f.LeftOut, f.hasToken):
		return "The token is at a sick node, where it can grant nothing. The others will replace it."
	case surplus < 0:
		return "Where there is no token no wave comes, so the timers are running down."
	case surplus > 0 && f.Status.Rules == supervisor.Paper:
		return "Several nodes may act at once. Tokens merge only when they meet."
	case surplus > 0:
		return "A weaker token ends when it meets the stamp of a stronger one."
	}
	return "The count is right, but a wave may still miss some node."
}

func (f *Frame) word(i int) string { return cli.Safe(faults.Quote(f.Nodes[i].Name)) }
