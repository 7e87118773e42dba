package codec

import (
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
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec/codectest"
)

type ids = []messages.NodeID

func slotsOf(n int, names ...string) *Slots {
	s := NewSlots(n)
	for _, name := range names {
		s.Pin(name)
	}
	return s
}

// declared returns the Body types of package messages, and their fields, that are not deprecated.
func declared(t *testing.T) (bodies []string, fields map[string]bool) {
	files, err := filepath.Glob("../../../../messages/*.go")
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
	live  map[string]bool // nil for all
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
			// An errand has no way, and where the patrols have come is drawn afresh. The ledger has its own test.
			if (f.live == nil && field.IsExported() || f.live[field.Name]) && field.Name != "Ledger" && field.Name != "Patrol" && name+field.Name != "ErrandsWay" {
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
		data, err := proto.Marshal(from.Encode(&sent))
		require.NoError(t, err)
		var frame wire.Frame
		require.NoError(t, proto.Unmarshal(data, &frame))
		received := to.Decode(1, &frame)
		if got, ok := received.Body.(*messages.Token); ok {
			got.Patrol = 0
		}
		assert.Equal(t, as(1, 2, 0), received)
	}
	assert.ElementsMatch(t, bodies, tested)
}

func TestPatrolsReachEveryMember(t *testing.T) {
	s := slotsOf(8, "a", "b", "c")
	frame := s.Encode(&messages.Envelope{Body: &messages.Token{Table: ids{0, 0, 0}}})
	next := map[messages.NodeID]bool{}
	for range 200 {
		e := s.Decode(1, frame)
		next[e.Body.(*messages.Token).Patrol+1] = true
	}
	assert.Equal(t, map[messages.NodeID]bool{0: true, 1: true, 2: true}, next)
}

func TestGarbageCannotKeepSlotsOrTakePinnedOnes(t *testing.T) {
	s, random := slotsOf(4, "a", "b"), rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		s.Decode(1, codectest.Garbage(random, Key("a"), Key("b")))
	}
	require.Len(t, s.byKey, 4)
	e := s.Decode(1, &wire.Frame{Body: &wire.Frame_Refusal{Refusal: &wire.Refusal{Way: []uint32{Key("c"), Key("d")}}}})
	assert.ElementsMatch(t, ids{2, 3}, e.Body.(*messages.Refusal).Way)
	assert.Equal(t, []uint32{Key("a"), Key("b")}, s.keys(ids{0, 1}))
}

// measuringHost checks that whatever a node says in reply is of a size that its bound explains.
type measuringHost struct {
	t     *testing.T
	slots *Slots
}

func (h measuringHost) Send(_ messages.NodeID, e messages.Envelope) {
	require.Less(h.t, proto.Size(h.slots.Encode(&e)), 1024+64*len(h.slots.all))
}

func (measuringHost) Note(protocol.Note)   {}
func (measuringHost) Name() string         { return "a" }
func (measuringHost) Now() protocol.Micros { return 1 }

func FuzzFrame(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		data, err := proto.Marshal(codectest.Garbage(random, Key("a"), Key("b")))
		require.NoError(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var frame wire.Frame
		if proto.Unmarshal(data, &frame) != nil {
			return
		}
		s := slotsOf(4, "a", "b")
		e := s.Decode(1, &frame)
		require.LessOrEqual(t, len(s.byKey), 4)
		var node protocol.Node
		node.Init(&protocol.Config{N: 4, Tm: 48}, 0, Key("a"), measuringHost{t, s}, rand.New(rand.NewPCG(5, 6)))
		node.Wire(ids{1})
		node.Receive([]messages.Envelope{e})
		if node.Duty() != protocol.Idle {
			node.Pass()
		}
	})
}
