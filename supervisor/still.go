package supervisor

import (
	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// still is the system during a freeze. It implements world.World.
type still struct {
	*supervisor
	open func(*actors.Node) control.Frozen
}

// frozen runs f while no node takes a turn and no message moves.
func (s *supervisor) frozen(f func(still) error) (err error) {
	s.pool.Freeze(func(open func(*actors.Node) control.Frozen) {
		s.links.frozen.Lock()
		defer s.links.frozen.Unlock()
		err = f(still{s, open})
	})
	return err
}

func (w still) at(i id) control.Frozen   { return w.open(w.slots[i].node) }
func (w still) Node(i id) *protocol.Node { return w.at(i).Core() }
func (w still) Touched(i id)             { w.at(i).Touched() }

func (w still) Client(i id) *ledger.Client { return w.at(i).Client() }

func (w still) Behind(i id) bool {
	v := w.at(i).View()
	return v.Paused || v.Behind
}

func (w still) Post(to id, e messages.Envelope) { w.ctx.Send(w.slots[to].node.PID(), &e) }

func (w still) Mail(keep func(id, messages.Envelope) bool) {
	for i, sl := range w.slots {
		if sl.node != nil {
			w.at(id(i)).Mail(func(e messages.Envelope) bool { return keep(id(i), e) })
		}
	}
	w.links.filter(keep)
}

// recount counts the tokens afresh after tampering. At other times each is entered where it comes or goes.
func (w still) recount() error {
	w.tokens.Set(world.Count(w), len(world.Tokens(w)))
	return nil
}
