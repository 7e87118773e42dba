//go:build unix

package main

import (
	"errors"
	"fmt"
	"time"
)

// rivals is what the other locks have achieved.
type rivals struct {
	rate    float64       // the best
	redlock time.Duration // the best uncontended time of redsync on three servers
	etcd    result
}

func rivalsOf(results []result) (best rivals) {
	for _, r := range results {
		switch {
		case r.spec.Kind == wanderlock:
			continue
		case r.spec.Kind == etcd:
			best.etcd = r
		case r.spec.Servers == 3 && (best.redlock == 0 || r.uncontended < best.redlock):
			best.redlock = r.uncontended
		}
		best.rate = max(best.rate, r.rate)
	}
	return best
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

// verdicts prints whether each target is met.
type verdicts struct{ err error }

func (v *verdicts) check(met bool, format string, value float64) {
	verdict := "met"
	if !met {
		verdict, v.err = "MISSED", errors.New("a target was missed")
	}
	fmt.Printf("  %-6s  "+format+"\n", verdict, value)
}

func judge(results []result, far float64, timeout time.Duration) error {
	var v verdicts
	check := v.check
	theirs, withoutVoters := rivalsOf(results), map[bool]float64{}
	for _, r := range results {
		if r.spec.Kind != wanderlock {
			continue
		}
		fmt.Printf("\n%s\n", r.spec.Name)
		off := max(1-r.least, r.most-1)
		check(off <= 0.1, "shares within %.3f of equal (at most 0.1)", off)
		check(r.overlaps == 0, "%.0f overlaps", float64(r.overlaps))
		if r.spec.Voters {
			kept, cut := r.rate/withoutVoters[r.spec.Complete], ratio(r.cutOff, timeout)
			check(kept >= 0.7, "%.2f of the hand-overs without voters (at least 0.7)", kept)
			check(cut <= 2, "a cut-off holder replaced in %.2f timeouts (at most 2)", cut)
			check(r.untold == 0, "%.0f cut-off holders not told in time", float64(r.untold))
			continue
		}
		withoutVoters[r.spec.Complete] = r.rate
		alone, dead := ratio(r.uncontended, theirs.etcd.uncontended), ratio(r.replaced, timeout)
		check(r.rate >= 5*theirs.rate, "%.2f times the hand-overs of the best peer (at least 5)", r.rate/theirs.rate)
		check(alone <= 0.2, "uncontended in %.3f of etcd's time (at most 0.2)", alone)
		if alone = ratio(r.uncontended, theirs.redlock); r.spec.Complete {
			check(alone < 1, "uncontended in %.2f of the time of redsync on three servers (less than 1)", alone)
		}
		check(dead <= 0.5, "a dead holder replaced in %.2f timeouts (at most 0.5)", dead)
	}
	fmt.Printf("\n%s\n", farName)
	check(far >= 11, "%.1f hand-overs a second (at least 11)", far)
	return v.err
}
