package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/supervisor"
)

// narrate tells what happened between two frames.
func (s *Session) narrate(before, f *Frame, events []actors.Event, when func(actors.Event) time.Duration) {
	j, r := &s.journal, s.run
	if before.Status.Stable {
		r.upsetAt = f.At
	}
	f.Lasting = r.record.lastingLines()
	var peak Count
	for _, e := range events {
		at := when(e)
		if e.Tokens > peak.Tokens {
			peak = Count{At: at, Tokens: e.Tokens}
		}
		switch {
		case e.Kind == actors.EventFault:
			j.fault(at, e)
			r.record.add(at, e, f.Status.Timeout)
			if kindOf(e) != KindLock {
				r.upsetAt = at
			}
		case e.Kind == actors.EventWave, (e.Kind == actors.EventOrphaned || e.Kind == actors.EventAdopted) && f.Moving(): // these are normal
		default:
			if e.Kind == actors.EventGranted {
				e.Detail = r.generations.fence(e.Detail)
			}
			r.record.settled = false
			j.note(at, e)
		}
	}
	for _, i := range f.SteppedBack {
		if !slices.Contains(before.SteppedBack, i) {
			j.flush()
			j.add(f.At, KindLock, fmt.Sprintf("node %s cannot get its votes in time, and steps back", f.word(i)))
		}
	}
	for _, i := range f.LeftOut {
		if !slices.Contains(before.LeftOut, i) {
			j.flush()
			j.add(f.At, KindLock, fmt.Sprintf("node %s does not answer in time, so its neighbours keep the token from it", f.word(i)))
		}
	}
	if peak.Tokens > max(before.Status.Tokens, f.Status.Tokens) {
		j.count(peak.At, peak.Tokens) // it came and went between the frames
	}
	j.count(f.At, f.Status.Tokens)
	recovered := f.Status.Stable && !before.Status.Stable && !f.Moving() && f.Status.Rules != supervisor.NoWave
	// What the headline tells of is not held back, unless it is part of a storm.
	news := f.Status.Tokens != before.Status.Tokens && f.Status.Tokens <= f.Status.Components+1 ||
		len(f.Lasting) == 0 && (f.Status.Holders != before.Status.Holders || f.Status.Wait.Count != before.Status.Wait.Count ||
			f.Status.NameHolders != before.Status.NameHolders)
	if recovered || news || f.Speed == 0 || time.Since(j.told) >= tellInterval {
		j.flush()
	}
	if recovered {
		r.recovery = max(f.At-r.upsetAt, 1)
		tokens := counted(f.Status.Tokens, "token")
		if f.Vote.Voters > 0 && !f.Vote.hung() && f.Status.Tokens > 1 {
			tokens = "1 token that can grant"
		}
		j.add(f.At, KindStable, fmt.Sprintf("stable again after %v, with %s", brief(r.recovery), tokens))
	}
	r.record.settled = f.Status.Stable
}
