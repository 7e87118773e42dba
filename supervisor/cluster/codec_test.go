package cluster

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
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

// declared returns the Body types of package messages, and their fields, that are not deprecated.
func declared(t *testing.T) (bodies []string, fields map[string]bool) {
	files, err := filepath.Glob("../../messages/*.go")
	require.NoError(t, err)
	types, fields := map[string]bool{}, map[string]bool{}
	live := func(doc *ast.CommentGroup) bool { return !strings.Contains(doc.Text(), "Deprecated:") }
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
		require.NoError(t, err)
		for n := range ast.Preorder(file) {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Name.Name == "Kind" {
					bodies = append(bodies, n.Recv.List[0].Type.(*ast.StarExpr).X.(*ast.Ident).Name)
				}
			case *ast.GenDecl:
				if spec, ok := n.Specs[0].(*ast.TypeSpec); ok {
					types[spec.Name.Name] = live(n.Doc)
				}
			case *ast.Field:
				for _, name := range n.Names {
					fields[name.Name] = fields[name.Name] || live(n.Doc)
				}
			}
		}
	}
	return slices.DeleteFunc(bodies, func(name string) bool { return !types[name] }), fields
}

// filler sets every field to a value of its own, as the member with the given order of three slots has it.
type filler struct {
	live  map[string]bool
	slot  ids
	count int
}

func (f *filler) fill(v reflect.Value, name string) {
	switch f.count++; {
	case v.Type() == reflect.TypeFor[messages.NodeID]():
		v.SetInt(int64(f.slot[f.count%3]))
	case v.CanInt():
		v.SetInt(int64(f.count))
	case v.CanUint():
		v.SetUint(math.MaxUint64>>(64-v.Type().Bits()) - uint64(f.count))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString(name)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem(), name)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 3, 3))
		for i, slot := range f.slot {
			if name == "Table" || name == "Heard" { // these go by node
				i = int(slot)
			}
			f.fill(v.Index(i), name)
		}
	default:
		for field, value := range v.Fields() {
			// An errand has no way, and where the patrols have come is drawn afresh.
			if f.live[field.Name] && field.Name != "Patrol" && name+field.Name != "ErrandsWay" {
				f.fill(value, field.Name)
			}
		}
	}
}

func TestEveryFieldOfEveryMessageMeansTheSameInAnotherMembersSlots(t *testing.T) {
	bodies, fields := declared(t)
	from, to := slotsOf(3, "a", "b", "c"), slotsOf(3, "c", "a", "b")
	var tested []string
	for _, body := range []messages.Body{
		&messages.Token{}, &messages.Wave{}, &messages.Claim{}, &messages.Summons{}, &messages.Refusal{},
		&messages.Vote{}, &messages.Greeting{}, &messages.Adoption{}, &messages.Query{}, &messages.Receipt{},
	} {
		kind := reflect.TypeOf(body).Elem()
		tested = append(tested, kind.Name())
		as := func(slots ...messages.NodeID) (e messages.Envelope) {
			f := filler{live: fields, slot: slots}
			for field, value := range reflect.ValueOf(&e).Elem().Fields() {
				if field.Name == "Body" {
					value.Set(reflect.New(kind))
					value = value.Elem().Elem()
				}
				f.fill(value, field.Name)
			}
			e.From = slots[0]
			return e
		}
		sent := as(0, 1, 2)
		data, err := proto.Marshal(from.encode(&sent))
		require.NoError(t, err)
		var frame wire.Frame
		require.NoError(t, proto.Unmarshal(data, &frame))
		received := to.decode(key("a"), &frame)
		if got, ok := received.Body.(*messages.Token); ok {
			got.Patrol = 0
		}
		assert.Equal(t, as(1, 2, 0), received)
	}
	assert.ElementsMatch(t, bodies, tested)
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

func TestTheLargestMessagesFitAFrame(t *testing.T) {
	for _, n := range []int{1, 32, maxMaxNodes} {
		s := newSlots(n, "0")
		for i := 1; i < n; i++ {
			s.pin(fmt.Sprint(i))
		}
		all := make(ids, n)
		stamp := messages.Stamp{Generation: math.MaxUint64, Creator: 1, Round: math.MaxUint64, Origin: 1, Hops: math.MaxUint32}
		errand := messages.Summons{Since: -1, Try: true, Withdrawn: true, Astray: true, Serial: 1}
		summons, way := errand, make(messages.Way, 4*n)
		summons.Way = &way
		name := strings.Repeat("n", maxName)
		frames := []*wire.Frame{entryFrame(&wire.Entry{
			Name: name, Instance: 1, Version: -1, Address: strings.Repeat("a", maxAddress), Neighbors: make([]uint32, n),
		})}
		for _, body := range []messages.Body{
			&summons, &messages.Greeting{Wave: &messages.Wave{Table: all, Stamp: stamp, Holder: name}},
			&messages.Token{
				Table: all, Route: all, Heard: slices.Repeat([]uint32{1}, n), Hop: -1, Degree: -1, Served: -1,
				Errands: slices.Repeat([]messages.Summons{errand}, n+1), Stamp: stamp,
			},
		} {
			frames = append(frames, s.encode(&messages.Envelope{Life: -1, Body: body}))
		}
		for _, f := range frames {
			const rest = 100 // the batch, and the fields that are left at zero here
			assert.LessOrEqual(t, proto.Size(f)+rest, maxFrame(n))
		}
	}
}

func TestGarbageCannotKeepSlotsOrTakePinnedOnes(t *testing.T) {
	s, random := slotsOf(4, "a", "b"), rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		s.decode(key("b"), garbage(random))
	}
	require.Len(t, s.byKey, 4)
	e := s.decode(key("b"), &wire.Frame{Body: &wire.Frame_Refusal{Refusal: &wire.Refusal{Way: []uint32{key("c"), key("d")}}}})
	assert.ElementsMatch(t, ids{2, 3}, e.Body.(*messages.Refusal).Way)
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
	flag := func() bool { return r.IntN(2) == 0 }
	summons := &wire.Summons{Node: member(), Since: int64(r.Uint64()), Try: flag(), Withdrawn: flag(), Astray: flag(), Serial: r.Uint32(), Way: members()}
	wave := &wire.Wave{Table: members(), Stamp: stamp, Lineage: r.Uint64(), Holder: "\x1b", Poll: flag(), Stranded: flag()}
	all := []*wire.Frame{
		{Body: &wire.Frame_Token{Token: &wire.Token{
			Table: members(), Route: members(), Heard: members(), Scout: member(), Stamp: stamp, Errands: []*wire.Summons{summons},
			Hop: number(), Degree: number(), Served: number(), Above: r.Uint64(), Lineage: r.Uint64(), Rerouted: flag(), Wary: number(),
		}}},
		{Body: &wire.Frame_Wave{Wave: wave}},
		{Body: &wire.Frame_Claim{Claim: &wire.Claim{Generation: r.Uint64(), Lot: r.Uint64(), Claimant: member()}}},
		{Body: &wire.Frame_Summons{Summons: summons}},
		{Body: &wire.Frame_Refusal{Refusal: &wire.Refusal{Way: members()}}},
		{Body: &wire.Frame_Vote{Vote: &wire.Vote{Voter: number(), Stamp: stamp, Floor: r.Uint64(), ForClaim: flag()}}},
		{Body: &wire.Frame_Greeting{Greeting: &wire.Greeting{Wave: wave, Ticket: r.Uint64(), Ask: flag(), Reply: flag()}}},
		{Body: &wire.Frame_Adoption{Adoption: &wire.Adoption{Keep: flag()}}},
		{Body: &wire.Frame_Query{Query: &wire.Query{Ticket: r.Uint64()}}},
		{Body: &wire.Frame_Receipt{Receipt: &wire.Receipt{Ticket: r.Uint64(), Missing: flag()}}},
	}
	f := all[r.IntN(len(all))]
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

func (measuringHost) Note(protocol.Note)   {}
func (measuringHost) Name() string         { return "a" }
func (measuringHost) Now() protocol.Micros { return 1 }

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
