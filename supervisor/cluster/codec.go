package cluster

import (
	"math/rand/v2"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// maxFrame bounds the bytes of a frame, for a bound of n members.
func maxFrame(n int) int { return 1024 + 64*n }

// encode turns slots into keys. The frame shares no memory with e.
func (s *slots) encode(e *messages.Envelope) *wire.Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &wire.Frame{Life: int32(e.Life)}
	switch b := e.Body.(type) {
	case *messages.Token:
		f.Body = &wire.Frame_Token{Token: s.encodeToken(b)}
	case *messages.Wave:
		f.Body = &wire.Frame_Wave{Wave: &wire.Wave{Table: s.encodeTable(b.Table), Stamp: encodeStamp(b.Stamp)}}
	case *messages.Claim:
		f.Body = &wire.Frame_Claim{Claim: &wire.Claim{Generation: b.Generation, Lot: b.Lot, Claimant: b.Claimant}}
	case *messages.Answer:
		f.Body = &wire.Frame_Answer{Answer: encodeStamp(b.Stamp)}
	case *messages.Trail:
		f.Body = &wire.Frame_Trail{Trail: encodeStamp(b.Stamp)}
	case *messages.Summons:
		f.Body = &wire.Frame_Summons{Summons: s.encodeSummons(*b)}
	case *messages.Report:
		f.Body = &wire.Frame_Report{Report: &wire.Report{A: s.at(b.A).key, B: s.at(b.B).key, Up: b.Up}}
	}
	return f
}

func (s *slots) encodeToken(t *messages.Token) *wire.Token {
	w := &wire.Token{
		Table: s.encodeTable(t.Table), Hop: int32(t.Hop), Stamp: encodeStamp(t.Stamp),
		Visit: t.Visit, Degree: int32(t.Degree), Route: s.keys(t.Route), Served: int32(t.Served),
		Stale: t.Stale, Respite: int32(t.Respite), Path: s.keys(t.Path),
	}
	for _, errand := range t.Errands {
		w.Errands = append(w.Errands, s.encodeSummons(errand))
	}
	for id, seen := range t.Seen {
		if seen {
			w.Seen = append(w.Seen, s.at(messages.NodeID(id)).key)
		}
	}
	return w
}

func (s *slots) encodeTable(table []messages.NodeID) []uint32 {
	pairs := make([]uint32, 0, 2*len(s.byKey))
	for id, father := range table {
		if father != messages.None {
			pairs = append(pairs, s.at(messages.NodeID(id)).key, s.at(father).key)
		}
	}
	return pairs
}

func (s *slots) encodeSummons(m messages.Summons) *wire.Summons {
	return &wire.Summons{Node: s.at(m.Node).key, Since: m.Since}
}

func (s *slots) keys(ids []messages.NodeID) []uint32 {
	keys := make([]uint32, len(ids))
	for i, id := range ids {
		keys[i] = s.at(id).key
	}
	return keys
}

func encodeStamp(s messages.Stamp) *wire.Stamp {
	return &wire.Stamp{Generation: s.Generation, Creator: s.Creator, Round: s.Round, Origin: s.Origin, Hops: s.Hops}
}

// decode turns keys into slots, and cuts lists to the protocol's limits. Numbers are left for the
// protocol to clamp. The body is nil if the frame says nothing.
func (s *slots) decode(from uint32, f *wire.Frame) messages.Envelope {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now++
	e := messages.Envelope{From: s.id(from), Life: int(f.GetLife())}
	switch b := f.GetBody().(type) {
	case *wire.Frame_Token:
		e.Body = s.decodeToken(b.Token)
	case *wire.Frame_Wave:
		e.Body = &messages.Wave{Table: s.decodeTable(b.Wave.GetTable()), Stamp: decodeStamp(b.Wave.GetStamp())}
	case *wire.Frame_Claim:
		e.Body = &messages.Claim{Generation: b.Claim.GetGeneration(), Lot: b.Claim.GetLot(), Claimant: b.Claim.GetClaimant()}
	case *wire.Frame_Answer:
		e.Body = &messages.Answer{Stamp: decodeStamp(b.Answer)}
	case *wire.Frame_Trail:
		e.Body = &messages.Trail{Stamp: decodeStamp(b.Trail)}
	case *wire.Frame_Summons:
		if id := s.id(b.Summons.GetNode()); id != messages.None {
			e.Body = &messages.Summons{Node: id, Since: b.Summons.GetSince()}
		}
	case *wire.Frame_Report:
		e.Body = &messages.Report{A: s.id(b.Report.GetA()), B: s.id(b.Report.GetB()), Up: b.Report.GetUp()}
	}
	return e
}

func (s *slots) decodeToken(w *wire.Token) *messages.Token {
	n := len(s.all)
	t := &messages.Token{
		Hop: int(w.GetHop()), Stamp: decodeStamp(w.GetStamp()), Visit: w.GetVisit(), Degree: int(w.GetDegree()),
		Served: int(w.GetServed()), Stale: w.GetStale(), Respite: int(w.GetRespite()),
	}
	// Those whom a survey has just met are alive, so they get room before the table's dead do.
	t.Path = s.ids(w.GetPath())
	for _, id := range s.ids(w.GetSeen()) {
		if t.Seen == nil {
			t.Seen = make([]bool, n)
		}
		t.Seen[id] = true
	}
	t.Table = s.decodeTable(w.GetTable())
	t.Route = s.ids(w.GetRoute())
	for _, errand := range first(2*n, w.GetErrands()) {
		if id := s.id(errand.GetNode()); id != messages.None {
			t.Errands = append(t.Errands, messages.Summons{Node: id, Since: errand.GetSince()})
		}
	}
	// A patrol goes to the slot after Patrol. Each member orders its slots in its own way, so taking
	// turns could pass one over for ever. Drawing lots cannot.
	if pairs := len(w.GetTable()) / 2; pairs > 0 {
		t.Patrol = s.byKey[w.GetTable()[2*rand.IntN(pairs)]] - 1
	}
	return t
}

func (s *slots) decodeTable(pairs []uint32) []messages.NodeID {
	table := slices.Repeat([]messages.NodeID{messages.None}, len(s.all))
	for pairs = first(2*len(table), pairs); len(pairs) >= 2; pairs = pairs[2:] {
		if id := s.id(pairs[0]); id != messages.None {
			table[id] = s.id(pairs[1])
		}
	}
	return table
}

// ids leaves out those for whom there is no room.
func (s *slots) ids(keys []uint32) (ids []messages.NodeID) {
	for _, key := range first(len(s.all), keys) {
		if id := s.id(key); id != messages.None {
			ids = append(ids, id)
		}
	}
	return ids
}

func decodeStamp(w *wire.Stamp) messages.Stamp {
	return messages.Stamp{
		Generation: w.GetGeneration(), Creator: w.GetCreator(), Round: w.GetRound(), Origin: w.GetOrigin(), Hops: w.GetHops(),
	}
}

func first[T any](n int, list []T) []T { return list[:min(n, len(list))] }
