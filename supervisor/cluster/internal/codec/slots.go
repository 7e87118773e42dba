package codec

import (
	"cmp"
	"sync"

	"github.com/wanderlock/wanderlock/messages"
)

// Slots gives each member that this one hears of a place in the protocol's tables, which have only N.
//
// When they are full, the member that has gone longest without a mention makes room. A neighbour never
// does, and a member within reach does so only for a neighbour. The node may still have the slot's old
// meaning in a table, which is one more corrupt state that it recovers from.
//
// A guest needs no slot. Its id is N or more, and only its neighbours know it.
type Slots struct {
	mu    sync.Mutex
	all   []slot
	byKey map[uint32]messages.NodeID
	now   uint64 // counts messages

	guests    map[messages.NodeID]string
	lastGuest messages.NodeID
}

type slot struct {
	key       uint32
	name      string // "" unless it has been within reach
	pins      int    // above 0 for this member and its neighbours
	seated    bool   // within reach
	mentioned uint64
}

// NewSlots returns n slots that are free.
func NewSlots(n int) *Slots {
	return &Slots{all: make([]slot, n), byKey: map[uint32]messages.NodeID{}, guests: map[messages.NodeID]string{}}
}

// AddGuest returns an id for a guest, which is its own until Unpin.
func (s *Slots) AddGuest(name string) messages.NodeID {
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		id := messages.NodeID(len(s.all)) + s.lastGuest
		s.lastGuest = (s.lastGuest + 1) % (1 << 30)
		if _, taken := s.guests[id]; !taken {
			s.guests[id] = name
			return id
		}
	}
}

// Pin returns a slot that is the member's until a matching Unpin, or None if all are pinned.
func (s *Slots) Pin(name string) messages.NodeID {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now++
	id := s.find(Key(name), true)
	if id != messages.None {
		s.all[id].name = name
		s.all[id].pins++
	}
	return id
}

// Unpin undoes one Pin or AddGuest.
func (s *Slots) Unpin(id messages.NodeID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int(id) >= len(s.all) {
		delete(s.guests, id)
		return
	}
	s.all[id].pins--
	s.all[id].mentioned = s.now
}

// Name returns the name that goes with an id, or "" if that is unknown.
func (s *Slots) Name(id messages.NodeID) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return cmp.Or(s.at(id).name, s.guests[id])
}

// Seat keeps slots for the members that are within reach, as far as there is room. They are given by key.
func (s *Slots) Seat(names map[uint32]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now++
	for id := range s.all {
		_, s.all[id].seated = names[s.all[id].key]
	}
	for key, name := range names {
		if id := s.id(key); id != messages.None {
			s.all[id].name, s.all[id].seated = name, true
		}
	}
}

// The methods below need the lock.

func (s *Slots) at(id messages.NodeID) slot {
	if id < 0 || int(id) >= len(s.all) {
		return slot{}
	}
	return s.all[id]
}

// id returns the slot of a key, or None if every slot is kept, or taken by the present message.
func (s *Slots) id(key uint32) messages.NodeID { return s.find(key, false) }

func (s *Slots) find(key uint32, unseat bool) messages.NodeID {
	if key == 0 {
		return messages.None
	}
	id, known := s.byKey[key]
	if !known {
		id = s.stalest(false)
		if id == messages.None && unseat {
			id = s.stalest(true)
		}
		if id == messages.None {
			return id
		}
		delete(s.byKey, s.all[id].key)
		s.all[id], s.byKey[key] = slot{key: key}, id
	}
	s.all[id].mentioned = s.now
	return id
}

func (s *Slots) stalest(seated bool) messages.NodeID {
	best, oldest := messages.None, s.now
	for id, sl := range s.all {
		if sl.pins == 0 && sl.seated == seated && sl.mentioned < oldest {
			best, oldest = messages.NodeID(id), sl.mentioned
		}
	}
	return best
}
