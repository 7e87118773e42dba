package session

import (
	"fmt"
	"strings"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/supervisor"
)

// meanings explains the codes of the rules. R is for the paper's, and G for the guards.
var meanings = map[string]string{
	"R1": "a token arrives", "R1.b": "tokens merge", "R1.c": "a wave is launched", "R1.d": "the token walks on",
	"R3": "a wave refills timers", "R4, R2": "a timer runs out and makes a token", "R4, G1": "a timer runs out, so ask first",
	"G1": "ask before creating", "G1, R2": "nobody answered, so make a token", "G2": "the stronger token wins",
	"G3": "mend the tree", "G4": "confirm the hand-over", "G5": "test a link",
}

// rankOf says how much a message other than the token matters. Neighbours exchange upkeep all the time.
func rankOf(body messages.Body) rank {
	switch m := body.(type) {
	case *messages.Greeting, *messages.Adoption, *messages.Query:
		return upkeep
	case *messages.Receipt:
		if !m.Missing {
			return upkeep
		}
	case *ledger.Report:
		if len(m.Wishes)+len(m.Gone) == 0 {
			return upkeep
		}
	case *ledger.Answer:
		if len(m.Verdicts) == 0 {
			return upkeep
		}
	}
	return spreading
}

// wording is how a message is told. In a sentence, the first %s is the node and the second the other end.
type wording struct{ rule, sent, arrived string }

func wordingOf(body messages.Body) wording {
	switch m := body.(type) {
	case *messages.Wave:
		return wording{"R3", "Node %s passes the wave on to %s", "Node %s gets the wave from %s and refills its timer"}
	case *messages.Claim:
		return wording{"G1", "Node %s tells %s of the best claim", "Node %s hears a claim from %s, and keeps the best one"}
	case *messages.Summons:
		if m.Withdrawn {
			return wording{"Lock", "Node %s has no waiter any more, and says so by way of %s", "Node %s hears from %s that a summons is withdrawn"}
		}
		return wording{"Lock", "Node %s wants the lock, and sends a summons by way of its father %s", "Node %s gets a summons for the token from %s"}
	case *messages.Greeting:
		return greeting(m)
	case *messages.Adoption:
		if m.Keep {
			return wording{"G3", "Node %s asks %s to adopt it, and to pass it the waves", "Node %s adopts %s: their link joins the tree"}
		}
		return wording{"G3", "Node %s tells %s that it needs no waves from there", "Node %s stops passing waves to %s"}
	case *messages.Query:
		return wording{"G4", "Node %s has not heard of the token since it sent it, and asks %s whether it came", "Node %s is asked by %s whether the token came"}
	case *messages.Receipt:
		if m.Missing {
			return wording{"G4", "Node %s tells %s that the token never came, and will refuse it if it does", "Node %s learns from %s that the token never came"}
		}
		return wording{"G4", "Node %s tells %s not to send the token again", "Node %s learns from %s that it need not send the token again"}
	case *ledger.Report:
		return wording{"Names", "Node %s reports the names that it holds or wants to the token, by way of %s", "Node %s gets a report for the ledger from %s"}
	case *ledger.Answer:
		return wording{"Names", "Node %s sends the ledger's answer by way of %s", "Node %s gets the ledger's answer from %s"}
	case *messages.Vote:
		return wording{"Voters", "Node %s sends a vote by way of %s", "Node %s gets a vote from %s"}
	}
	return wording{"Lock", "Node %s sends %s a " + body.Kind(), "Node %s gets a " + body.Kind() + " from %s"}
}

func greeting(g *messages.Greeting) wording {
	switch {
	case g.Reply:
		return wording{"G5", "Node %s greets %s back", "Node %s is greeted back by %s, so it may send the token that way"}
	case g.Ask:
		return wording{"G5", "Node %s tests the way to %s before it trusts it with the token", "Node %s is asked by %s to greet back"}
	}
	return wording{"G3", "Node %s greets %s with its last wave, in case one of them has missed one", "Node %s compares its last wave with that of %s"}
}

func (t *teller) say(rank rank, rule string, node messages.NodeID, text string) *Step {
	if rank == upkeep && !t.frame.Upkeep {
		return new(Step)
	}
	t.steps = append(t.steps, Step{Rule: rule, Meaning: meanings[rule], Text: text + ".", Node: t.place(node), rank: rank})
	return &t.steps[len(t.steps)-1]
}

func (t *teller) some(ids []messages.NodeID) string {
	var names []string
	for _, id := range ids[:min(len(ids), namesTold)] {
		names = append(names, t.name(id))
	}
	if more := len(ids) - namesTold; more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	if n := len(names); n > 1 {
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}

// onward says where a node sent a kind of message, after the given words, or says nothing.
func (t *teller) onward(words string, from messages.NodeID, kind string) string {
	if to := t.receivers(from, kind); to != nil {
		return words + " " + t.some(to)
	}
	return ""
}

func (t *teller) tokenSent(f probe.Flight, token *messages.Token) {
	from, to := t.name(f.From), t.name(f.To)
	switch {
	case token.Visit:
		t.say(aboutToken, "R1.d", f.From, fmt.Sprintf("Node %s hands the token to %s, a neighbour drawn at random", from, to))
	case len(token.Errands) > 0:
		t.say(aboutToken, "Lock", f.From, fmt.Sprintf("Node %s hurries the token on to %s, since node %s is next in line", from, to, t.name(token.Errands[0].Node)))
	default:
		t.say(aboutToken, "R1.d", f.From, fmt.Sprintf("Node %s hands the token on to %s", from, to))
	}
}

func (t *teller) paused(id messages.NodeID) bool {
	return t.place(id) >= 0 && t.frame.Nodes[t.place(id)].Paused
}

func (t *teller) tokenArrived(f probe.Flight) {
	if t.paused(f.To) {
		t.say(aboutToken, "Fault", f.To, fmt.Sprintf("The token waits in the mailbox of node %s, which is paused", t.name(f.To)))
		return
	}
	t.say(aboutToken, "R1", f.To, fmt.Sprintf("Node %s receives the token, refills its timer, and becomes the root of the table and the father of %s", t.name(f.To), t.name(f.From)))
}

func (t *teller) messageSent(f probe.Flight, to []messages.NodeID) {
	w := wordingOf(f.Body)
	t.say(rankOf(f.Body), w.rule, f.From, fmt.Sprintf(w.sent, t.name(f.From), t.some(to)))
}

func (t *teller) messageArrived(f probe.Flight) {
	kind, rank := f.Body.Kind(), rankOf(f.Body)
	if t.paused(f.To) {
		t.say(rank, "Fault", f.To, fmt.Sprintf("The %s waits in the mailbox of node %s, which is paused", kind, t.name(f.To)))
		return
	}
	w := wordingOf(f.Body)
	if wave, ok := f.Body.(*messages.Wave); ok && t.frame.Status.Rules == supervisor.Guarded {
		if last, had := t.waves[f.To]; had && last == wave.Stamp {
			rank, w = upkeep, wording{rule: "G3", arrived: "Node %s has had this wave already, so it needs none from %s"}
		}
		t.waves[f.To] = wave.Stamp
	}
	text := fmt.Sprintf(w.arrived, t.name(f.To), t.name(f.From))
	if kind != "greeting" && kind != "adoption" && !t.announces[sending{f.To, kind}] { // those go no further
		text += t.onward("; it goes on to", f.To, kind)
	}
	t.say(rank, w.rule, f.To, text)
}

func (t *teller) messageLost(f probe.Flight) {
	rank := rankOf(f.Body)
	if f.Body.Kind() == "token" {
		rank = rare
	}
	t.say(rank, "Fault", f.From, fmt.Sprintf("The %s from %s to %s is lost", f.Body.Kind(), t.name(f.From), t.name(f.To)))
}

func (t *teller) event(e actors.Event, id messages.NodeID) {
	node, guarded := "Node "+t.name(id), t.frame.Status.Rules == supervisor.Guarded
	switch e.Kind {
	case actors.EventFault:
		t.say(rare, map[Kind]string{KindFault: "Fault", KindLock: "Lock", KindChange: "Change"}[kindOf(e)], messages.None, cli.Safe(faultText(e)))
	case actors.EventAdopted:
		t.say(spreading, "G3", id, node+" has missed a wave, and takes it from the greeting of another neighbour")
	case actors.EventRecovered:
		t.say(rare, "G4", id, node+" takes the token back, since the link has lost it")
	case actors.EventWave:
		if !t.announces[sending{id, "answer"}] {
			t.say(aboutToken, "R1.c", id, fmt.Sprintf("The next wave is due, so the token at node %s launches it%s", t.name(id), t.onward(" toward", id, "wave")))
		}
	case actors.EventClaimed:
		rank := rare
		if t.claiming { // the timers run out together, and only the first claim is news
			rank = spreading
		}
		t.claiming = true
		t.say(rank, "R4, G1", id, node+" has had no sign of the token for too long, and sends a claim"+t.onward(" to", id, "claim")+" before it creates one")
	case actors.EventAnswered:
		t.say(rare, "G1", id, node+" tells everybody of its token, with a wave"+t.onward(" toward", id, "wave")+" that cancels the claims")
	case actors.EventMinted:
		t.held[id] = append(t.held[id], presence{Token: &messages.Token{}, At: id, From: messages.None})
		if guarded {
			t.say(rare, "G1, R2", id, node+" has the best claim and no token has answered, so it creates one")
		} else {
			t.say(rare, "R4, R2", id, node+" finds that its timer has run out, and creates a token")
		}
	case actors.EventMerged:
		t.merged(id, guarded)
	case actors.EventOrphaned:
		t.say(spreading, "Link", id, node+" finds the link to its father gone, so the next wave may miss it")
	case actors.EventGranted:
		if e.Lock != "" {
			t.say(aboutToken, "Names", id, node+" is granted "+nameWord(e.Lock)+", and the token stays where it is")
		} else {
			t.say(aboutToken, "Lock", id, node+" has the token and the oldest waiter, which gets the lock")
		}
	case actors.EventEnded:
		t.say(aboutToken, "Lock", id, fmt.Sprintf("The lease on %s at node %s ends: %s", lockOf(e), t.name(id), cli.Safe(e.Detail)))
	default:
	}
}

func (t *teller) merged(id messages.NodeID, guarded bool) {
	if m, met := t.merge(id); met || !guarded {
		t.say(rare, "R1.b", id, fmt.Sprintf("Two tokens meet at node %s and merge: the stronger fills the gaps in its table from the other", t.name(id))).Merge = m
	} else {
		t.say(rare, "G2", id, fmt.Sprintf("The token at node %s meets the stamp of a stronger one, and ends", t.name(id))).Merge = m
	}
}
