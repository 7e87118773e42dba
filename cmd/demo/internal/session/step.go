package session

import (
	"context"
	"errors"
	"strings"
	"time"
)

const (
	// At this speed the actors handle their mail, and time as good as stands still.
	crawl = 1e-6
	// A step lets go of the session this often, so that frames show the timers running down.
	stepSlice = 50 * time.Millisecond
)

// step stops the system, and lets it run only until a message is sent or arrives, or a rule fires.
func (s *Session) step(ctx context.Context, _ string) (string, error) {
	if err := s.setSpeed(0); err != nil {
		return "", err
	}
	for f, began := s.Frame(), s.Frame().At; f.At-began < 2*f.Status.Timeout; {
		var err error
		if f, err = s.advance(ctx); err != nil || f.Speed != 0 {
			return "", err
		}
		if len(f.Steps) > 0 {
			return f.stepLines(), nil
		}
	}
	return "nothing happens for two timeouts", nil
}

func (s *Session) advance(ctx context.Context) (*Frame, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.run
	if s.speed != 0 { // somebody has resumed it
		return s.frame, nil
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
	return s.frame, err
}

func (f *Frame) stepLines() string {
	var lines []string
	for _, step := range f.Steps {
		lines = append(lines, strings.TrimPrefix(step.Rule+": "+step.Text, ": "))
	}
	return strings.Join(lines, "\n")
}
