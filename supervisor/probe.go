package supervisor

import (
	"context"
	"time"

	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Probe is Snapshot with a look at the tokens and messages, for the interactive demo. The probe stays
// in place from the first call on. It is not part of the API.
func (s *System) Probe(p *probe.Probe) (snap Snapshot, look probe.Look, err error) {
	err = s.ask(context.Background(), func(sup *supervisor) error {
		sup.frozen(func(w still) { snap, look = w.snapshot(), w.look(p) })
		return nil
	})
	return snap, look, err
}

func (w still) look(p *probe.Probe) probe.Look {
	look := probe.Look{Moment: probe.Moment{At: w.group.Now(), Wall: time.Now()}, Tokens: world.Tokens(w)}
	for i := range look.Tokens {
		if l := &look.Tokens[i]; i < maxTrees {
			l.Token = l.Token.Clone()
		} else {
			l.Token = nil
		}
	}
	for i := range id(w.net.Slots()) {
		look.Names = append(look.Names, w.net.Name(i))
	}
	behind := make([]bool, w.net.Slots()) // Behind cannot be asked while Mail has the mailbox
	for _, i := range w.net.Select(w.net.Running) {
		behind[i] = w.Behind(i)
	}
	unread := 0
	w.Mail(func(to id, _ messages.Envelope) bool {
		if !behind[to] {
			unread++
		}
		return true
	})
	w.links.filter(func(to id, _ messages.Envelope) bool {
		if !behind[to] {
			unread--
		}
		return true
	})
	if w.links.probe != p {
		w.links.probe = p
		p.Retime(w.group.Real)
	}
	w.links.hook()
	look.Busy, look.Traced, look.Flights = unread > 0, p.Traced(), p.Take()
	return look
}
