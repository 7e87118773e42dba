// Package codec translates between the node's messages and their form on the wire. A node names the
// others by their slots in its own tables, and the wire by keys, which are the same everywhere.
//
// A new message needs a case in Encode and one in Decode. A test fails for any field that is left out.
package codec

import (
	"math/rand/v2"
	"slices"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// Encode turns slots into keys. The frame shares no memory with e.
func (s *Slots) Encode(e *messages.Envelope) *wire.Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &wire.Frame{Life: int32(e.Life), Ticket: e.Ticket}
	switch b := e.Body.(type) {
	case *messages.Token:
		f.Body = &wire.Frame_Token{Token: s.encodeToken(b)}
	case *messages.Wave:
		f.Body = &wire.Frame_Wave{Wave: s.encodeWave(b)}
	case *messages.Claim:
		f.Body = &wire.Frame_Claim{Claim: &wire.Claim{Generation: b.Generation, Lot: b.Lot, Claimant: b.Claimant}}
	case *messages.Summons:
		f.Body = &wire.Frame_Summons{Summons: s.encodeSummons(b)}
	case *messages.Refusal:
		f.Body = &wire.Frame_Refusal{Refusal: &wire.Refusal{Since: b.Since, Way: s.keys(b.Way)}}
	case *messages.Vote:
		f.Body = &wire.Frame_Vote{Vote: &wire.Vote{
			Voter: int32(b.Voter), Lineage: b.Lineage, Stamp: encodeStamp(b.Stamp), Floor: b.Floor, ForClaim: b.ForClaim, Settled: b.Settled,
		}}
	case *messages.Greeting:
		f.Body = &wire.Frame_Greeting{Greeting: &wire.Greeting{
			Wave: s.encodeWave(b.Wave), Lot: b.Lot, Ticket: b.Ticket, Ask: b.Ask, Reply: b.Reply, Probe: b.Probe, Echo: b.Echo, Mute: b.Mute,
		}}
	case *messages.Adoption:
		f.Body = &wire.Frame_Adoption{Adoption: &wire.Adoption{Keep: b.Keep}}
	case *messages.Query:
		f.Body = &wire.Frame_Query{Query: &wire.Query{Ticket: b.Ticket}}
	case *messages.Receipt:
		f.Body = &wire.Frame_Receipt{Receipt: &wire.Receipt{Ticket: b.Ticket, Missing: b.Missing}}
	case *ledger.Report:
		f.Body = &wire.Frame_Wishes{Wishes: write(s, b, len(b.Wishes), (*walker).report)}
	case *ledger.Answer:
		f.Body = &wire.Frame_Verdicts{Verdicts: write(s, b, len(b.Verdicts), (*walker).answer)}
	}
	return f
}

func (s *Slots) encodeToken(t *messages.Token) *wire.Token {
	w := &wire.Token{
		Table: s.encodeTable(t.Table), Hop: int32(t.Hop), Stamp: encodeStamp(t.Stamp), Lineage: t.Lineage, Above: t.Above,
		Visit: t.Visit, Degree: int32(t.Degree), Route: s.keys(t.Route), Rerouted: t.Rerouted, Wary: int32(t.Wary), Served: int32(t.Served),
		Demand: int32(t.Demand), Visitors: int32(t.Visitors), Shelter: int32(t.Shelter), Ledger: s.encodeLedger(t.Ledger), Settled: t.Settled,
		Scout: s.at(t.Scout).key, Errands: make([]*wire.Summons, len(t.Errands)), Heard: make([]uint32, 0, 2*len(s.byKey)),
	}
	for i := range t.Errands {
		w.Errands[i] = s.encodeSummons(&t.Errands[i])
	}
	for id, serial := range t.Heard {
		if serial != 0 {
			w.Heard = append(w.Heard, s.at(messages.NodeID(id)).key, serial)
		}
	}
	return w
}

func (s *Slots) encodeWave(w *messages.Wave) *wire.Wave {
	if w == nil {
		return nil
	}
	return &wire.Wave{
		Table: s.encodeTable(w.Table), Stamp: encodeStamp(w.Stamp), Lineage: w.Lineage, Holder: w.Holder, Poll: w.Poll, Stranded: w.Stranded,
		FromGuest: w.FromGuest, Urgent: w.Urgent, Staying: w.Staying,
	}
}

func (s *Slots) encodeTable(table []messages.NodeID) []uint32 {
	pairs := make([]uint32, 0, 2*min(len(table), len(s.byKey)))
	for id, father := range table {
		if father != messages.None {
			pairs = append(pairs, s.at(messages.NodeID(id)).key, s.at(father).key)
		}
	}
	return pairs
}

func (s *Slots) encodeSummons(m *messages.Summons) *wire.Summons {
	w := &wire.Summons{
		Node: s.at(m.Node).key, Since: m.Since, Try: m.Try, Withdrawn: m.Withdrawn, Astray: m.Astray, Serial: m.Serial,
		Visitor: m.Visitor, Unserved: m.Unserved,
	}
	if m.Way != nil {
		w.Way = s.keys(*m.Way)
	}
	return w
}

func (s *Slots) keys(ids []messages.NodeID) []uint32 {
	keys := make([]uint32, len(ids))
	for i, id := range ids {
		keys[i] = s.at(id).key
	}
	return keys
}

func encodeStamp(s messages.Stamp) *wire.Stamp {
	return &wire.Stamp{Generation: s.Generation, Creator: s.Creator, Round: s.Round, Origin: s.Origin, Hops: s.Hops}
}

// Decode turns keys into slots, and cuts lists to the protocol's limits. Numbers are left for the
// protocol to clamp. The body is nil if the frame says nothing.
func (s *Slots) Decode(from messages.NodeID, f *wire.Frame) messages.Envelope {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now++
	e := messages.Envelope{From: from, Life: int(f.GetLife()), Ticket: f.GetTicket()}
	switch b := f.GetBody().(type) {
	case *wire.Frame_Token:
		t := s.decodeToken(b.Token)
		if book, ok := s.decodeLedger(b.Token.GetLedger()); ok {
			t.Ledger, e.Body = book, t
		}
	case *wire.Frame_Wave:
		e.Body = s.decodeWave(b.Wave)
	case *wire.Frame_Claim:
		e.Body = &messages.Claim{Generation: b.Claim.GetGeneration(), Lot: b.Claim.GetLot(), Claimant: b.Claim.GetClaimant()}
	case *wire.Frame_Summons:
		// A guest's summons names nobody. One whose node has no slot here is dropped.
		if m := s.decodeSummons(b.Summons); m.Node != messages.None || b.Summons.GetNode() == 0 {
			way := s.decodeWay(b.Summons.GetWay())
			m.Way, e.Body = &way, &m
		}
	case *wire.Frame_Refusal:
		e.Body = &messages.Refusal{Since: b.Refusal.GetSince(), Way: s.decodeWay(b.Refusal.GetWay())}
	case *wire.Frame_Vote:
		v := b.Vote
		e.Body = &messages.Vote{
			Voter: int(v.GetVoter()), Lineage: v.GetLineage(), Stamp: decodeStamp(v.GetStamp()), Floor: v.GetFloor(), ForClaim: v.GetForClaim(),
			Settled: v.GetSettled(),
		}
	case *wire.Frame_Greeting:
		g := b.Greeting
		greeting := &messages.Greeting{
			Lot: g.GetLot(), Ticket: g.GetTicket(), Ask: g.GetAsk(), Reply: g.GetReply(), Probe: g.GetProbe(), Echo: g.GetEcho(), Mute: g.GetMute(),
		}
		if g.GetWave() != nil {
			greeting.Wave = s.decodeWave(g.GetWave())
		}
		e.Body = greeting
	case *wire.Frame_Adoption:
		e.Body = &messages.Adoption{Keep: b.Adoption.GetKeep()}
	case *wire.Frame_Query:
		e.Body = &messages.Query{Ticket: b.Query.GetTicket()}
	case *wire.Frame_Receipt:
		e.Body = &messages.Receipt{Ticket: b.Receipt.GetTicket(), Missing: b.Receipt.GetMissing()}
	case *wire.Frame_Wishes:
		if r := read(s, b.Wishes, (*walker).report); r != nil {
			e.Body = r
		}
	case *wire.Frame_Verdicts:
		if a := read(s, b.Verdicts, (*walker).answer); a != nil {
			e.Body = a
		}
	}
	return e
}

func (s *Slots) decodeToken(w *wire.Token) *messages.Token {
	n := len(s.all)
	t := &messages.Token{
		Hop: int(w.GetHop()), Stamp: decodeStamp(w.GetStamp()), Lineage: w.GetLineage(), Above: w.GetAbove(),
		Visit: w.GetVisit(), Degree: int(w.GetDegree()), Rerouted: w.GetRerouted(), Wary: int(w.GetWary()), Served: int(w.GetServed()),
		Demand: int(w.GetDemand()), Visitors: int(w.GetVisitors()), Shelter: int(w.GetShelter()), Settled: w.GetSettled(),
	}
	// The errands get their slots first: waiters are alive, while the table may list members that are gone.
	for _, errand := range first(n+1, w.GetErrands()) {
		if m := s.decodeSummons(errand); m.Node != messages.None {
			t.Errands = append(t.Errands, m)
		}
	}
	t.Route, t.Scout, t.Table = s.ids(n, w.GetRoute()), s.id(w.GetScout()), s.decodeTable(w.GetTable())
	for pairs := first(2*n, w.GetHeard()); len(pairs) >= 2; pairs = pairs[2:] {
		if t.Heard == nil {
			t.Heard = make([]uint32, n)
		}
		if id := s.id(pairs[0]); id != messages.None {
			t.Heard[id] = pairs[1]
		}
	}
	// A patrol goes to the slot after Patrol. Each member orders its slots in its own way, so taking
	// turns could pass one over for ever. Drawing lots cannot.
	if pairs := len(w.GetTable()) / 2; pairs > 0 {
		t.Patrol = s.byKey[w.GetTable()[2*rand.IntN(pairs)]] - 1
	}
	return t
}

func (s *Slots) decodeWave(w *wire.Wave) *messages.Wave {
	wave := &messages.Wave{
		Stamp: decodeStamp(w.GetStamp()), Lineage: w.GetLineage(), Poll: w.GetPoll(), Stranded: w.GetStranded(), FromGuest: w.GetFromGuest(),
		Urgent: w.GetUrgent(), Staying: w.GetStaying(),
	}
	if len(w.GetTable()) > 0 {
		wave.Table = s.decodeTable(w.GetTable())
	}
	if holder := w.GetHolder(); holder != "" && CheckName("member", holder) == nil {
		wave.Holder = holder
	}
	return wave
}

func (s *Slots) decodeTable(pairs []uint32) []messages.NodeID {
	table := slices.Repeat([]messages.NodeID{messages.None}, len(s.all))
	for pairs = first(2*len(table), pairs); len(pairs) >= 2; pairs = pairs[2:] {
		if id := s.id(pairs[0]); id != messages.None {
			table[id] = s.id(pairs[1])
		}
	}
	return table
}

// decodeSummons leaves out the way, which an errand does not have.
func (s *Slots) decodeSummons(w *wire.Summons) messages.Summons {
	return messages.Summons{
		Node: s.id(w.GetNode()), Since: w.GetSince(), Try: w.GetTry(), Withdrawn: w.GetWithdrawn(), Astray: w.GetAstray(),
		Serial: w.GetSerial(), Visitor: w.GetVisitor(), Unserved: w.GetUnserved(),
	}
}

func (s *Slots) decodeWay(keys []uint32) messages.Way { return s.ids(4*len(s.all), keys) }

// ids leaves out those for whom there is no room.
func (s *Slots) ids(limit int, keys []uint32) (ids []messages.NodeID) {
	for _, key := range first(limit, keys) {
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
