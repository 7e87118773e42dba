package world

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Legitimate reports whether the world is in a legitimate configuration, which no run without faults
// leaves. The paper asks three things of each component: one token, a table that spans it, and timers
// that a wave will reach in time. The guards add that nothing can absorb the token or start a flood.
//
// Without the wave no configuration is safe, so there one token for each component is enough.
func Legitimate(w World) bool { return legitimate(w, 0) }

// Firm reports whether the world is legitimate with time to spare, which is what to wait for. A coarse
// clock lowers the timers in jumps, so a configuration that only just passes may fail a moment later.
func Firm(w World) bool { return legitimate(w, w.Config().Grain) }

// legitimate asks each timer for some spare ticks.
func legitimate(w World, spare int) bool {
	net, cfg := w.Network(), w.Config()
	tokens, components := Tokens(w), net.Components()
	if len(tokens) != len(components) || w.Overdue() {
		return false
	}
	owner := make([]*Located, net.Slots()) // each node's token
	part := make([]int, net.Slots())
	for k, nodes := range components {
		for _, id := range nodes {
			part[id] = k
		}
	}
	inTree := make([]bool, net.Slots())
	for i := range tokens {
		l := &tokens[i]
		nodes := components[part[l.At]]
		if owner[l.At] != nil {
			return false
		}
		for _, id := range nodes {
			owner[id] = l
		}
		if cfg.Rules == protocol.NoWave {
			continue
		}
		tree := net.Reach(l.At, inTree, func(from, to ID) bool { return l.Father(to) == from })
		if len(tree) != len(nodes) || !settled(cfg, l.Token) || surveysOnArrival(w, l) {
			return false
		}
	}
	return cfg.Rules == protocol.NoWave || nodesAreSafe(w, owner, spare)
}

func settled(cfg *protocol.Config, t *messages.Token) bool {
	return cfg.Sound(t) && !Rebuilding(cfg, t)
}

// Rebuilding reports whether a token knows its tree to be incomplete. No world that has such a token is
// legitimate, and this takes no time to see.
func Rebuilding(cfg *protocol.Config, t *messages.Token) bool {
	return cfg.Rules == protocol.Guarded && (t.Stale || len(t.Seen) > 0)
}

// surveysOnArrival reports whether a sound token is leaving its tree, or is on a link that is gone.
func surveysOnArrival(w World, l *Located) bool {
	if l.Held || w.Config().Rules != protocol.Guarded {
		return false
	}
	return l.Token.Table[l.At] == messages.None || l.From != messages.None && !slices.Contains(w.Node(l.At).Neighbors(), l.From)
}

func nodesAreSafe(w World, owner []*Located, spare int) bool {
	cfg := w.Config()
	guarded := cfg.Rules == protocol.Guarded
	reloaded := make([]bool, len(owner)) // by a wave that is on its way
	quiet := true
	w.Mail(func(to ID, e messages.Envelope) bool {
		switch body := e.Body.(type) {
		case *messages.Token, *messages.Summons:
		case *messages.Wave:
			quiet = quiet && (!guarded || body.Stamp.Compare(owner[to].Token.Stamp) <= 0)
			followWave(w, body, to, min(e.Life, cfg.N), reloaded)
		default:
			quiet = quiet && !guarded
		}
		return true
	})
	if !quiet {
		return false
	}
	for i, l := range owner {
		if l == nil {
			continue
		}
		n := w.Node(ID(i))
		nextWave := max(0, cfg.Threshold()-l.Token.Hop) + cfg.N + spare
		if w.Behind(ID(i)) || n.Timer < nextWave && !reloaded[i] || guarded && !guardsAreQuiet(n, l.Token) {
			return false
		}
	}
	return true
}

// followWave marks the nodes that a wave will reach before their timers run out.
func followWave(w World, wave *messages.Wave, to ID, life int, reloaded []bool) {
	for level, hops := []ID{to}, 1; len(level) > 0 && hops <= life; hops++ {
		var next []ID
		for _, id := range level {
			if reloaded[id] || w.Node(id).Timer <= hops {
				continue
			}
			reloaded[id] = true
			for _, j := range w.Node(id).Neighbors() {
				if int(j) < len(wave.Table) && wave.Table[j] == id && w.Network().Running(j) {
					next = append(next, j)
				}
			}
		}
		level = next
	}
}

func guardsAreQuiet(n *protocol.Node, t *messages.Token) bool {
	return !n.Claiming && (n.ClaimLife <= 0 || !n.Unanswered) &&
		(n.TrailLife <= 0 || n.Trail.Compare(t.Stamp) <= 0) &&
		(n.AnswerLife <= 0 || n.Answer.Compare(t.Stamp) <= 0)
}
