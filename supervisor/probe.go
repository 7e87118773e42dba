package supervisor

import (
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/internal/world"
)

// Probe is Snapshot with a look at the tokens and messages, for the interactive demo. The probe stays
// in place from the first call on. It is not part of the API.
func (s *System) Probe(p *probe.Probe) (snap Snapshot, look probe.Look, err error) {
	err = s.freeze(context.Background(), func(w still) error {
		snap, look = w.snapshot(), w.look(p)
		return nil
	})
	return snap, look, err
}

// LoseFlight destroys a message that a probe has seen, and reports whether it was still on its link. It is
// not part of the API.
func (s *System) LoseFlight(f probe.Flight) (lost bool, err error) {
	err = s.freeze(context.Background(), func(w still) error {
		l := &w.links
		l.mu.Lock()
		defer l.mu.Unlock()
		i := slices.IndexFunc(l.delayed, func(p parcel) bool { return p.flight != nil && p.flight.Seq == f.Seq })
		if lost = i >= 0; lost {
			l.drop(l.delayed[i])
			l.delayed = slices.Delete(l.delayed, i, i+1)
		}
		return nil
	})
	return lost, err
}

func (w still) look(p *probe.Probe) probe.Look {
	look := probe.Look{Moment: probe.Moment{At: w.clock.Now(), Wall: time.Now()}, Tokens: world.Tokens(w)}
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
	for i, sl := range w.slots {
		look.Busy = look.Busy || sl.node != nil && sl.node.Backlog() > 0 && !w.at(id(i)).View().Paused
		if sl.node == nil {
			continue
		}
		look.Shunned = append(look.Shunned, w.Node(id(i)).Sick()...)
		if client := w.at(id(i)).Client(); client != nil {
			client.Each(func(s *ledger.Slip) {
				if s.Kind == ledger.Wait || s.Kind == ledger.Try {
					look.Wishes = append(look.Wishes, probe.Wish{Node: id(i), Wish: s.Wish})
				}
			})
		}
	}
	if w.links.probe != p {
		w.links.probe = p
		p.Retime(w.clock.Real)
	}
	w.links.hook()
	look.Traced, look.Flights = p.Traced(), p.Take()
	return look
}
