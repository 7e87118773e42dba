package roster

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

// Restraint keeps a member from creating a token where silence does not mean that there is none.
//
// A member is cold until it has heard of a token. Members start one by one, so a cold one creates none
// while it, or any member within reach, waits for a peer. And somebody who answers but cannot be linked
// is alive, and may have the token: see Weight.
type Restraint struct {
	room   int
	warm   bool
	linked bool // ever
	signs  map[string]Sign
}

// Sign is a recent sign of somebody who cannot be linked.
type Sign struct {
	Weight Weight
	Until  time.Time
	Cause  error
	// Elsewhere says that it is not at the address that it was named with, so a closed port there means nothing.
	Elsewhere bool
}

// Weight says whom a sign holds back.
type Weight uint8

const (
	// Foreign is the sign of another group. That cannot have our token, but this member's own group name
	// may be mistyped. It holds back only a cold member that has never had a link.
	Foreign Weight = iota
	// Anonymous is a handshake that failed, which anybody can cause. It holds back a member with no link.
	Anonymous
	// Rival is the sign of a member of this group. It holds back a member with no link, and a cold one
	// that does not reach it over other links.
	Rival
)

// Situation is how things stand for a member.
type Situation struct {
	Heard     bool  // its node has heard of a token
	Alone     bool  // it has no link to another member
	Awaited   error // a peer that it would wait for while it is cold
	Directory *Directory
}

// NewRestraint returns that of a cold member, in a group of at most bound.
func NewRestraint(bound int) *Restraint { return &Restraint{room: 2 * bound, signs: map[string]Sign{}} }

// Warm reports whether the member has ever heard of a token.
func (r *Restraint) Warm() bool { return r.warm }

// Note records a sign, by the name of its source if that is known. Of two, the weightier and then the later counts.
func (r *Restraint) Note(who string, s Sign) {
	old, known := r.signs[who]
	replaces := s.Weight > old.Weight || s.Weight == old.Weight && s.Until.After(old.Until)
	// Lesser signs, which anybody can cause, must not use up the room for a rival's.
	fits := known || len(r.signs) < r.room || s.Weight == Rival && len(r.signs) < 2*r.room
	if replaces && fits {
		r.signs[who] = s
	}
}

// Linked drops the signs of a member that is a neighbour now.
func (r *Restraint) Linked(name string) {
	r.linked = true
	delete(r.signs, name)
}

// Dead drops the signs of a member whose named address has a closed port.
func (r *Restraint) Dead(name string) {
	if !r.signs[name].Elsewhere {
		delete(r.signs, name)
	}
}

// Judge returns why the member may create no token now, or nil. If it is waiting, other cold members
// are to wait with it.
func (r *Restraint) Judge(s Situation, now time.Time) (waiting bool, reason error) {
	r.warm = r.warm || s.Heard
	maps.DeleteFunc(r.signs, func(_ string, sign Sign) bool { return now.After(sign.Until) })
	for _, who := range slices.Sorted(maps.Keys(r.signs)) {
		if sign := r.signs[who]; r.holdsBack(who, sign.Weight, s) {
			return !r.warm, sign.Cause
		}
	}
	if r.warm {
		return false, nil
	}
	if s.Awaited != nil {
		return true, s.Awaited
	}
	for _, e := range s.Directory.Reached() {
		if e.Waiting {
			return false, fmt.Errorf("another member is waiting for a peer: ask %q", e.Name)
		}
	}
	return false, nil
}

func (r *Restraint) holdsBack(who string, w Weight, s Situation) bool {
	switch w {
	case Foreign:
		return !r.warm && !r.linked
	case Anonymous:
		return s.Alone
	}
	return s.Alone || !r.warm && !s.Directory.Reaches(codec.Key(who))
}
