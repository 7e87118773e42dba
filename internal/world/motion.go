package world

import (
	"math/rand/v2"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
)

// MotionBeats is how many times in a timeout the nodes move.
const MotionBeats = 24

// Motion is how the nodes of a geometric graph travel.
type Motion struct {
	Speed float64 // in radio ranges per timeout
	Free  bool    // the network may fall apart
}

// Edit returns the change that some timeouts of the motion make.
func (m Motion) Edit(timeouts float64, random *rand.Rand) network.Edit {
	return network.Move(random, m.Speed*timeouts, m.Free)
}

// Step moves the nodes on by some timeouts. It returns the tokens that were on the links that broke.
func (m Motion) Step(w World, timeouts float64, random *rand.Rand) []Located {
	lost, _ := shift(w, m.Edit(timeouts, random)) // Check has seen that the nodes have positions
	return lost
}

// shift applies an edit, and loses what is on the links that it takes away.
func shift(w World, edit network.Edit) (lost []Located, err error) {
	changes, err := w.Edit(edit)
	broken := map[[2]ID]bool{}
	for _, c := range changes {
		if !c.Up {
			broken[[2]ID{c.A, c.B}], broken[[2]ID{c.B, c.A}] = true, true
		}
	}
	if len(broken) == 0 {
		return nil, err
	}
	w.Mail(func(to ID, e messages.Envelope) bool {
		gone := broken[[2]ID{e.From, to}]
		if t, ok := e.Body.(*messages.Token); ok && gone {
			lost = append(lost, Located{Token: t, At: to, From: e.From})
		}
		return !gone
	})
	return lost, err
}
