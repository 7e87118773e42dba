package cluster

import (
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// directory holds the latest that each member has said of itself. The node never sees it. It tells the
// mesh where a peer has moved to, and which members are within reach.
type directory struct {
	own     *wire.Entry
	entries map[uint32]*listing // of the others, by key
	room    int
	reach   map[uint32]bool // this member, and those that links lead to
	changed bool            // since reach was worked out
	rival   int64           // the highest version that another life has put out under this member's name
	asking  int             // inquiries under way
}

// listing is an entry, which is shared with the streams and never changes, and notes on it.
type listing struct {
	entry       *wire.Entry
	near, asked time.Time // when the member was last within reach, and last asked for its directory
}

func (l *listing) get() *wire.Entry {
	if l == nil {
		return nil
	}
	return l.entry
}

// newDirectory leaves room for members that have gone, since one that is only out of reach looks the same.
func newDirectory(bound int, own *wire.Entry) directory {
	return directory{own: own, entries: map[uint32]*listing{}, room: 4 * bound, changed: true}
}

// plausible keeps a version so far from overflow that a later one can always be made.
func plausible(version int64) bool {
	return version > 0 && version < time.Now().AddDate(100, 0, 0).UnixNano()
}

// learn reports whether an entry is news.
func (d *directory) learn(e *wire.Entry) bool {
	k := key(e.GetName())
	l := d.entries[k]
	switch {
	case k == key(d.own.GetName()):
		if e.GetInstance() != d.own.GetInstance() {
			d.rival = max(d.rival, e.GetVersion())
		}
		return false
	case l != nil && e.GetVersion() <= l.entry.GetVersion(), l == nil && len(d.entries) >= d.room && !d.evict():
		return false
	case l == nil || l.entry.GetInstance() != e.GetInstance():
		l = &listing{near: time.Now()}
		d.entries[k] = l
	}
	l.entry, d.changed = e, true
	return true
}

// evict forgets the member that has been out of reach for longest.
func (d *directory) evict() bool {
	k, found := d.outsider(func(_ uint32, l *listing) (time.Time, bool) { return l.near, true })
	delete(d.entries, k)
	return found
}

// outsider returns, of the members that are out of reach and eligible, the one with the earliest time.
func (d *directory) outsider(rank func(uint32, *listing) (at time.Time, eligible bool)) (best uint32, found bool) {
	var earliest time.Time
	for k, l := range d.entries {
		if at, eligible := rank(k, l); eligible && !d.reach[k] && (!found || at.Before(earliest)) {
			best, earliest, found = k, at, true
		}
	}
	return best, found
}

// explore follows the links from this member's neighbours. A member that has died still lists its own,
// but none of them lists it.
func (d *directory) explore(neighbors []uint32) {
	for k := range d.reach {
		if l := d.entries[k]; l != nil {
			l.near = time.Now()
		}
	}
	d.reach, d.changed = map[uint32]bool{key(d.own.GetName()): true}, false
	for queue := [][]uint32{neighbors}; len(queue) > 0; queue = queue[1:] {
		for _, k := range queue[0] {
			if l := d.entries[k]; l != nil && !d.reach[k] {
				d.reach[k] = true
				queue = append(queue, l.entry.GetNeighbors())
			}
		}
	}
}

func entryFrame(e *wire.Entry) *wire.Frame { return &wire.Frame{Body: &wire.Frame_Entry{Entry: e}} }

func (d *directory) frames() []*wire.Frame {
	frames := []*wire.Frame{entryFrame(d.own)}
	for _, l := range d.entries {
		frames = append(frames, entryFrame(l.entry))
	}
	return frames
}
