//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"
)

// The comparison of named locks. Wanderlock's three voters are processes of their own, and its workers are
// in guests, so that each lock and each release crosses to another process, as it does for the peers.

const (
	manyWorkers = 64
	hoarded     = 100_000

	customers       = 1000
	customerWorkers = 8 // in each of three processes
	customerJob     = 20 * time.Millisecond
)

var namedLocks = []lockSpec{
	{Name: "wanderlock, 3 voters", Kind: wanderlock, Servers: 3, Voters: true, Complete: true, Named: true},
	{Name: "etcd, 3 members", Kind: etcd, Servers: 3},
	{Name: "redsync, 1 server", Kind: redis, Servers: 1},
	{Name: "redsync, 1 server, 1 ms retry", Kind: redis, Servers: 1, Retry: time.Millisecond},
}

// namedResult has rates a second.
type namedResult struct{ one, many, handOvers float64 }

func compareNames(ctx context.Context, set settings) error {
	var results []namedResult
	fmt.Printf("%-32s%12s%12s%14s\n", "lock", "1 worker", "64 workers", "hand-overs/s")
	for _, spec := range namedLocks {
		r, err := measureNames(ctx, spec, set)
		if err != nil {
			return fmt.Errorf("%s: %w", spec.Name, err)
		}
		results = append(results, r)
		fmt.Printf("%-32s%12.0f%12.0f%14.0f\n", spec.Name, r.one, r.many, r.handOvers)
	}
	var v verdicts
	ours, redsync, best := results[0], results[2], 0.0
	for _, r := range results[1:] {
		best = max(best, r.handOvers)
	}
	v.check(ours.many >= 3*redsync.many, "64 workers: %.2f times redsync on one server (at least 3)", ours.many/redsync.many)
	v.check(ours.one > redsync.one, "one worker: %.2f times redsync on one server (more than 1)", ours.one/redsync.one)
	v.check(ours.handOvers >= 3*best, "%.2f times the hand-overs of the best peer (at least 3)", ours.handOvers/best)
	return errors.Join(measureHoard(ctx, set, &v), measureCustomers(ctx, set, &v), v.err)
}

func measureNames(ctx context.Context, spec lockSpec, set settings) (namedResult, error) {
	s, err := newStage(ctx, role{lockSpec: spec, Timeout: time.Second, Length: set.length}, network{})
	if err != nil {
		return namedResult{}, err
	}
	var one, many, handOvers []float64
	for range set.rounds {
		one, many = append(one, float64(s.ask(0, orderOneWorker))), append(many, float64(s.ask(0, orderManyWorkers)))
		rate, _ := s.contention(set.length)
		handOvers = append(handOvers, rate)
	}
	if s.board.overlaps.Load() > 0 {
		s.fail(errors.New("two held the lock at once"))
	}
	return namedResult{median(one), median(many), median(handOvers)}, s.close()
}

// measureHoard has one guest hold many names, and then moves the ledger by taking the token's own lock.
func measureHoard(ctx context.Context, set settings, v *verdicts) error {
	s, err := newStage(ctx, role{lockSpec: namedLocks[0], Timeout: time.Second, Length: set.length}, network{})
	if err != nil {
		return err
	}
	heaps := func() (guest, voters int) {
		for _, voter := range s.voters {
			voters += s.askPlayer(voter, orderHeap)
		}
		return s.ask(0, orderHeap), voters
	}
	alone := s.ask(0, orderOneWorker)
	guestBefore, votersBefore := heaps()
	s.ask(0, orderHoard)
	beside := s.ask(0, orderOneWorker)
	guest, voters := heaps()
	var moves []int
	for range 3 {
		moves = append(moves, s.ask(1, orderToken))
		s.sleep(time.Second)
	}
	s.sleep(3 * time.Second) // a lease that has not been renewed ends by then
	lost := hoarded - s.ask(0, orderHeld)
	if err := s.close(); err != nil {
		return err
	}
	slower, atGuest, atLedger := float64(alone)/float64(beside), float64(guest-guestBefore)/hoarded, float64(voters-votersBefore)/hoarded
	v.check(slower <= 2, "beside 100,000 names, an acquire takes %.2f times as long (at most 2)", slower)
	v.check(atGuest < 1024, "%.0f bytes a name at the holder (under 1,024)", atGuest)
	v.check(atLedger < 1024, "%.0f bytes a name in the ledger (under 1,024)", atLedger)
	v.check(lost == 0, fmt.Sprintf("%%.0f leases lost while the ledger moved, which took up to %v", time.Duration(slices.Max(moves)).Round(time.Millisecond)), float64(lost))
	return nil
}

// measureCustomers runs the workers in the three voters, and then kills the one that has the token.
func measureCustomers(ctx context.Context, set settings, v *verdicts) error {
	s, err := newStage(ctx, role{lockSpec: namedLocks[0], Timeout: time.Second}, network{})
	if err != nil {
		return err
	}
	rate := func() float64 {
		before := s.board.jobs.Load()
		s.sleep(set.length)
		return float64(s.board.jobs.Load()-before) / set.length.Seconds()
	}
	for _, voter := range s.voters {
		s.askPlayer(voter, orderCustomers)
	}
	calm := rate()
	victim := slices.IndexFunc(s.voters, func(p *player) bool { return s.askPlayer(p, orderHasToken) == 1 })
	if victim < 0 {
		return errors.Join(errors.New("no voter has the token"), s.close())
	}
	s.check(s.voters[victim].cmd.Process.Signal(os.Kill))
	struck := time.Now()
	s.board.dead.Store(int64(victim + 1))
	s.sleep(10 * customerJob)
	for stalled := s.board.jobs.Load(); s.board.jobs.Load() == stalled && time.Since(struck) < time.Minute; {
		s.sleep(time.Millisecond)
	}
	pause := time.Since(struck)
	after, overlaps := rate(), s.board.overlaps.Load()
	if err := s.close(); err != nil {
		return err
	}
	possible := customerWorkers / customerJob.Seconds()
	v.check(calm >= 0.9*3*possible, "24 workers on 1,000 customers do %.3f of the possible jobs (at least 0.9)", calm/(3*possible))
	v.check(pause <= 4*time.Second, "with the token's process killed, they go on after %.2f timeouts (at most 4)", pause.Seconds())
	v.check(after >= 0.9*2*possible, "the other 16 then do %.3f of the possible jobs (at least 0.9)", after/(2*possible))
	v.check(overlaps == 0, "%.0f overlaps", float64(overlaps))
	return nil
}
