//go:build unix

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

type result struct {
	spec              lockSpec
	rate              float64 // hand-overs per second
	least, most       float64 // shares of the grants in the worst round, where 1 is equal
	uncontended       time.Duration
	replaced, slowest time.Duration
	overlaps          int64
	cutOff            time.Duration // until a holder that is cut off has a successor
	untold            int64         // how often it had not been told by then
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func measure(ctx context.Context, spec lockSpec, set settings) (result, error) {
	s, err := newStage(ctx, role{lockSpec: spec, Timeout: set.timeout}, network{})
	if err != nil {
		return result{}, err
	}
	r := result{spec: spec, least: 1, most: 1, uncontended: s.uncontended()}
	var rates []float64
	for range set.rounds {
		rate, shares := s.contention(set.length)
		rates, r.least, r.most = append(rates, rate), min(r.least, slices.Min(shares)), max(r.most, slices.Max(shares))
	}
	r.rate, r.overlaps = median(rates), s.board.overlaps.Load()
	// A dead holder keeps redsync's lock for whatever expiry it chose, so there is nothing to measure.
	if spec.Kind == redis {
		return r, s.close()
	}
	r.replaced, r.slowest = s.replacements(set.kills)
	if err := s.close(); err != nil {
		return r, err
	}
	if s, err = newStage(ctx, role{lockSpec: spec, Timeout: set.timeout}, network{proxied: true}); err != nil {
		return r, err
	}
	r.cutOff, _ = s.replacements(set.kills)
	r.untold = s.board.rivalled.Load()
	return r, s.close()
}

const (
	farDelay = 50 * time.Millisecond
	farHold  = 5 * time.Millisecond
	farName  = "wanderlock, all linked, 50 ms apart"
)

// measureFar returns the hand-overs per second among members that are far apart, at the default timeout.
func measureFar(ctx context.Context, set settings) (float64, error) {
	spec := lockSpec{Kind: wanderlock, Complete: true}
	s, err := newStage(ctx, role{lockSpec: spec, Timeout: time.Second, Hold: farHold}, network{proxied: true, delay: farDelay})
	if err != nil {
		return 0, err
	}
	rate, _ := s.contention(time.Duration(set.rounds) * set.length)
	if s.board.overlaps.Load() > 0 {
		s.fail(errors.New("two held the lock at once"))
	}
	return rate, s.close()
}

func (s *stage) replacements(n int) (typical, worst time.Duration) {
	var times []time.Duration
	for k := range n {
		times = append(times, s.replacement(k%contenders))
	}
	return median(times), slices.Max(times)
}

// uncontended times an acquire and release by a contender, drawn at random, that did not make the last one.
func (s *stage) uncontended() time.Duration {
	times := make([]int, 1000)
	i := contenders - 1
	for k := range times {
		i = (i + 1 + rand.IntN(contenders-1)) % contenders
		times[k] = s.ask(i, orderOnce)
	}
	return time.Duration(median(times))
}

// contention has every contender take the lock as often as it can.
func (s *stage) contention(length time.Duration) (rate float64, shares []float64) {
	s.board.stop.Store(false)
	for i := range s.players {
		s.tell(s.players[i], orderLoop)
	}
	s.sleep(200 * time.Millisecond) // until all have begun
	before, began := s.board.tally(), time.Now()
	s.sleep(length)
	after, took := s.board.tally(), time.Since(began)
	s.board.stop.Store(true)
	var total int64
	for i := range s.players {
		s.hear(s.players[i])
		total += after.grants[i] - before.grants[i]
	}
	for i := range s.players {
		shares = append(shares, contenders*float64(after.grants[i]-before.grants[i])/float64(max(total, 1)))
	}
	return float64(after.handOvers-before.handOvers) / took.Seconds(), shares
}

// replacement times a kill -9 of the holder or, behind proxies, its being cut off, until
// the grant to a contender that was waiting.
func (s *stage) replacement(victim int) time.Duration {
	waiter := (victim + 2) % contenders
	s.ask(victim, orderHold)
	s.tell(s.players[waiter], orderOnce)
	s.sleep(time.Second/2 + rand.N(time.Second)) // to fall anywhere between two renewals
	if s.ctx.Err() != nil {
		return 0
	}
	holder, struck := s.players[victim].cmd.Process, time.Now()
	if s.isolate(victim, true); s.proxies == nil {
		s.check(holder.Kill())
	}
	s.hear(s.players[waiter])
	took := time.Since(struck)
	if s.proxies != nil {
		s.check(holder.Kill())
	}
	_ = s.players[victim].cmd.Wait() // its port must be free
	s.board.leading.Store(false)
	s.isolate(victim, false)
	s.startPlayer(victim)
	s.ask(victim, orderOnce)
	return took
}

// soak counts the tokens that a ring creates while nothing fails.
func soak(ctx context.Context, set settings) error {
	s, err := newStage(ctx, role{lockSpec: locks[0], Timeout: set.timeout}, network{})
	if err != nil {
		return err
	}
	minted, claims := s.sum(orderMinted), s.sum(orderClaims)
	rate, shares := s.contention(set.soak)
	minted, claims = s.sum(orderMinted)-minted, s.sum(orderClaims)-claims
	overlaps := s.board.overlaps.Load()
	if err := s.close(); err != nil {
		return err
	}
	fmt.Printf("%v at a timeout of %v: %.0f hand-overs/s, shares %.3f to %.3f, %d claims, %d tokens created, %d overlaps\n",
		set.soak, set.timeout, rate, slices.Min(shares), slices.Max(shares), claims, minted, overlaps)
	if minted > 0 || overlaps > 0 {
		return errors.New("the timeout is too short for this machine")
	}
	return nil
}
