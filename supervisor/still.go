package supervisor

import (
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// still is the system during a freeze. It implements world.World.
type still struct{ *supervisor }

func (w still) Config() *protocol.Config    { return w.group.Config() }
func (w still) Timeout() time.Duration      { return w.opts.Timeout }
func (w still) Network() *network.Network   { return w.net }
func (w still) Weather() *network.Weather   { return &w.links.weather }
func (w still) Node(i id) *protocol.Node    { return w.slots[i].node.Core() }
func (w still) Touched(i id)                { w.slots[i].node.Touched() }
func (w still) Start(i id)                  { w.spawn(i) }
func (w still) Panic(i id)                  { w.slots[i].node.Doom() }
func (w still) Pause(i id, d time.Duration) { w.slots[i].node.Pause(d) }

func (w still) Behind(i id) bool {
	in := w.slots[i].node.Inspect()
	return in.Paused || in.Behind
}

func (w still) Post(to id, e messages.Envelope) {
	w.opts.actors.Root.Send(w.pid(to), &e)
}

func (w still) Mail(keep func(id, messages.Envelope) bool) {
	for i, sl := range w.slots {
		if sl.node != nil {
			sl.node.Mail(func(e messages.Envelope) bool { return keep(id(i), e) })
		}
	}
	w.links.filter(keep)
}

func (w still) Edit(edit network.Edit) ([]network.Change, error) {
	return w.topology.Apply(w.ctx, edit)
}

func (w still) Crash(i id) {
	sl := &w.slots[i]
	in := sl.node.Inspect()
	sl.node.Halt(actors.ErrCrashed)
	w.ending = append(w.ending, sl.node)
	*sl = slot{arrivals: sl.arrivals + in.Arrivals, visits: sl.visits + in.Visits}
}

func (w still) Leave(i id) {
	w.links.filter(func(to id, e messages.Envelope) bool {
		if to == i {
			w.Post(to, e)
		}
		return to != i
	})
	w.slots[i].node.Leave(actors.ErrLeft)
	w.names.Lock()
	delete(w.directory, w.net.Name(i))
	w.names.Unlock()
	w.ending = append(w.ending, w.slots[i].node)
	w.slots[i] = slot{}
}
