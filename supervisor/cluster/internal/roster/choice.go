package roster

import (
	"cmp"
	"slices"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

const (
	// successors is how many members each one calls. So up to nine all link to all, and a larger group
	// stays connected when several fail at once.
	successors = 4
	// guestLinks is the least number of members that a guest links to, if there are that many.
	guestLinks = 3
)

// Choose returns the keys of the members that this one should link to, if it finds its peers by itself.
// Those are the voters, which keeps every vote one hop away, and the next few members in the order of the keys.
func (d *Directory) Choose(voters []string, guest bool) map[uint32]bool {
	chosen := map[uint32]bool{}
	for _, name := range voters {
		if key := codec.Key(name); d.others[key] != nil {
			chosen[key] = true
		}
	}
	var next []uint32
	for key, e := range d.Reached() {
		if !e.Stopping {
			next = append(next, key)
		}
	}
	own := codec.Key(d.own.Name)
	slices.SortFunc(next, func(a, b uint32) int { return cmp.Compare(a-own, b-own) }) // wraps round
	for i, key := range next {
		if guest && len(chosen) < guestLinks || !guest && i < successors {
			chosen[key] = true
		}
	}
	return chosen
}
