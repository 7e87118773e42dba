package ledger

import "slices"

// Report returns the report to send now, or nil. The host asks at the end of each turn, and says whether
// the turn had a beat.
func (c *Client) Report(now Micros, beat bool) *Report {
	if beat {
		c.beat(now)
	}
	if !c.due(now, beat) {
		return nil
	}
	return c.report(now)
}

// Farewell returns the last report of a client that will hear no answer, or nil if there is nothing to say.
func (c *Client) Farewell(now Micros) *Report {
	if c.acknowledged() {
		return nil
	}
	return c.report(now)
}

func (c *Client) report(now Micros) *Report {
	c.Serial++
	c.LastSent, c.urgent = now, false
	if c.Owed == 0 {
		c.Owed = now
	}
	r := &Report{
		Account: c.account, Node: c.node, Serial: c.Serial, Sent: now, Probe: c.Probe, Whole: c.Whole != 0, Digest: c.digest,
		Late:   c.late(now),
		Wishes: make([]Wish, 0, min(len(c.changed), c.live)), Gone: make([]uint64, len(c.gone)),
	}
	for _, s := range c.changed {
		if s.live && s.locks() && !s.waits() {
			s.Held = now - s.began
		}
		if s.live {
			r.Wishes = append(r.Wishes, s.Wish)
		}
	}
	for i, g := range c.gone {
		r.Gone[i] = g.id
	}
	return r
}

func (c *Client) due(now Micros, beat bool) bool {
	unanswered, size := c.Serial-c.Answered, len(c.changed)+len(c.gone)
	left, early := c.RetryIn(now)
	switch since := now - c.LastSent; {
	case c.urgent && (unanswered == 0 || unanswered < window && size < fewChanges):
		return true
	case early && left <= 0:
		c.Trip = 0
		return true
	case !beat || c.Idle():
		return false
	case unanswered > 0:
		return since >= min(c.timeout/48+4*Micros(size), c.timeout/2) // a long report takes a while to answer
	default:
		return size > 0 || len(c.parked) > 0 || since >= c.timeout/5
	}
}

// RetryIn returns how soon the last report is to be repeated, if that is not to wait for a beat. It is done
// once, and only if answers have been quick, since all who wait for a name wait for a lost release too.
func (c *Client) RetryIn(now Micros) (left Micros, early bool) {
	wait := c.timeout/96 + 4*c.Trip + 4*Micros(len(c.changed)+len(c.gone))
	left = wait - (now - c.LastSent)
	return left, c.Serial != c.Answered && c.Trip > 0 && max(wait, left) <= c.timeout/24
}

// beat bounds the variables that a fault may have changed, and deals with answers that have not come.
func (c *Client) beat(now Micros) {
	for _, past := range [...]*Micros{&c.LastSent, &c.Renewed, &c.Owed} {
		*past = max(0, min(*past, now)) // the time since a garbage one could overflow
	}
	c.Answered, c.Seen, c.Whole = min(c.Answered, c.Serial), min(c.Seen, c.Serial), min(c.Whole, c.Serial+1)
	c.parked = slices.DeleteFunc(c.parked, func(s *Slip) bool { return s.Caller == nil })
	if len(c.slips) > 2*c.live {
		c.slips = slices.DeleteFunc(c.slips, func(f filed) bool { return f.slip == nil })
	}
	if c.Idle() {
		c.Answered, c.Owed = c.Serial, 0
	}
	if !c.steppedBack(now) {
		return
	}
	blind := c.Owed != 0 && now-c.Owed > term(c.timeout)
	c.Each(func(s *Slip) {
		switch {
		case s.live && s.waits():
			c.unfile(s)
			c.parked = append(c.parked, s)
		case blind && s.Kind == Watch && s.Told && !s.Fence.IsZero(): // that lease may be over by now
			c.see(s, &Verdict{Ruling: Seen})
		}
	})
}

func (c *Client) steppedBack(now Micros) bool {
	return c.Slow || c.Owed != 0 && now-c.Owed > c.patience
}

// late is true a little before the client steps back. So a ledger that is too slow for some is late for all.
func (c *Client) late(now Micros) bool {
	return c.Slow || c.Trip >= c.patience*5/6 || now-c.Owed >= c.timeout/3
}

// Hear takes an answer.
func (c *Client) Hear(a *Answer, now Micros) {
	if a.Account != c.account || a.Serial > c.Serial || a.Sent > now {
		return
	}
	latest := a.Serial > c.Seen || a.Serial == c.Seen && a.Stamp.Compare(c.SeenStamp) > 0
	if latest {
		c.Seen, c.SeenStamp = a.Serial, a.Stamp
		c.urgent, c.Probe = c.urgent || a.Probe != c.Probe && a.Probe != 0, a.Probe
	}
	until := a.Sent + term(c.timeout)
	for i := range a.Verdicts {
		c.take(&a.Verdicts[i], latest, now, until)
	}
	if a.Accord == News || a.Serial <= c.Answered {
		return
	}
	c.Answered, c.Owed, c.Slow = a.Serial, 0, now-a.Sent > c.patience
	c.Trip = max(1, now-a.Sent)
	if a.Serial != c.Serial {
		c.Owed = now
	}
	if a.Accord == InStep {
		c.acknowledge(a.Serial)
		c.renew(a, now, until)
	} else if a.Serial >= c.Whole {
		c.startOver()
	}
	if !c.Slow {
		c.unpark()
	}
}

func (c *Client) take(v *Verdict, latest bool, now, until Micros) {
	f := c.find(v.ID)
	if f == nil || f.slip == nil {
		return
	}
	switch s := f.slip; {
	case v.Ruling == Granted:
		// A grant that leaves no time to renew it is ignored. The book repeats it for the next report.
		if s.waits() && !v.Fence.IsZero() && until-now > c.timeout/4 {
			c.change(s, func() { s.Fence, s.began, s.held = v.Fence, now, c.Serial+1 })
			s.Caller.Granted(v.Fence, until)
		}
	case v.Ruling == Seen:
		if s.Kind == Watch && latest {
			c.see(s, v)
		}
	case v.Ruling == Deposed && s.locks() && !s.waits(), v.Ruling == Listed && s.Kind == List && v.Listing != nil,
		v.Ruling == Full && s.waits(), v.Ruling == Busy && s.Kind == Try && s.waits():
		s.Caller.Ruled(v)
	}
}

func (c *Client) see(s *Slip, v *Verdict) {
	if !s.Told || s.Fence != v.Fence {
		c.change(s, func() { s.Told, s.Fence = true, v.Fence })
		s.Caller.Ruled(v)
	}
}

func (c *Client) acknowledge(serial uint64) {
	if c.Whole > serial {
		return
	}
	c.Whole = 0
	c.gone = slices.DeleteFunc(c.gone, func(g gone) bool { return g.since <= serial || g.since > c.Serial+1 })
	c.changed = slices.DeleteFunc(c.changed, func(s *Slip) bool {
		s.pending = s.live && s.since > serial && s.since <= c.Serial+1
		return !s.pending
	})
}

// renew extends the leases that the answered report had. It visits them all, so it does that only a few
// times in a timeout.
func (c *Client) renew(a *Answer, now, until Micros) {
	if a.Sent-c.Renewed < c.timeout/6 {
		return
	}
	c.Renewed = a.Sent
	c.Each(func(s *Slip) {
		if s.locks() && !s.waits() && s.held <= a.Serial {
			s.Caller.Renewed(now, until)
		}
	})
}

// startOver makes the next report a whole one.
func (c *Client) startOver() {
	c.Whole, c.digest, c.urgent = c.Serial+1, 0, true
	c.Answered = c.Serial // the reports that are on their way will fare no better
	for _, f := range c.slips {
		if f.slip != nil {
			c.digest += f.slip.digest()
			c.touch(f.slip)
		}
	}
}

func (c *Client) unpark() {
	for _, s := range c.parked {
		if s.Caller != nil {
			c.file(s)
			c.urgent = true
		}
	}
	c.parked = nil
}
