package sim

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// flight is a message on its way.
type flight struct {
	to ID
	messages.Envelope
}

// queue holds all that is to happen. Nearly every message arrives within a tick, and those skip the heap.
type queue struct {
	now     instant
	soon    [4][]flight // by arrival, modulo 4
	later   alarms
	serial  uint64
	due     []*timer // at this instant
	touched []*node  // the nodes that have something to do at this instant
}

// alarm is a late message, a timer, or else a time at which a node may have something to do.
type alarm struct {
	at     instant
	serial uint64
	timer  *timer
	flight
}

// timer is a call that is to be made. It implements holder.Timer.
type timer struct{ call func() }

func (t *timer) Stop() bool {
	pending := t.call != nil
	t.call = nil
	return pending
}

// at has f called at an instant, between the turns of the nodes.
func (q *queue) at(when instant, f func()) *timer {
	t := &timer{f}
	if when <= q.now {
		q.due = append(q.due, t)
	} else {
		q.schedule(alarm{at: when, timer: t})
	}
	return t
}

// alarms is a binary heap. container/heap would allocate for each entry.
type alarms []alarm

func (a alarms) before(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].serial < a[j].serial
}

func (a alarms) sink(i int) {
	for child := 2*i + 1; child < len(a); i, child = child, 2*child+1 {
		if child+1 < len(a) && a.before(child+1, child) {
			child++
		}
		if !a.before(child, i) {
			return
		}
		a[i], a[child] = a[child], a[i]
	}
}

func (a *alarms) pop() alarm {
	first, last := (*a)[0], len(*a)-1
	(*a)[0] = (*a)[last]
	*a = (*a)[:last]
	a.sink(0)
	return first
}

func (q *queue) schedule(next alarm) {
	q.serial++
	next.serial = q.serial
	q.later = append(q.later, next)
	for a, i := q.later, len(q.later)-1; i > 0 && a.before(i, (i-1)/2); i = (i - 1) / 2 {
		a[i], a[(i-1)/2] = a[(i-1)/2], a[i]
	}
}

// next returns the first instant at which something may happen, or limit if that comes first.
func (q *queue) next(limit instant) instant {
	if len(q.soon[(q.now+1)&3])+len(q.soon[(q.now+2)&3]) > 0 {
		return q.now + 1
	}
	if len(q.later) > 0 {
		return min(limit, q.later[0].at)
	}
	return limit
}

// advance runs the system up to and including an instant.
func (s *Sim) advance(until instant) {
	s.runTouched()
	for s.now < until {
		contact := s.nextContact()
		limit := min(until, contact)
		if s.churn > 0 {
			limit = min(limit, s.nextChurn)
		}
		if s.motion.Speed > 0 {
			limit = min(limit, s.nextMove)
		}
		s.now = s.next(limit)
		arriving := &s.soon[s.now&3]
		for _, f := range *arriving {
			s.deliver(f)
		}
		*arriving = (*arriving)[:0]
		for len(s.later) > 0 && s.later[0].at <= s.now {
			s.ring(s.later.pop())
		}
		s.runTouched()
		if s.churn > 0 && s.now >= s.nextChurn {
			s.rewire()
			s.runTouched()
		}
		if s.motion.Speed > 0 && s.now >= s.nextMove {
			s.move()
			s.runTouched()
		}
		if s.now >= contact {
			s.followTrace()
			s.runTouched()
		}
	}
}

func (s still) Overdue() bool {
	return slices.ContainsFunc(s.later, func(a alarm) bool {
		return a.Body != nil && a.at > s.now+perTick+s.instants(s.weather.Delay.On(a.From, a.to))
	})
}

func (s *Sim) ring(a alarm) {
	switch n := s.nodes[a.to]; {
	case a.Body != nil:
		s.deliver(a.flight)
	case a.timer != nil:
		s.due = append(s.due, a.timer)
	case n != nil && n.alarm == a.at:
		n.alarm = 0
		s.wake(n)
	}
}

func (s *Sim) deliver(f flight) {
	n := s.nodes[f.to]
	n.inbox = append(n.inbox, f.Envelope)
	s.wake(n)
}

func (s *Sim) wake(n *node) {
	if !n.woken {
		n.woken = true
		s.touched = append(s.touched, n)
	}
}

// runTouched does all that there is to do at this instant. A turn or a timer may add to that.
func (s *Sim) runTouched() {
	for i := 0; ; i++ {
		for len(s.due) > 0 {
			t := s.due[0]
			s.due = s.due[1:]
			if call := t.call; t.Stop() {
				call()
			}
		}
		if i == len(s.touched) {
			break
		}
		n := s.touched[i]
		n.woken = false
		if s.nodes[n.id] == n {
			n.run()
		}
	}
	s.touched = s.touched[:0]
}
