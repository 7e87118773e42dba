package roster

import "github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"

// Tally counts the other voters that are within reach. The voting itself is the node's.
type Tally struct {
	Voting     int
	Stopping   int // they still vote, and may go at any moment
	Abstaining int // they have only just started, and will vote soon
}

// Tally counts the given voters, apart from this member.
func (d *Directory) Tally(voters []string) (t Tally) {
	for _, name := range voters {
		key := codec.Key(name)
		switch e := d.Get(key); {
		case !d.reach[key], e.Stopping && e.Abstaining: // the latter is saying goodbye
		case e.Stopping:
			t.Stopping++
		case e.Abstaining:
			t.Abstaining++
		default:
			t.Voting++
		}
	}
	return t
}

// All returns how many there are, whatever their state.
func (t Tally) All() int { return t.Voting + t.Stopping + t.Abstaining }
