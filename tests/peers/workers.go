//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// The orders that concern named locks.
const (
	orderOneWorker   = "one"       // take one new name after another for a round; how many a second
	orderManyWorkers = "many"      // the same with many workers
	orderHoard       = "hoard"     // take many names, and keep them
	orderHeld        = "held"      // how many names are held
	orderHeap        = "heap"      // the bytes that are in use
	orderToken       = "token"     // take the token's own lock and release it; the nanoseconds that took
	orderHasToken    = "has-token" // 1 if the token is here
	orderCustomers   = "customers" // start workers that lock by customer, for good
)

func (r role) obeyNamed(ctx context.Context, order string, l lock, b *board) (answer int, err error) {
	switch order {
	case orderOneWorker:
		return r.takeDistinct(ctx, l, 1)
	case orderManyWorkers:
		return r.takeDistinct(ctx, l, manyWorkers)
	case orderHoard:
		return 0, together(manyWorkers, func(worker int) (err error) {
			for i := worker; i < hoarded && err == nil; i += manyWorkers {
				_, err = l.acquire(ctx, "hoarded/"+strconv.Itoa(i))
			}
			return err
		})
	case orderHeld:
		return l.member.Counters().NameHolders, nil
	case orderHeap:
		time.Sleep(r.Timeout / 4) // for the leases that have ended to be forgotten
		runtime.GC()
		runtime.GC() // which empties the pools
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc), nil
	case orderToken:
		began := time.Now()
		err := l.member.Do(ctx, func(context.Context, cluster.Fence) error { return nil })
		return int(time.Since(began)), err
	case orderHasToken:
		if l.member.Status().HasToken {
			answer = 1
		}
		return answer, nil
	case orderCustomers:
		for range customerWorkers {
			go r.serveCustomers(ctx, l, b)
		}
		return 0, nil
	}
	return 0, fmt.Errorf("unknown order %q", order)
}

func together(workers int, work func(worker int) error) error {
	errs := make([]error, workers)
	var all sync.WaitGroup
	for i := range workers {
		all.Go(func() { errs[i] = work(i) })
	}
	all.Wait()
	return errors.Join(errs...)
}

func (r role) takeDistinct(ctx context.Context, l lock, workers int) (perSecond int, err error) {
	var taken atomic.Int64
	began := time.Now()
	err = together(workers, func(int) error {
		for time.Since(began) < r.Length {
			g, err := l.acquire(ctx, "order/"+strconv.FormatInt(taken.Add(1), 10))
			if err != nil {
				return err
			}
			if err := g.release(); err != nil {
				return err
			}
		}
		return nil
	})
	return int(float64(taken.Load()) / time.Since(began).Seconds()), err
}

func (r role) serveCustomers(ctx context.Context, l lock, b *board) {
	for {
		customer := rand.IntN(customers)
		err := l.member.Lock("customer/"+strconv.Itoa(customer)).Do(ctx, func(context.Context, cluster.Fence) error {
			b.serve(customer, r.Index)
			return nil
		})
		if err != nil {
			fmt.Fprintln(os.Stderr, "a job has failed:", err)
			return
		}
	}
}
