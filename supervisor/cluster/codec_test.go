package cluster

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

type ids = []messages.NodeID

func slotsOf(n int, names ...string) *slots {
	s := newSlots(n, names[0])
	for _, name := range names[1:] {
		s.pin(name)
	}
	return s
}

func TestAMessageMeansTheSameInAnotherMembersSlots(t *testing.T) {
	const none = messages.None
	from, to := slotsOf(4, "a", "b", "c"), slotsOf(4, "c", "a", "b") // 0, 1, 2 become 1, 2, 0
	stamp := messages.Stamp{Generation: 1, Creator: 2, Round: 3, Origin: 4, Hops: 5}
	token := messages.Token{Hop: 6, Stamp: stamp, Visit: true, Degree: 7, Served: 8, Stale: true, Respite: 9}
	sent, received := token, token
	sent.Table, sent.Route, sent.Path, sent.Seen = ids{0, 0, 1, none}, ids{2, 1}, ids{1}, []bool{true, true, false, false}
	received.Table, received.Route, received.Path, received.Seen = ids{2, 1, 1, none}, ids{0, 2}, ids{2}, []bool{false, true, true, false}
	sent.Errands, received.Errands = []messages.Summons{{Node: 2, Since: -5}}, []messages.Summons{{Node: 0, Since: -5}}

	for _, pair := range [][2]messages.Body{
		{&sent, &received},
		{&messages.Wave{Table: sent.Table, Stamp: stamp}, &messages.Wave{Table: received.Table, Stamp: stamp}},
		{&messages.Claim{Generation: 1, Lot: 2, Claimant: 3}, &messages.Claim{Generation: 1, Lot: 2, Claimant: 3}},
		{&messages.Answer{Stamp: stamp}, &messages.Answer{Stamp: stamp}},
		{&messages.Trail{Stamp: stamp}, &messages.Trail{Stamp: stamp}},
		{&messages.Summons{Node: 1, Since: 9}, &messages.Summons{Node: 2, Since: 9}},
		{&messages.Report{A: 0, B: 2, Up: true}, &messages.Report{A: 1, B: 0, Up: true}},
	} {
		e := to.decode(key("a"), from.encode(&messages.Envelope{Life: 11, Body: pair[0]}))
		if got, ok := e.Body.(*messages.Token); ok {
			got.Patrol = 0 // drawn afresh
		}
		assert.Equal(t, messages.Envelope{From: 1, Life: 11, Body: pair[1]}, e)
	}
}

func TestPatrolsReachEveryMember(t *testing.T) {
	s := slotsOf(8, "a", "b", "c")
	frame := s.encode(&messages.Envelope{Body: &messages.Token{Table: ids{0, 0, 0}}})
	next := map[messages.NodeID]bool{}
	for range 200 {
		e := s.decode(key("b"), frame)
		next[e.Body.(*messages.Token).Patrol+1] = true
	}
	assert.Equal(t, map[messages.NodeID]bool{0: true, 1: true, 2: true}, next)
}

func TestTheLargestTokenFitsAFrame(t *testing.T) {
	for _, n := range []int{1, 32, maxMaxNodes} {
		s := newSlots(n, "0")
		for i := 1; i < n; i++ {
			s.pin(fmt.Sprint(i))
		}
		all := make(ids, n)
		token := &messages.Token{
			Table: all, Route: all, Path: all, Seen: slices.Repeat([]bool{true}, n), Hop: -1, Degree: -1, Served: -1, Respite: -1,
			Errands: slices.Repeat([]messages.Summons{{Since: -1}}, 2*n),
			Stamp:   messages.Stamp{Generation: math.MaxUint64, Creator: 1, Round: math.MaxUint64, Origin: 1, Hops: math.MaxUint32},
		}
		const wrapping = 100 // remote's envelope, type name and target
		assert.LessOrEqual(t, proto.Size(s.encode(&messages.Envelope{Life: -1, Body: token}))+wrapping, maxFrame(n))
	}
}

func TestGarbageCannotKeepSlotsOrTakePinnedOnes(t *testing.T) {
	s, random := slotsOf(4, "a", "b"), rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		s.decode(key("b"), garbage(random))
	}
	require.Len(t, s.byKey, 4)
	e := s.decode(key("b"), &wire.Frame{Body: &wire.Frame_Report{Report: &wire.Report{A: key("c"), B: key("d")}}})
	report := e.Body.(*messages.Report)
	assert.ElementsMatch(t, ids{2, 3}, ids{report.A, report.B})
	assert.Equal(t, []uint32{key("a"), key("b")}, s.keys(ids{0, 1}))
}

func garbage(r *rand.Rand) *wire.Frame {
	member := func() uint32 { return []uint32{0, key("a"), key("b"), r.Uint32(), r.Uint32()}[r.IntN(5)] }
	members := func() (keys []uint32) {
		for range r.IntN(20) {
			keys = append(keys, member())
		}
		return keys
	}
	number := func() int32 { return int32(r.Uint32()) >> r.IntN(32) }
	stamp := &wire.Stamp{Generation: r.Uint64() >> r.IntN(64), Creator: member(), Round: r.Uint64(), Origin: member(), Hops: r.Uint32()}
	summons := &wire.Summons{Node: member(), Since: int64(r.Uint64())}
	f := []*wire.Frame{
		{Body: &wire.Frame_Token{Token: &wire.Token{
			Table: members(), Route: members(), Seen: members(), Path: members(), Stamp: stamp, Errands: []*wire.Summons{summons},
			Hop: number(), Degree: number(), Served: number(), Respite: number(), Stale: r.IntN(2) == 0,
		}}},
		{Body: &wire.Frame_Wave{Wave: &wire.Wave{Table: members(), Stamp: stamp}}},
		{Body: &wire.Frame_Claim{Claim: &wire.Claim{Generation: r.Uint64(), Lot: r.Uint64(), Claimant: member()}}},
		{Body: &wire.Frame_Answer{Answer: stamp}},
		{Body: &wire.Frame_Trail{Trail: stamp}},
		{Body: &wire.Frame_Summons{Summons: summons}},
		{Body: &wire.Frame_Report{Report: &wire.Report{A: member(), B: member()}}},
	}[r.IntN(7)]
	f.Life = number()
	return f
}

// measuringHost checks that whatever a node says in reply would be accepted by its peer.
type measuringHost struct {
	t     *testing.T
	slots *slots
}

func (h measuringHost) Send(_ messages.NodeID, e messages.Envelope) {
	require.Less(h.t, proto.Size(h.slots.encode(&e)), maxFrame(len(h.slots.all)))
}

func (measuringHost) Note(protocol.Note) {}

func FuzzFrame(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		data, err := proto.Marshal(garbage(random))
		require.NoError(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var frame wire.Frame
		if proto.Unmarshal(data, &frame) != nil {
			return
		}
		s := slotsOf(4, "a", "b")
		e := s.decode(key("b"), &frame)
		require.LessOrEqual(t, len(s.byKey), 4)
		var node protocol.Node
		node.Init(&protocol.Config{N: 4, Tm: 48}, self, key("a"), measuringHost{t, s}, rand.New(rand.NewPCG(5, 6)))
		node.Wire(ids{1})
		node.Receive([]messages.Envelope{e})
		if node.Duty() != protocol.Idle {
			node.Pass()
		}
	})
}
