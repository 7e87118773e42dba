package tune

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
)

// advise finds the least timeout that makes every analysed node sure enough of a loss, leaves
// room for the wave, and is accepted by a running system.
func (a *analysis) advise(s system) {
	r := a.report
	neediest := slices.MaxFunc(r.Parts, func(c, d *component) int { return r.needs(c) - r.needs(d) })
	least := max(s.waveSteps(), s.clockSteps())
	steps := min(max(r.needs(neediest), least), s.mostSteps())
	timeout := s.timeout(steps)
	r.Advice = advice{
		Steps: steps, Timeout: duration(timeout), Pace: duration(s.pace),
		Tick: duration(timeout / time.Duration(s.Tm)), Flags: a.flags(timeout, a.pace),
	}
	switch steps {
	case neediest.Timeouts.Exact:
		r.Advice.Reason = "the exact timeout"
	case r.needs(neediest):
		r.Advice.Reason = "enough on any graph"
	case s.waveSteps():
		r.Advice.Reason = "the least that the wave needs, n + 2"
	case s.clockSteps():
		r.Advice.Reason = "the least that a running system accepts"
	default:
		r.Advice.Reason = "the most that a running system accepts"
	}
	r.Advice.Command = commandLine(r.Topologies[0], r.Advice.Flags)
	if r.Trace != nil { // the advice is in the trace's own time
		r.Advice.Command = strings.Replace(r.Advice.Command, "demo run", "demo sim", 1) + " --runs 1"
	} else if !a.paceGiven {
		r.Advice.Unpaced = s.unpaced(steps)
	}
	a.tradeOff(s, least)
	r.Use = a.use(s)
}

// use answers for the rules in force. Under the guards a timer does not wait for the token, so the walk
// does not matter. A trace has a time of its own, in which the default for a real host means nothing.
func (a *analysis) use(s system) use {
	r := a.report
	if s.Rules != protocol.Guarded || r.Trace != nil {
		reason := fmt.Sprintf("That is %s of the walk, %s. A message should take at most a tick, %s.",
			count(r.Advice.Steps, "step"), r.Advice.Reason, rounded(r.Advice.Tick))
		return use{Timeout: r.Advice.Timeout, Pace: r.Advice.Pace, Reason: reason, Command: r.Advice.Command, byWalk: true}
	}
	timeout, pace := timing.DefaultTimeout(s.N), a.pace
	if !a.paceGiven {
		pace = timing.DefaultPace(s.Rules, s.N, timeout)
	}
	reason := fmt.Sprintf("That is the default. Waves go by the clock and reload every timer, so the timeout need not cover the walk. "+
		"Take a longer one if a message can take over a tick, %s, or a host can stall for long.", rounded(duration(timeout/time.Duration(s.Tm))))
	return use{Timeout: duration(timeout), Pace: duration(pace), Reason: reason, Command: commandLine(r.Topologies[0], a.flags(timeout, pace))}
}

func (a *analysis) flags(timeout, pace time.Duration) []string {
	flags := []string{"--timeout", typeable(timeout), "--pace", typeable(pace)}
	if a.walk != uniform {
		flags = append(flags, "--walk", a.walk)
	}
	if a.rules != guarded {
		flags = append(flags, "--rules", a.rules)
	}
	if a.maxNodes != 0 {
		flags = append(flags, "--max-nodes", strconv.Itoa(a.maxNodes))
	}
	return append(flags, a.reading...)
}

func typeable(d time.Duration) string { return strings.Replace(d.String(), "µ", "u", 1) }

// commandLine returns the call of "demo run", quoted for a POSIX shell.
func commandLine(arg string, flags []string) string {
	if arg != "-" && strings.HasPrefix(arg, "-") {
		arg = "./" + arg
	}
	plain := regexp.MustCompile(`^[\w./:,=+@-]+$`)
	words := append([]string{"demo", "run", arg}, flags...)
	for i, word := range words {
		if !plain.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// tradeOff lists timeouts around the recommended one, with what each costs and gains.
func (a *analysis) tradeOff(s system, least int) {
	r := a.report
	best, usual := r.Advice.Steps, s.defaultSteps()
	steps := []int{least, max(least, best/2), best, min(4*best, s.mostSteps())}
	if usual >= least {
		steps = append(steps, usual)
	}
	slices.Sort(steps)
	steps = slices.Compact(steps)
	notes := map[int]string{least: "least"}
	notes[usual] = "default"
	notes[best] = "recommended"
	lost, wave := a.leastSure(steps), s.waveMessages(r.Nodes, r.Components)
	if r.Trace != nil {
		wave = s.waveMessages(r.Trace.Largest, 1)
	}
	for k, n := range steps {
		timeout := s.timeout(n)
		c := choice{
			Note: notes[n], Steps: n, Timeout: duration(timeout), Recovery: duration(s.recovery(timeout)),
			WaveMessages: float64(wave) / (s.stepsPerWave(n) * s.pace.Seconds()),
		}
		if k < len(lost) {
			c.Lost = &lost[k]
		}
		r.Advice.TradeOff = append(r.Advice.TradeOff, c)
	}
}

// leastSure returns the probability of a loss after each silence, in the component where it is
// lowest. It stops short where a graph is too large to follow the walk further.
func (a *analysis) leastSure(steps []int) []float64 {
	if a.report.Edges == 0 {
		return nil
	}
	lowest := slices.Repeat([]float64{1}, len(steps))
	for _, c := range a.report.Parts {
		if c.walk == nil {
			continue
		}
		a.attempt("the probability of a loss at the longer timeouts", func() error {
			lost, err := c.walk.Lost(c.Node, a.loss, steps[:len(lowest)]...)
			lowest = lowest[:len(lost)]
			for k, p := range lost {
				lowest[k] = min(lowest[k], p)
			}
			return err
		})
	}
	return lowest
}
