package actors

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Visit is one stay of the token at a node.
type Visit struct {
	Node  string
	Fence Fence
}

// workers run the visitor. It does not run on the node's goroutine, which must go on launching waves
// however long the visitor takes.
type workers struct {
	jobs chan *Lease
	idle atomic.Int32

	mu  sync.Mutex
	all map[string]*worker // by goroutine
}

type worker struct {
	lease *Lease
	done  chan struct{}
}

// spareWorkers lets the next visit begin while the last one's worker is still on its way back.
const spareWorkers = 2

func (p *Pool) dispatch(l *Lease) {
	select {
	case p.workers.jobs <- l:
	default:
		go p.work(l)
	}
}

func (p *Pool) work(l *Lease) {
	ws := &p.workers
	w, id := &worker{done: make(chan struct{})}, goroutineID()
	ws.mu.Lock()
	if ws.all == nil {
		ws.all = map[string]*worker{}
	}
	ws.all[id] = w
	ws.mu.Unlock()
	defer func() {
		ws.mu.Lock()
		delete(ws.all, id)
		ws.mu.Unlock()
		close(w.done)
	}()
	for w.lease = l; w.lease != nil; w.lease = p.nextVisit() {
		p.runVisitor(w.lease)
	}
}

// nextVisit returns nil if the worker is not needed.
func (p *Pool) nextVisit() *Lease {
	defer p.workers.idle.Add(-1)
	if p.workers.idle.Add(1) > spareWorkers {
		return nil
	}
	select {
	case l := <-p.workers.jobs:
		return l
	case <-p.done:
		return nil
	}
}

func (p *Pool) runVisitor(l *Lease) {
	defer l.Release()
	defer func() {
		if reason := recover(); reason != nil {
			p.Panicked(l.node.name, reason, debug.Stack())
		}
	}()
	l.state.Check()
	if !l.state.Over() {
		p.visitor(l.Context(), Visit{Node: l.node.name, Fence: l.Fence()})
	}
}

// callersVisit returns the lease of the visitor that the caller is, or nil.
func (p *Pool) callersVisit() *Lease {
	if p.visitor == nil {
		return nil
	}
	if w := p.workers.self(); w != nil {
		return w.lease
	}
	return nil
}

// self returns the worker that the caller is running on, or nil.
func (ws *workers) self() *worker {
	id := goroutineID()
	ws.mu.Lock()
	defer ws.mu.Unlock()
	return ws.all[id]
}

// wait gives the visitors that are running, other than the caller, a moment to return.
func (ws *workers) wait() {
	self := ws.self()
	var busy []<-chan struct{}
	ws.mu.Lock()
	for _, w := range ws.all {
		if w != self {
			busy = append(busy, w.done)
		}
	}
	ws.mu.Unlock()
	waitAtMost(moment, busy...)
}

// goroutineID is the one way to know a call from a visitor that does not pass its context on.
// Without it, such a call to Acquire would hang the whole system instead of returning an error.
func goroutineID() string {
	var buffer [32]byte
	id, _, _ := bytes.Cut(buffer[:runtime.Stack(buffer[:], false)], []byte("["))
	return string(id)
}
