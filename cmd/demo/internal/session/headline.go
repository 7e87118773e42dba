package session

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// Headline says in a few words how the system is, and in a sentence why.
func (f *Frame) Headline() (headline, why string) {
	st := f.Status
	claimant := slices.IndexFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Claiming })
	holder := slices.IndexFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Leased })
	headline = counted(st.Tokens, "token")
	if st.Tokens == 0 {
		headline = "No token"
	}
	if st.Components > 1 {
		headline += fmt.Sprintf(" in %d parts", st.Components)
	}
	// While nodes move, the tree is being mended somewhere at almost every instant.
	moving := f.Moving() && st.Tokens == st.Components
	switch {
	case st.Nodes == 0 || st.Rules == supervisor.NoWave:
	case moving:
		headline = "In motion: " + headline
	case st.Stable:
		headline = "Stable: " + headline
	case st.Tokens == st.Components:
		headline = "Settling: " + headline
	}
	switch {
	case len(f.Holders) > 1:
		headline = fmt.Sprintf("%d holders at once", len(f.Holders))
		why = fmt.Sprintf("Each of the nodes %s believes that it alone has the lock. The resource refuses a stale fence.",
			f.list(f.where(func(i int) bool { return f.Nodes[i].Leased })))
	case st.Nodes == 0:
		why = "No node is running."
	case st.Rules == supervisor.NoWave && st.Tokens > 0:
		why = "With no wave, a timer runs out whenever the walk stays away, and a token too many is created."
	case (st.Stable || moving) && st.Components > 1:
		why = "Each part has a token of its own, and cannot know of the others."
	case holder >= 0 && st.Tokens == st.Components:
		why = fmt.Sprintf("Node %s has the lock. The token stays there, and goes on sending waves.", faults.Quote(f.Nodes[holder].Name))
	case moving:
		why = "Links come and go, and the token walks on over those that there are."
	case st.Stable:
		why = "The token walks at random, and its waves keep every timer from running out."
	case claimant >= 0:
		why = fmt.Sprintf("Node %s has the best claim, and will create a token unless one answers.", faults.Quote(f.Nodes[claimant].Name))
	case st.Tokens < st.Components:
		why = "Where there is no token no wave comes, so the timers are running down."
	case st.Tokens > st.Components && st.Rules == supervisor.Paper:
		why = "Several nodes may act at once. Tokens merge only when they meet."
	case st.Tokens > st.Components:
		why = "A weaker token ends when it steps on the trail of a stronger one."
	default:
		why = "The count is right, but a wave may still miss some node."
	}
	return headline, why
}

// Moving reports whether links keep changing by motion or by a trace.
func (f *Frame) Moving() bool {
	return f.Trace.Position < f.Trace.Length || slices.ContainsFunc(f.Lasting, func(line string) bool { return strings.HasPrefix(line, "move ") })
}

// Mood says whether the headline is good, fair, bad or an alarm.
func (f *Frame) Mood() string {
	switch st := f.Status; {
	case len(f.Holders) > 1:
		return "alarm"
	case st.Tokens != st.Components:
		return "bad"
	case st.Rules != supervisor.NoWave && (st.Stable || f.Moving()):
		return "good"
	}
	return "fair"
}
