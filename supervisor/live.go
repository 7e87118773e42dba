package supervisor

import (
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// live is the system while its nodes run. It implements world.Live, by messages.
type live struct{ *supervisor }

func (s *supervisor) Config() *protocol.Config  { return &s.pool.Shared().Config }
func (s *supervisor) Timeout() time.Duration    { return s.opts.Timeout }
func (s *supervisor) Network() *network.Network { return s.net }

// order returns once the node has obeyed.
func (s *supervisor) order(n *actors.Node, o control.Order) control.View {
	return control.Send(s.ctx, n, o)()
}

func (w live) Panic(i id)  { w.order(w.slots[i].node, control.Order{Kind: control.Panic}) }
func (w live) Expire(i id) { w.order(w.slots[i].node, control.Order{Kind: control.Expire}) }

func (w live) Pause(i id, d time.Duration) {
	w.order(w.slots[i].node, control.Order{Kind: control.Pause, Span: d})
}

func (w live) SetWeather(change func(*network.Weather)) { w.links.setWeather(change) }

// Edit loses only what a slow link still holds. What is in a mailbox has arrived.
func (w live) Edit(edit network.Edit, fate world.Fate) ([]network.Change, error) {
	reply := make(chan control.Edited, 1)
	w.ctx.Send(w.topology, control.Edit{Edit: edit, Reply: reply})
	out := <-reply
	w.parts = 0
	if broken := network.Broken(out.Changes); fate == world.Lost && len(broken) > 0 {
		w.links.lose(func(to id, e messages.Envelope) bool { return broken[[2]id{e.From, to}] })
	}
	return out.Changes, out.Err
}

func (w live) Start(i id) {
	if int(i) == len(w.slots) {
		w.slots = append(w.slots, slot{})
	}
	n := w.pool.Spawn(w.ctx, i, uint32(i), w.net.Name(i))
	w.slots[i].node = n
	w.directory.enter(i, w.net.Name(i), n)
}

func (w live) Crash(i id) error {
	sl := &w.slots[i]
	last := w.order(sl.node, control.Order{Kind: control.Halt, Cause: ErrCrashed})
	_, err := w.Edit(network.Crash(i), world.Delivered)
	w.links.lose(func(to id, e messages.Envelope) bool { return to == i || e.From == i })
	w.stop(sl.node)
	*sl = slot{arrivals: sl.arrivals + last.Arrivals, visits: sl.visits + last.Visits}
	return err
}

// Leave tells the neighbours first, so that no token is sent to the node after its last turn.
func (w live) Leave(i id) error {
	n, name := w.slots[i].node, w.net.Name(i)
	_, err := w.Edit(network.Remove(i), world.Delivered)
	w.links.hasten(i)
	w.order(n, control.Order{Kind: control.Leave, Cause: ErrLeft})
	w.directory.remove(name)
	w.stop(n)
	w.slots[i] = slot{}
	return err
}

// stop waits, or Close might stop the node again and make a dead letter.
func (w live) stop(n *actors.Node) {
	select {
	case <-n.Done():
	default:
		w.ctx.Stop(n.PID())
		<-n.Done()
	}
}
