package actors

import (
	"runtime"
	"slices"
	"sync"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/messages"
)

// batch is all that has waited in a mailbox. The actor gets it as one message, which is how the
// tokens that wait together reach R1 as a set.
type batch struct {
	mail  []messages.Envelope
	beat  bool
	rare  bool // there may be some of the following, which a hop need not look at
	links []messages.Link
	asks  []*holder.Lease
	freed []*holder.Lease // named leases and watches
}

// mailbox is a Proto.Actor mailbox with one long-lived goroutine.
type mailbox struct {
	mu       sync.Mutex
	signaled bool
	dead     bool // the node has halted, and mail is lost
	unusual  bool // there may be urgent or other messages
	wake     chan struct{}
	waiting  batch

	// turn is held while the actor runs. Whoever else holds it may look at the actor's state.
	turn      sync.Mutex
	suspended bool
	stopped   bool
	turns     uint32
	woken     uint32 // callers that the last turn has granted a lease
	node      *Node
	invoker   actor.MessageInvoker
	current   batch

	urgent  []any // system messages and orders
	other   []any // user messages that are not the protocol's, as they came
	refusal error // why no more waiters are accepted
}

var _ actor.Mailbox = (*mailbox)(nil)

// PostUserMessage copies an envelope, so that its sender can use it again and a hop allocates nothing.
func (m *mailbox) PostUserMessage(message any) {
	m.mu.Lock()
	switch body := actor.UnwrapEnvelopeMessage(message).(type) {
	case *messages.Envelope:
		if m.dead {
			m.node.lose(*body)
			m.mu.Unlock()
			return
		}
		m.waiting.mail = append(m.waiting.mail, *body)
	case messages.Link:
		m.waiting.links, m.waiting.rare = append(m.waiting.links, body), true
	case control.Order:
		m.urgent, m.unusual = append(m.urgent, body), true
	case *Acquire: // it needs no turn to take its place in the queue
		m.mu.Unlock()
		m.node.hearAcquire(message, body)
		return
	case handled:
		m.mu.Unlock()
		return
	case actor.MessageBatch: // as in Proto.Actor's own mailbox, the batch follows its messages
		m.mu.Unlock()
		for _, each := range body.GetMessages() {
			m.PostUserMessage(each)
		}
		m.mu.Lock()
		m.other, m.unusual = append(m.other, message), true
	default:
		m.other, m.unusual = append(m.other, message), true
	}
	m.unlockAndWake()
}

func (m *mailbox) PostSystemMessage(message any) {
	m.mu.Lock()
	m.urgent, m.unusual = append(m.urgent, message), true
	m.unlockAndWake()
}

func (m *mailbox) postAsk(l *holder.Lease) error {
	m.mu.Lock()
	err := m.refusal
	if err == nil {
		m.waiting.asks, m.waiting.rare = append(m.waiting.asks, l), true
	}
	m.unlockAndWake()
	return err
}

func (m *mailbox) postFreed(l *holder.Lease) {
	m.mu.Lock()
	if !m.dead {
		m.waiting.freed, m.waiting.rare = append(m.waiting.freed, l), true
	}
	m.unlockAndWake()
}

// refuseAsks fails the waiters that have yet to reach the node, and all that come later.
func (m *mailbox) refuseAsks(cause error) {
	m.mu.Lock()
	if m.refusal == nil {
		m.refusal = cause
	}
	asks := m.waiting.asks
	m.waiting.asks = nil
	m.mu.Unlock()
	for _, l := range asks {
		l.Fail(cause)
	}
}

func (m *mailbox) postBeat() {
	m.mu.Lock()
	m.waiting.beat = true
	m.unlockAndWake()
}

// poke gives the actor a turn, to notice a lease or a rest that has ended.
func (m *mailbox) poke() {
	m.mu.Lock()
	m.unlockAndWake()
}

func (m *mailbox) unlockAndWake() {
	signaled := m.signaled
	m.signaled = true
	m.mu.Unlock()
	if !signaled {
		m.wake <- struct{}{}
	}
}

// filter visits the mail that waits, and destroys what keep refuses.
func (m *mailbox) filter(keep func(messages.Envelope) bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.waiting.mail = slices.DeleteFunc(m.waiting.mail, func(e messages.Envelope) bool { return !keep(e) })
}

func (m *mailbox) RegisterHandlers(invoker actor.MessageInvoker, _ actor.Dispatcher) {
	m.invoker = invoker
}

func (m *mailbox) UserMessageCount() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.waiting.links) + len(m.waiting.mail) + len(m.waiting.asks) + len(m.other)
}

// Start does nothing, since a new node may have yet to get its neighbours. Its pool launches it.
func (m *mailbox) Start() {}

func (m *mailbox) launch() {
	p := m.node.pool
	p.running.Add(1)
	go func() {
		defer p.running.Done()
		defer close(m.node.done)
		m.run()
	}()
}

// yieldEvery bounds how long a token at pace 0 keeps a processor. Goroutines that wake each other
// share one time slice, and everything else would wait for it to run out.
const yieldEvery = 2048

func (m *mailbox) run() {
	for !m.stopped {
		<-m.wake
		m.turns++
		// The first of several callers to run would have a turn to itself, and so a report.
		if m.turns%yieldEvery == 0 || m.woken > 1 {
			runtime.Gosched()
		}
		m.woken = 0
		m.serve()
	}
}

// serve is one turn: an urgent message if there is one, and otherwise a batch.
func (m *mailbox) serve() {
	m.turn.Lock()
	defer m.endTurn()
	m.mu.Lock()
	m.signaled = false
	// This looks under the mutex, after signaled is cleared. Otherwise a pause could end in between, and
	// its poke would be lost.
	open := !m.suspended && m.node.awake()
	if m.unusual && m.serveUnusual(open) {
		return
	}
	if open {
		m.take()
	}
	m.mu.Unlock()
	if open {
		m.invoker.InvokeUserMessage(m.node)
	} else if m.node.doomed && !m.suspended {
		m.node.doomed = false
		m.invoker.InvokeUserMessage(doom{})
	}
}

// serveUnusual reports whether it has used up the turn, and so unlocked the queue. The program's own
// messages and the batches take turns, so that neither holds the other up.
func (m *mailbox) serveUnusual(open bool) bool {
	var message any
	switch w := &m.waiting; {
	case len(m.urgent) > 0:
		message, m.urgent = m.urgent[0], m.urgent[1:]
		m.unlockAndWake()
		m.invokeUrgent(message)
	case len(m.other) > 0 && (open || m.dead && !m.suspended) && (m.turns%2 == 0 || len(w.mail) == 0 && !w.beat):
		message, m.other = m.other[0], m.other[1:]
		m.unlockAndWake()
		m.invoker.InvokeUserMessage(message)
	default:
		m.unusual = len(m.other) > 0
		if m.unusual && open {
			m.signaled = true
			signal(m.wake)
		}
		return false
	}
	return true
}

// take moves what has waited into the current batch, whose slices the actor has emptied.
func (m *mailbox) take() {
	w, c := &m.waiting, &m.current
	if w.beat && len(w.mail) == 0 && cap(w.mail)+cap(c.mail) > 4 { // a flood has made them grow
		w.mail, c.mail = m.node.mailRoom[0][:0], m.node.mailRoom[1][:0]
	}
	w.mail, c.mail = c.mail, w.mail
	c.beat, w.beat = w.beat, false
	c.rare, w.rare = w.rare, false
	if c.rare {
		w.freed, c.freed = c.freed, w.freed
		w.links, c.links = c.links, w.links
		w.asks, c.asks = c.asks, w.asks
	}
}

func (m *mailbox) invokeUrgent(message any) {
	switch message := message.(type) {
	case control.Order:
		m.node.obey(message)
	case *actor.SuspendMailbox:
		m.suspended = true
	case *actor.ResumeMailbox:
		m.suspended = false
	case *actor.Stop: // a node has no children to wait for, so it stops at once
		m.node.halt(ErrCrashed)
		m.stopped = true
		m.invoker.InvokeSystemMessage(message)
		m.drain()
	default:
		m.invoker.InvokeSystemMessage(message)
	}
}

// drain lets those who sent to the actor just as it stopped learn that it has.
func (m *mailbox) drain() {
	m.mu.Lock()
	urgent, other := m.urgent, m.other
	m.urgent, m.other = nil, nil
	m.mu.Unlock()
	for _, message := range urgent {
		if watch, ok := message.(*actor.Watch); ok {
			m.invoker.InvokeSystemMessage(watch)
		}
	}
	for _, message := range other {
		m.node.ctx.ActorSystem().DeadLetter.SendUserMessage(m.node.PID(), message)
	}
}

func (m *mailbox) endTurn() {
	if reason := recover(); reason != nil {
		m.node.failed(reason)
		m.invoker.EscalateFailure(reason, nil)
	}
	m.turn.Unlock()
}
