package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/supervisor"
)

const (
	// A timeout from this length up is in the trace's own time, as "demo sim" takes it. Nobody would wait for it.
	ownTime = time.Minute
	// Such a timeout is played in this much real time, which a busy host can still keep to.
	playedTimeout = 50 * time.Millisecond
)

// chooseSpeed settles how much faster than its own time the trace plays.
func (o *options) chooseSpeed(cmd *cobra.Command, nodes int) error {
	trace, given := o.script.Trace, cmd.Flags().Changed("speed")
	switch {
	case trace == nil && given:
		return errors.New("--speed needs --trace")
	case trace == nil:
		return nil
	case given && (!(o.speed > 0) || math.IsInf(o.speed, 1)):
		return errors.New("--speed must be above 0: it is how many times faster than its own time the trace plays")
	}
	bound, timeout, err := timing.Resolve(nodes, o.system.MaxNodes, o.system.Timeout)
	if err != nil {
		return err
	}
	scaled := o.system.Timeout >= ownTime
	switch length := o.script.For.Duration(timeout); {
	case given:
	case scaled:
		o.speed = float64(timeout) / float64(max(playedTimeout, timing.MinTimeout(bound)))
	case length > 0:
		o.speed = max(1, float64(trace.Duration())/float64(length))
	default:
		o.speed = trace.Speed()
	}
	if scaled {
		o.system.Timeout = time.Duration(math.Round(float64(timeout) / o.speed))
		o.system.Pace = time.Duration(float64(o.system.Pace) / o.speed)
		o.script.Hasten(o.speed)
		if least := timing.MinTimeout(bound); o.system.Timeout < least {
			return fmt.Errorf("--speed %v would play the timeout of %v in %v, and it needs at least %v", o.speed, timeout, o.system.Timeout, least)
		}
	}
	if float64(trace.Duration())/o.speed > float64(math.MaxInt64/2) {
		return fmt.Errorf("--speed %v is too slow: the trace would never end", o.speed)
	}
	return nil
}

// playback says in a line what the speed comes to.
func (o *options) playback(timeout time.Duration) string {
	return fmt.Sprintf("It plays %s times as fast, in %s, so T stands for %s of it.",
		strconv.FormatFloat(math.Round(o.speed*10)/10, 'f', -1, 64), input.Lasting(o.playTime().Round(time.Millisecond)), input.Lasting(time.Duration(min(float64(timeout)*o.speed, 1<<62)).Round(time.Second)))
}

func (o *options) playTime() time.Duration {
	return time.Duration(float64(o.script.Trace.Duration()) / o.speed)
}

// replay begins the trace, and returns once its first links are up, so that the scenario finds them.
func (l *live) replay(ctx context.Context, trace *input.Trace, speed float64) {
	begun, ended := make(chan struct{}, 1), make(chan struct{})
	l.replayed = ended
	go func() {
		defer close(ended)
		// It fails only when ctx ends or the system closes, and the player then stops too.
		_ = l.sys.Replay(ctx, trace.Trace, supervisor.Playback{Speed: speed, Reached: func(time.Duration) {
			select {
			case begun <- struct{}{}:
			default:
			}
		}})
	}()
	select {
	case <-begun:
	case <-ended:
	}
}

// AwaitTrace implements drill.System.
func (l *live) AwaitTrace(ctx context.Context) error {
	return l.during(func() error {
		<-l.replayed
		return ctx.Err()
	})
}

// gauge samples the share of the nodes whose component has exactly one token.
type gauge struct {
	served, all float64 // in node-seconds
	last, next  time.Time
}

func (g *gauge) sample(sys *supervisor.System) {
	began := time.Now()
	if began.Before(g.next) {
		return
	}
	st, weight := sys.Status(), began.Sub(g.last).Seconds()
	g.served, g.all = g.served+weight*float64(st.Served), g.all+weight*float64(st.Nodes)
	g.last, g.next = began, began.Add(10*time.Since(began)) // a look stops every node
}
