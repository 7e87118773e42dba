package codec

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// crosses fills every field of a type, and demands that it means the same to another member, and that
// none of its shortened forms is taken for whole.
func crosses[T any](t *testing.T, walk func(*walker, *T)) {
	t.Helper()
	as := func(slots ...messages.NodeID) *T {
		v := new(T)
		(&filler{slot: slots}).fill(reflect.ValueOf(v).Elem(), "")
		return v
	}
	from, to := slotsOf(3, "a", "b", "c"), slotsOf(3, "c", "a", "b")
	data := write(from, as(0, 1, 2), 0, walk)
	assert.Equal(t, as(1, 2, 0), read(to, data, walk))
	for length := range data {
		require.Nil(t, read(to, data[:length], walk))
	}
}

func TestEveryFieldOfNamedLocksCrossesTheWire(t *testing.T) {
	crosses(t, (*walker).report)
	crosses(t, (*walker).answer)
	crosses(t, (*walker).snapshot)
}

func TestATokenCarriesItsLedgerOrIsLostWithIt(t *testing.T) {
	s, book := slotsOf(3, "a", "b"), new(ledger.Book)
	book.Hear(&ledger.Report{Account: 7, Serial: 1, Wishes: []ledger.Wish{{ID: 1, Name: "not UTF-8: \xff"}}})
	frame := s.Encode(&messages.Envelope{Body: &messages.Token{Ledger: book}})
	arrived := s.Decode(1, frame).Body.(*messages.Token).Ledger.(*ledger.Book)
	assert.Equal(t, 1, arrived.List(true).Waiting)
	assert.Equal(t, book.Export().Accounts[0].Records[0].Wish, arrived.Export().Accounts[0].Records[0].Wish)

	frame.GetToken().Ledger = frame.GetToken().GetLedger()[:10]
	assert.Nil(t, s.Decode(1, frame).Body)
}

// BenchmarkLedgerHop is the work of both ends when a token with 100,000 names crosses a link.
func BenchmarkLedgerHop(b *testing.B) {
	s, book := slotsOf(3, "a", "b"), new(ledger.Book)
	report := ledger.Report{Account: 7, Node: "a", Serial: 1}
	for i := range uint32(100_000) {
		held := fence.Fence{Stamp: messages.Stamp{Generation: 1 << 50, Creator: Key("a"), Round: 9, Origin: Key("a"), Hops: i}, Node: Key("a")}
		report.Wishes = append(report.Wishes, ledger.Wish{ID: uint64(i + 1), Name: fmt.Sprint("order/", i), Since: 1 << 60, Fence: held})
	}
	book.Hear(&report)
	token := &messages.Token{Ledger: book}
	for b.Loop() {
		frame := s.Encode(&messages.Envelope{Body: token})
		b.ReportMetric(float64(len(frame.GetToken().GetLedger()))/100_000, "bytes/name")
		token = s.Decode(1, frame).Body.(*messages.Token)
	}
}
