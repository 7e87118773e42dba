package cluster

import (
	"crypto/sha256"
	"encoding/binary"
	"sync"

	"github.com/wanderlock/wanderlock/messages"
)

// key is a member's identity on the wire. It is never 0, which stands for nobody.
func key(name string) uint32 {
	sum := sha256.Sum256([]byte(name))
	return max(1, binary.BigEndian.Uint32(sum[:]))
}

// self is the slot that a member has for itself.
const self messages.NodeID = 0

// slots gives the members that this one hears of a place in the protocol's tables, which have only N.
// When they are full, the one that has gone longest without a mention makes room, but one that is within
// reach never does for one that is not, and a neighbour for nobody.
// The node may still have the old meaning in a table: that is one more corrupt state to recover from.
type slots struct {
	mu    sync.Mutex
	all   []slot
	byKey map[uint32]messages.NodeID
	now   uint64 // counts messages
}

type slot struct {
	key       uint32
	name      string // "" unless it has been within reach
	pinned    bool   // this member, or a neighbour
	seated    bool   // within reach
	mentioned uint64
}

func newSlots(n int, own string) *slots {
	s := &slots{all: make([]slot, n), byKey: make(map[uint32]messages.NodeID, n)}
	s.pin(own)
	return s
}

// pin returns a slot that is the member's until unpin. There is one as long as fewer than N are pinned.
func (s *slots) pin(name string) messages.NodeID {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now++
	id := s.find(key(name), true)
	s.all[id].name, s.all[id].pinned = name, true
	return id
}

func (s *slots) unpin(id messages.NodeID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all[id].pinned, s.all[id].mentioned = false, s.now
}

func (s *slots) name(id messages.NodeID) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.at(id).name
}

// seat keeps slots for the members that are within reach, as far as there is room. They are given by key.
func (s *slots) seat(names map[uint32]string) {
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

func (s *slots) at(id messages.NodeID) slot {
	if id < 0 || int(id) >= len(s.all) {
		return slot{}
	}
	return s.all[id]
}

// id returns the slot of a key, or None if every slot is kept, or taken by the present message.
func (s *slots) id(key uint32) messages.NodeID { return s.find(key, false) }

func (s *slots) find(key uint32, unseat bool) messages.NodeID {
	if key == 0 {
		return messages.None
	}
	id, known := s.byKey[key]
	if !known {
		if id = s.stalest(false); id == messages.None && unseat {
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

func (s *slots) stalest(seated bool) messages.NodeID {
	best, oldest := messages.None, s.now
	for id, sl := range s.all {
		if !sl.pinned && sl.seated == seated && sl.mentioned < oldest {
			best, oldest = messages.NodeID(id), sl.mentioned
		}
	}
	return best
}
