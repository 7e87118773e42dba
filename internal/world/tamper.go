package world

import (
	"github.com/wanderlock/wanderlock/messages"
)

// withToken acts on one of the tokens.
func (in tamperer) withToken(act func(Located) string) string {
	tokens := Tokens(in)
	if len(tokens) == 0 {
		return "there is no token"
	}
	return act(tokens[in.rand.IntN(len(tokens))])
}

func (in tamperer) drop(l Located) string {
	if l.Held {
		in.Node(l.At).Token = nil
		in.Touched(l.At)
	} else {
		in.Mail(func(_ ID, e messages.Envelope) bool { return e.Body != l.Token })
		if in.net.Running(l.From) { // or it would send the token again
			in.Node(l.From).Sent = nil
		}
	}
	return "at " + in.names(l.At)
}

func (in tamperer) corrupt(l Located) string {
	*l.Token = *in.garbage().token()
	if l.Held {
		in.Touched(l.At)
	}
	return "at " + in.names(l.At)
}

// duplicate copies a token on its link or, given a node, to that node.
func (in tamperer) duplicate(l Located, at []ID) string {
	twin := l.Token.Clone()
	if len(at) == 0 || at[0] == l.At {
		if l.Held {
			twin.Stamp.Hops = max(twin.Stamp.Hops, 1) - 1 // it is still to make the hop that the original has made
		}
		in.Post(l.At, messages.Envelope{From: l.From, Body: twin})
		return "on its way to " + in.names(l.At)
	}
	// The copy's tree is turned to have its root at the new node, so that the only fault is the
	// second token.
	below := at[0]
	for id, steps := at[0], 0; id >= 0 && int(id) < len(twin.Table) && steps < len(twin.Table); steps++ {
		twin.Table[id] = below
		if id == l.At {
			break
		}
		below, id = id, l.Father(id)
	}
	if l.From >= 0 && int(l.From) < len(twin.Table) && twin.Table[l.From] == l.From {
		twin.Table[l.From] = l.At
	}
	in.Post(at[0], messages.Envelope{From: messages.None, Body: twin})
	return "from " + in.names(l.At) + " to " + in.names(at[0])
}

// forgeWave sends a wave whose table has a cycle along real links, the kind that could last for ever.
func (in tamperer) forgeWave() string {
	a := in.pick(in.net.Select(func(id ID) bool { return in.net.Running(id) && len(in.net.Neighbors(id)) > 0 }))
	if a == messages.None {
		return "there is no link"
	}
	g := in.garbage()
	table := g.neighborTable()
	b := in.pick(in.net.Neighbors(a))
	table[a], table[b] = b, a
	wave := g.wave()
	wave.Table = table
	in.Post(a, messages.Envelope{From: b, Life: maxInt, Body: wave})
	return "at " + in.names(a)
}

// scramble replaces every variable and every channel's content. It draws how many tokens and how many
// other messages there are first, so that none, a few and one for each node all occur.
func (in tamperer) scramble() {
	g := in.garbage()
	nodes := in.net.Select(in.net.Running)
	in.Mail(func(ID, messages.Envelope) bool { return false })
	// Each token or wave has a table, so on a large network there are fewer of them.
	most := min(1, float64(scrambleBudget)/float64(max(1, len(nodes)*in.Config().N)))
	tokens := min(most, []float64{0, 1.5 / float64(max(1, len(nodes))), 0.2, 1}[in.rand.IntN(4)])
	noise := min(most, []float64{0.05, 0.5, 1}[in.rand.IntN(3)])
	for _, id := range nodes {
		n := in.Node(id)
		g.scrambleNode(id, n, tokens)
		if client := in.Client(id); client != nil {
			g.scrambleClient(client, n.Now())
		}
		if in.rand.Float64() < tokens {
			if in.rand.IntN(2) == 0 {
				n.Token = g.token()
			} else {
				in.Post(id, g.envelope(id, g.token()))
			}
		}
		for range 2 {
			if in.rand.Float64() < noise {
				in.Post(id, g.envelope(id, g.body()))
			}
		}
		in.Touched(id)
	}
}

// scrambleBudget bounds the table entries of the tokens that one scramble makes.
const scrambleBudget = 1 << 21
