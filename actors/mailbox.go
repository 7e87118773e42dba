package actors

import (
	"runtime"
	"sync"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/messages"
)

// batch is all that has waited in a mailbox. The actor gets it as one message, which is how the
// tokens that wait together reach R1 as a set.
type batch struct {
	links []messages.Link
	mail  []messages.Envelope
	asks  []*Lease
	beat  bool
}

// mailbox is a Proto.Actor mailbox with one long-lived goroutine.
type mailbox struct {
	mu       sync.Mutex
	signaled bool
	waiting  batch
	system   []any
	refusal  error // why no more waiters are accepted
	wake     chan struct{}

	// turn is held while the actor runs. Whoever else holds it may look at the actor's state.
	turn      sync.Mutex
	current   batch
	launched  bool
	suspended bool
	stopped   bool
	turns     uint
	node      *Node
	invoker   actor.MessageInvoker
}

var _ actor.Mailbox = (*mailbox)(nil)

// PostUserMessage copies an envelope, so that its sender can use it again and a hop allocates nothing.
func (m *mailbox) PostUserMessage(message any) {
	m.mu.Lock()
	switch message := actor.UnwrapEnvelopeMessage(message).(type) {
	case *messages.Envelope:
		m.waiting.mail = append(m.waiting.mail, *message)
	case messages.Link:
		m.waiting.links = append(m.waiting.links, message)
	}
	m.unlockAndWake()
}

func (m *mailbox) PostSystemMessage(message any) {
	m.mu.Lock()
	m.system = append(m.system, message)
	m.unlockAndWake()
}

func (m *mailbox) postAsk(l *Lease) error {
	m.mu.Lock()
	err := m.refusal
	if err == nil {
		m.waiting.asks = append(m.waiting.asks, l)
	}
	m.unlockAndWake()
	return err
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

func (m *mailbox) RegisterHandlers(invoker actor.MessageInvoker, _ actor.Dispatcher) {
	m.invoker = invoker
}

func (m *mailbox) UserMessageCount() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.waiting.links) + len(m.waiting.mail) + len(m.waiting.asks)
}

// Start does nothing: a new node is frozen, so its goroutine would only wait. Thaw launches it.
func (m *mailbox) Start() {}

func (m *mailbox) launch() {
	g := m.node.group
	g.ticking.Do(func() { g.running.Go(g.keepTime) }) // not sooner, or beats would slow a large start
	g.running.Add(1)
	go func() {
		defer g.running.Done()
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
		if m.turns++; m.turns%yieldEvery == 0 {
			runtime.Gosched()
		}
		m.serve()
	}
}

// serve is one turn: the system messages if there are any, and otherwise a batch.
func (m *mailbox) serve() {
	m.turn.Lock()
	defer m.endTurn()
	m.mu.Lock()
	m.signaled = false
	// Not before now, or a poke for the end of a pause could come in between and be lost.
	open := !m.suspended && !m.node.doomed && m.node.awake()
	if len(m.system) > 0 {
		message := m.system[0]
		m.system = m.system[1:]
		m.unlockAndWake()
		m.invokeSystem(message)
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

// take moves what has waited into the current batch, whose slices the actor has emptied.
func (m *mailbox) take() {
	w, c := &m.waiting, &m.current
	w.mail, c.mail = c.mail, w.mail
	if c.beat, w.beat = w.beat, false; len(w.links)+len(w.asks) > 0 {
		w.links, c.links = c.links, w.links
		w.asks, c.asks = c.asks, w.asks
	}
}

func (m *mailbox) invokeSystem(message any) {
	switch message.(type) {
	case *actor.SuspendMailbox:
		m.suspended = true
	case *actor.ResumeMailbox:
		m.suspended = false
	case *actor.Stop: // a node has no children to wait for, so it stops at once
		m.node.Halt(ErrClosed)
		m.stopped = true
		m.invoker.InvokeSystemMessage(message)
	default:
		m.invoker.InvokeSystemMessage(message)
	}
}

func (m *mailbox) endTurn() {
	if reason := recover(); reason != nil {
		m.node.failed(reason)
		m.invoker.EscalateFailure(reason, nil)
	}
	m.turn.Unlock()
}
