// Package roster knows who is in a member's group, whether enough of the voters are, and when the member
// may create a token. It has no clock, goroutine or I/O, and is not safe for concurrent use.
package roster

import (
	"iter"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

const maxAddress = 512

// Directory holds the latest entry that each member has published. The node never sees it. It tells
// where a member has moved to, and which members are within reach: those that links lead to.
type Directory struct {
	own     *wire.Entry
	bound   int
	others  map[uint32]*listing // by key
	reach   map[uint32]bool     // of the others
	links   []uint32            // the neighbours that reach was worked out from
	changed bool                // an entry has, since then
	rival   int64               // the highest version that another life has published under this member's name
}

// listing is an entry, which is shared with the streams and never changes, and notes on it.
type listing struct {
	entry       *wire.Entry
	near, asked time.Time // when the member was last within reach, and last looked for
}

// NewDirectory returns the directory of a member that knows only itself, in a group of at most bound.
func NewDirectory(bound int, own *wire.Entry) *Directory {
	return &Directory{own: own, bound: bound, others: map[uint32]*listing{}}
}

// Plausible keeps a version so far from overflow that a later one can always be made.
func Plausible(version int64, now time.Time) bool {
	return version > 0 && version < now.AddDate(100, 0, 0).UnixNano()
}

// Own returns this member's entry.
func (d *Directory) Own() *wire.Entry { return d.own }

// Get returns another member's entry, or nil.
func (d *Directory) Get(key uint32) *wire.Entry {
	if l := d.others[key]; l != nil {
		return l.entry
	}
	return nil
}

// Reaches reports whether another member was within reach at the last Explore.
func (d *Directory) Reaches(key uint32) bool { return d.reach[key] }

// All lists the other members' entries by key.
func (d *Directory) All() iter.Seq2[uint32, *wire.Entry] { return d.list(false) }

// Reached is All for those within reach.
func (d *Directory) Reached() iter.Seq2[uint32, *wire.Entry] { return d.list(true) }

func (d *Directory) list(reached bool) iter.Seq2[uint32, *wire.Entry] {
	return func(yield func(uint32, *wire.Entry) bool) {
		for key, l := range d.others {
			if (!reached || d.reach[key]) && !yield(key, l.entry) {
				return
			}
		}
	}
}

// Crowded reports whether more members are within reach than the bound allows.
func (d *Directory) Crowded() bool { return 1+len(d.reach) > d.bound }

// Learn takes an entry that has been heard, and returns a copy of bounded size if it is news.
func (d *Directory) Learn(heard *wire.Entry, now time.Time) (news *wire.Entry) {
	if codec.CheckName("member", heard.GetName()) != nil || len(heard.GetAddress()) > maxAddress || !Plausible(heard.GetVersion(), now) {
		return nil
	}
	key := codec.Key(heard.Name)
	l := d.others[key]
	switch {
	case key == codec.Key(d.own.Name):
		if heard.Instance != d.own.Instance {
			d.rival = max(d.rival, heard.Version)
		}
		return nil
	case l != nil && !later(heard, l.entry), l == nil && !d.makeRoom():
		return nil
	case l == nil || l.entry.Instance != heard.Instance:
		l = &listing{near: now}
		d.others[key] = l
	}
	d.changed = true
	l.entry = &wire.Entry{
		Name: heard.Name, Instance: heard.Instance, Version: heard.Version, Address: heard.Address,
		Neighbors: slices.Clone(heard.Neighbors[:min(d.bound, len(heard.Neighbors))]),
		Waiting:   heard.Waiting, Abstaining: heard.Abstaining, Stopping: heard.Stopping, NamesOpen: heard.NamesOpen,
	}
	return l.entry
}

// later breaks a tie between two namesakes, so that one of them learns of the other.
func later(a, b *wire.Entry) bool {
	return a.Version > b.Version || a.Version == b.Version && a.Instance > b.Instance
}

// makeRoom forgets the member that has been out of reach for longest, if it must. There is room for
// more than the bound, since a member that is gone for good looks like one that is only cut off.
func (d *Directory) makeRoom() bool {
	if len(d.others) < 4*d.bound {
		return true
	}
	key, found := d.outsider(func(l *listing) (time.Time, bool) { return l.near, true })
	delete(d.others, key)
	return found
}

// Seek returns the eligible member out of reach whose turn it is to be looked for, or nil. The turns of
// one that has been away for long come less often.
func (d *Directory) Seek(now time.Time, eligible func(*wire.Entry) bool) *wire.Entry {
	key, found := d.outsider(func(l *listing) (time.Time, bool) { return l.asked.Add(now.Sub(l.near) / 8), eligible(l.entry) })
	if found {
		d.others[key].asked = now
	}
	return d.Get(key)
}

// Away returns for how long a member has been out of reach.
func (d *Directory) Away(key uint32, now time.Time) time.Duration {
	if l := d.others[key]; l != nil && !d.reach[key] {
		return now.Sub(l.near)
	}
	return 0
}

// outsider returns, of the members that are out of reach and eligible, the one with the earliest time.
func (d *Directory) outsider(rank func(*listing) (at time.Time, eligible bool)) (best uint32, found bool) {
	var earliest time.Time
	for key, l := range d.others {
		if d.reach[key] {
			continue
		}
		if at, eligible := rank(l); eligible && (!found || at.Before(earliest)) {
			best, earliest, found = key, at, true
		}
	}
	return best, found
}

// Explore follows the links from this member's neighbours, and reports whether there was anything new
// to follow. A member that has died still lists its own neighbours, but none of them lists it.
func (d *Directory) Explore(neighbors []uint32, now time.Time) bool {
	if !d.changed && slices.Equal(neighbors, d.links) {
		return false
	}
	for key := range d.reach {
		d.others[key].near = now
	}
	d.reach, d.links, d.changed = map[uint32]bool{}, neighbors, false
	for queue := [][]uint32{neighbors}; len(queue) > 0; queue = queue[1:] {
		for _, key := range queue[0] {
			if l := d.others[key]; l != nil && !d.reach[key] {
				d.reach[key] = true
				queue = append(queue, l.entry.Neighbors)
			}
		}
	}
	return true
}

// Outbid reports whether another life has published a later entry under this member's name.
func (d *Directory) Outbid() bool { return d.rival >= d.own.Version }

// Publish takes the fields of this member's entry that can change. It reports whether that has given a
// new version, which is then to be spread.
func (d *Directory) Publish(e *wire.Entry) bool {
	old := d.own
	same := e.Waiting == old.Waiting && e.Abstaining == old.Abstaining && e.Stopping == old.Stopping &&
		e.NamesOpen == old.NamesOpen && slices.Equal(e.Neighbors, old.Neighbors)
	if same && !d.Outbid() {
		return false
	}
	e.Name, e.Instance, e.Address, e.Version = old.Name, old.Instance, old.Address, max(old.Version, d.rival)+1
	d.own = e
	return true
}
