package actors

import (
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// obey carries out an order from the node's supervisor.
func (n *Node) obey(o control.Order) {
	var view control.View
	defer func() { o.Reply <- view }() // after a panic too
	var letGo <-chan struct{}
	if !n.halted {
		letGo = n.carryOut(o)
	}
	view = (*frozen)(n).View()
	view.LetGo = letGo
}

func (n *Node) carryOut(o control.Order) (letGo <-chan struct{}) {
	switch o.Kind {
	case control.Pause:
		n.pausedUntil = max(n.pausedUntil, n.pool.clock.Now()+o.Span)
	case control.Pin, control.Unpin:
		n.pinned = o.Kind == control.Pin
	case control.Panic:
		n.forget()
		n.doomed = true
	case control.Expire:
		n.holder.Core.Timer = 0
	case control.Postpone:
		n.holder.Core.Postpone()
	case control.Suspect:
		n.holder.Suspect()
	case control.Retire:
		return n.retire(o.Cause)
	case control.Leave:
		n.leave(o.Cause)
	case control.Halt:
		n.halt(o.Cause)
	}
	return nil
}

// retire prepares the node to leave. The channel is closed once its callers have let go, and the ledger has
// heard so or has had half a timeout to. With no neighbour the node has nothing to hand on, and so nothing
// to wait for.
func (n *Node) retire(cause error) <-chan struct{} {
	n.box.refuseAsks(cause)
	busy := n.holder.Retire(cause)
	done := make(chan struct{})
	linked := len(n.peers) > 0 || (*frozen)(n).View().Behind // a link may be about to come
	if !linked || len(busy) == 0 && n.holder.Drained() {
		close(done)
		return done
	}
	if n.drained == nil {
		n.drained = make(chan struct{})
	}
	drained := n.drained
	if n.holder.Drained() {
		drained = nil
	}
	n.pool.running.Go(func() {
		defer close(done)
		for _, l := range busy {
			<-l.Freed()
		}
		if drained != nil {
			waitAtMost(n.pool.clock.Real(n.pool.settings.Timeout/2), drained)
		}
	})
	return done
}

// leave is a last turn, in which the node hands its token on.
func (n *Node) leave(cause error) {
	n.box.refuseAsks(cause)
	n.holder.Dismiss(cause)
	n.box.mu.Lock()
	n.box.take()
	n.box.mu.Unlock()
	n.box.current.beat = false
	n.handle(&n.box.current)
	n.holder.Leave()
	n.halt(cause)
}

// halt ends all that the node does.
func (n *Node) halt(cause error) {
	if n.halted {
		return
	}
	n.halted, n.doomed, n.pausedUntil = true, false, 0
	n.box.refuseAsks(cause)
	n.holder.Dismiss(cause)
	n.box.mu.Lock()
	n.box.dead = true
	n.box.mu.Unlock()
	n.forget()
	if n.drained != nil {
		close(n.drained)
		n.drained = nil
	}
	// Whatever remembers this node would otherwise keep its neighbours in memory, and they theirs.
	n.peers, n.peerRoom = nil, [len(n.peerRoom)]peer{}
	if n.timer != nil {
		n.timer.Stop()
	}
	n.pool.setNode(n.id, nil)
}

// forget loses all but the neighbours.
func (n *Node) forget() {
	n.box.filter(func(e messages.Envelope) bool {
		n.lose(e)
		return false
	})
	if n.holder.Core.Token != nil {
		n.pool.shared.Tokens.Add(-1)
	}
	n.holder.Forget()
}

func (n *Node) lose(e messages.Envelope) {
	if _, token := e.Body.(*messages.Token); token {
		n.pool.shared.Tokens.Add(-1)
	}
}

// Holder returns the name of the node that has granted a lease, as this one last heard.
func (n *Node) Holder() (name string, held bool) {
	name = control.Send(n.ctx.ActorSystem().Root, n, control.Order{Kind: control.Look})().Holder
	return name, name != ""
}

// frozen is the face of a node whose turn the caller holds. It implements control.Frozen.
type frozen Node

func (f *frozen) Core() *protocol.Node { return &f.holder.Core }

func (f *frozen) Client() *ledger.Client { return f.holder.Client() }

func (f *frozen) Mail(keep func(messages.Envelope) bool) { f.box.filter(keep) }

func (f *frozen) Touched() {
	f.holder.Touched()
	f.box.poke()
}

func (f *frozen) View() control.View {
	v := control.View{
		HasToken: f.holder.Core.Token != nil, Heard: f.holder.Core.Heard(), NoMajority: f.holder.Core.NoMajority(), Abstaining: f.holder.Core.Abstaining(),
		Paused: f.pausedUntil > 0, Leased: f.holder.Leased(), Waiters: f.holder.Waiters(), NamesOpen: f.holder.Core.NamesOpen(), Arrivals: f.arrivals, Visits: f.visits,
		Sick: f.holder.Core.Sick(), SteppedBack: f.holder.Core.SteppedBack(), HoldsNames: f.holder.Client().Holds(),
	}
	// What a stalled node has heard is older than it knows.
	if v.HasToken && v.Leased || !v.HasToken && f.holder.SinceBeat() < f.pool.settings.Timeout/6 {
		v.Holder = f.holder.Core.Holder()
	}
	f.box.mu.Lock()
	defer f.box.mu.Unlock()
	v.Behind = len(f.box.waiting.links) > 0 || f.doomed || f.holder.Forgetful()
	for _, l := range f.box.waiting.asks {
		if !l.Over() && !l.UsesLedger() {
			v.Waiters++
		}
	}
	return v
}
