package world

import (
	"math/rand/v2"

	"github.com/wanderlock/wanderlock/internal/network"
)

// MotionBeats is how many times in a timeout the nodes move.
const MotionBeats = 24

// Motion is how the nodes of a geometric graph travel.
type Motion struct {
	Speed float64 // in radio ranges per timeout
	Free  bool    // the network may fall apart
}

// Step moves the nodes on by some timeouts.
func (m Motion) Step(w Live, timeouts float64, random *rand.Rand) error {
	_, err := w.Edit(network.Move(random, m.Speed*timeouts, m.Free), Lost)
	return err
}
