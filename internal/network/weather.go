package network

import (
	"math/rand/v2"
	"time"
)

// Weather is the loss and the delay on links. The zero value is fair: no loss and no delay.
type Weather struct {
	Loss  Setting[float64]
	Delay Setting[time.Duration]
}

// Fair reports whether no link loses or delays anything.
func (w *Weather) Fair() bool {
	return w.Loss.all == 0 && w.Delay.all == 0 && len(w.Loss.links)+len(w.Delay.links) == 0
}

// Fate draws what becomes of one message.
func (w *Weather) Fate(from, to ID, random *rand.Rand) (lost bool, delay time.Duration) {
	loss := w.Loss.On(from, to)
	return loss > 0 && random.Float64() < loss, w.Delay.On(from, to)
}

// Forget clears the settings of a node that has left, since its id will be used again.
func (w *Weather) Forget(id ID) {
	w.Loss.forget(id)
	w.Delay.forget(id)
}

// Setting is a value for all links, with exceptions for single directions of single links.
type Setting[T float64 | time.Duration] struct {
	all   T
	links map[[2]ID]T
}

// Set sets the value from the first of two nodes to the second or, given no nodes, for all links.
func (s *Setting[T]) Set(value T, link []ID) {
	if len(link) == 0 {
		s.all = value
		return
	}
	if s.links == nil {
		s.links = map[[2]ID]T{}
	}
	s.links[[2]ID(link)] = value
}

// On returns the value for one direction of a link.
func (s *Setting[T]) On(from, to ID) T {
	if value, ok := s.links[[2]ID{from, to}]; ok {
		return value
	}
	return s.all
}

func (s *Setting[T]) forget(id ID) {
	for link := range s.links {
		if link[0] == id || link[1] == id {
			delete(s.links, link)
		}
	}
}
