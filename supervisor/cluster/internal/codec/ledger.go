package codec

import (
	"encoding/binary"
	"slices"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// The messages of named locks are bytes in a frame: their fields in order, as varints and counted lists.
// A ledger may have a hundred thousand names, for which a protobuf message each would cost several times as
// much. One function for each type both writes and reads it, so the two cannot disagree.

// walker writes the fields that it is shown to data or, if it is reading, fills them from data.
type walker struct {
	slots   *Slots
	data    []byte
	reading bool
	broken  bool   // the data has ended too soon
	node    string // of the last record
}

// write makes room for about so many wishes, verdicts or records.
func write[T any](s *Slots, v *T, items int, walk func(*walker, *T)) []byte {
	w := walker{slots: s, data: make([]byte, 0, 128+48*items)}
	walk(&w, v)
	return w.data
}

// read returns nil for data that write did not make.
func read[T any](s *Slots, data []byte, walk func(*walker, *T)) *T {
	w, v := walker{slots: s, data: data, reading: true}, new(T)
	walk(&w, v)
	if w.broken || len(w.data) > 0 {
		return nil
	}
	return v
}

func number[T ~uint8 | ~uint32 | ~uint64 | ~int32 | ~int64 | ~int](w *walker, v *T) {
	if !w.reading {
		w.data = binary.AppendUvarint(w.data, uint64(*v))
		return
	}
	value, size := binary.Uvarint(w.data)
	if size <= 0 {
		w.data, w.broken = nil, true
		return
	}
	*v, w.data = T(value), w.data[size:]
}

// count returns the length of a list, each of whose items takes at least a byte.
func (w *walker) count(length int) int {
	number(w, &length)
	if w.reading && (w.broken || length < 0 || length > len(w.data)) {
		w.data, w.broken = nil, true
		return 0
	}
	return length
}

// present returns a flag.
func (w *walker) present(is bool) bool {
	switch {
	case w.reading && len(w.data) == 0:
		w.broken = true
		return false
	case w.reading:
		is, w.data = w.data[0] != 0, w.data[1:]
	case is:
		w.data = append(w.data, 1)
	default:
		w.data = append(w.data, 0)
	}
	return is
}

func (w *walker) flag(v *bool) {
	if is := w.present(*v); w.reading {
		*v = is
	}
}

func (w *walker) text(v *string) {
	length := w.count(len(*v))
	if w.reading {
		*v, w.data = string(w.data[:length]), w.data[length:]
	} else {
		w.data = append(w.data, *v...)
	}
}

func list[T any](w *walker, items *[]T, walk func(*walker, *T)) {
	length := w.count(len(*items))
	if w.reading && length > 0 {
		*items = make([]T, 0, min(length, 4096)) // the length is not to be trusted with memory
	}
	for i := 0; i < length && !w.broken; i++ {
		if w.reading {
			var zero T
			*items = append(*items, zero)
		}
		walk(w, &(*items)[i])
	}
}

func (w *walker) stamp(s *messages.Stamp) {
	number(w, &s.Generation)
	number(w, &s.Creator)
	number(w, &s.Round)
	number(w, &s.Origin)
	number(w, &s.Hops)
}

func (w *walker) fence(f *fence.Fence) {
	if w.present(!f.IsZero()) {
		w.stamp(&f.Stamp)
		number(w, &f.Node)
	}
}

func (w *walker) route(r *ledger.Route) {
	keys := w.slots.keys(r.Way)
	list(w, &keys, number)
	if w.reading {
		r.Way = w.slots.decodeWay(keys)
	}
	number(w, &r.Guest)
	w.flag(&r.Detour)
}

func (w *walker) wish(v *ledger.Wish) {
	number(w, &v.ID)
	number(w, &v.Kind)
	w.text(&v.Name)
	w.text(&v.Value)
	number(w, &v.Since)
	number(w, &v.MinHold)
	w.fence(&v.Fence)
	w.flag(&v.Told)
	number(w, &v.Held)
}

func (w *walker) report(r *ledger.Report) {
	w.route(&r.Route)
	w.flag(&r.Astray)
	w.flag(&r.Late)
	number(w, &r.Account)
	w.text(&r.Node)
	number(w, &r.Serial)
	number(w, &r.Sent)
	number(w, &r.Probe)
	list(w, &r.Wishes, (*walker).wish)
	list(w, &r.Gone, number)
	w.flag(&r.Whole)
	number(w, &r.Digest)
}

func (w *walker) holding(h *ledger.Holding) {
	w.text(&h.Node)
	w.text(&h.Value)
	w.fence(&h.Fence)
}

func (w *walker) line(l *ledger.Line) {
	w.text(&l.Name)
	w.holding(&l.Holding)
	number(w, &l.Held)
	number(w, &l.Waiters)
}

func (w *walker) verdict(v *ledger.Verdict) {
	number(w, &v.ID)
	number(w, &v.Ruling)
	w.holding(&v.Holding)
	if !w.present(v.Listing != nil) {
		return
	}
	if w.reading {
		v.Listing = new(ledger.Listing)
	}
	w.flag(&v.Listing.Open)
	number(w, &v.Listing.Held)
	number(w, &v.Listing.Waiting)
	list(w, &v.Listing.Lines, (*walker).line)
}

func (w *walker) answer(a *ledger.Answer) {
	w.route(&a.Route)
	w.stamp(&a.Stamp)
	number(w, &a.Account)
	number(w, &a.Serial)
	number(w, &a.Sent)
	number(w, &a.Probe)
	number(w, &a.Accord)
	list(w, &a.Verdicts, (*walker).verdict)
}

// record leaves out what is mostly known already: the node is that of the last record, and the fence that
// was given is the one that is held.
func (w *walker) record(place **ledger.Record) {
	if w.reading {
		*place = new(ledger.Record)
	} else if cap(w.data)-len(w.data) < 2048 {
		w.data = slices.Grow(w.data, len(w.data)) // append grows a large slice by only a quarter
	}
	r := *place
	w.wish(&r.Wish)
	number(w, &r.State)
	number(w, &r.Place)
	if w.present(r.Node != w.node) {
		w.text(&r.Node)
	} else if w.reading {
		r.Node = w.node
	}
	w.node = r.Node
	if w.present(r.Given != r.Fence) {
		w.fence(&r.Given)
	} else if w.reading {
		r.Given = r.Fence
	}
	number(w, &r.Began)
	number(w, &r.Left)
	w.flag(&r.Fresh)
	number(w, &r.Seal)
}

func (w *walker) account(a *ledger.Account) {
	number(w, &a.ID)
	w.route(&a.Route)
	w.text(&a.Node)
	number(w, &a.Serial)
	number(w, &a.Digest)
	number(w, &a.Sent)
	number(w, &a.Silent)
	w.flag(&a.Fresh)
	w.flag(&a.Owed)
	number(w, &a.Probe)
	list(w, &a.Records, (*walker).record)
}

func (w *walker) snapshot(s *ledger.Snapshot) {
	number(w, &s.Clock)
	w.stamp(&s.LastWave)
	w.flag(&s.Opened)
	list(w, &s.Accounts, (*walker).account)
	list(w, &s.Kept, (*walker).record)
}

func (s *Slots) encodeLedger(l messages.Ledger) []byte {
	if book, ok := l.(*ledger.Book); ok {
		return write(s, book.Export(), 0, (*walker).snapshot)
	}
	return nil
}

// decodeLedger reports false for a ledger that is there and cannot be read. The token must then be lost
// with it, since it would grant the names again at once.
func (s *Slots) decodeLedger(data []byte) (messages.Ledger, bool) {
	if len(data) == 0 {
		return nil, true
	}
	snapshot := read(s, data, (*walker).snapshot)
	if snapshot == nil {
		return nil, false
	}
	return ledger.Import(snapshot), true
}
