package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// At this speed the actors handle their mail, and time as good as stands still.
	crawl = 1e-6
	// A step lets go of the session this often, so that frames show the timers running down.
	stepSlice = 50 * time.Millisecond
)

const maxSteps = 1000

// stride is a step that is under way. It gathers what happens, until that is worth a stop.
type stride struct {
	gathered []Step
	since    time.Duration // when the first of them was seen
	span     time.Duration // how long a flood may spread before the step ends
	done     bool
}

// gather takes a frame's steps, and gives them all to the frame in which the stride ends.
func (st *stride) gather(f *Frame) {
	if len(st.gathered) == 0 {
		st.since = f.At
	}
	st.gathered, f.Steps = append(st.gathered, f.Steps...), nil
	spreads := slices.ContainsFunc(f.Messages, func(m Message) bool { return m.End == 0 && m.Kind != "token" })
	st.done = st.matters() || len(st.gathered) > 0 && (f.Upkeep || !spreads || f.At-st.since >= st.span)
	if st.done {
		f.Steps = st.gathered
	}
}

func (st *stride) matters() bool {
	return slices.ContainsFunc(st.gathered, func(s Step) bool { return s.rank < spreading })
}

func (s *Session) steps(ctx context.Context, arg string) (string, error) {
	n, err := strconv.Atoi(cmp.Or(arg, "1"))
	if err != nil || n < 1 || n > maxSteps {
		return "", fmt.Errorf("%.40q is not a number of steps from 1 to %d", arg, maxSteps)
	}
	if err := s.setSpeed(0); err != nil {
		return "", err
	}
	var lines []string
	for range n {
		told, err := s.step(ctx)
		if err != nil || told == nil {
			return strings.Join(lines, "\n"), err
		}
		lines = append(lines, told...)
	}
	return strings.Join(lines, "\n"), nil
}

// step lets the stopped system run to the next thing that matters. It returns nil if somebody has resumed it.
func (s *Session) step(ctx context.Context) (lines []string, _ error) {
	s.mu.Lock()
	r, began := s.run, s.frame.At
	// A flood is followed in strides that double, so that even a long one takes few steps.
	st := &stride{span: r.probe.Longest() << min(r.floodSteps, 8)}
	r.stride = st
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		r.stride, r.floodSteps = nil, r.floodSteps+1
		if st.matters() {
			r.floodSteps = 0
		}
	}()
	for {
		f, done, err := s.advance(ctx, st)
		switch {
		case err != nil || f.Speed != 0 || f.run != r:
			return nil, err
		case done:
			for _, step := range fewest(st.gathered) {
				lines = append(lines, step.String())
			}
			return lines, nil
		case f.At-began >= 2*f.Status.Timeout:
			return []string{"nothing happens for two timeouts"}, nil
		}
	}
}

// advance runs until a message is sent or arrives, or for a moment.
func (s *Session) advance(ctx context.Context, st *stride) (_ *Frame, done bool, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.run
	if s.speed != 0 || st.done {
		return s.frame, st.done, nil
	}
	// Slowly enough to stop between two messages.
	err := r.sys.SetSpeed(min(max(1, float64(r.probe.Longest())/float64(15*time.Millisecond)), 20))
	select {
	case <-r.probe.Stirred():
	case <-time.After(stepSlice):
	case <-ctx.Done():
	}
	err = errors.Join(err, r.sys.SetSpeed(crawl))
	for range 100 { // a node may have a message that it has yet to handle
		time.Sleep(time.Millisecond)
		if _, look, err := r.sample(); err != nil || !look.Busy {
			break
		}
	}
	err = errors.Join(err, r.sys.SetSpeed(0), ctx.Err())
	s.observe()
	return s.frame, st.done, err
}
