//go:build unix

package main

import (
	"os"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"
)

// board is the resource that the lock guards: a page of memory that all processes share.
type board struct {
	stop      atomic.Bool
	leading   atomic.Bool  // a contender that was told to hold the lock believes that it does
	rivalled  atomic.Int64 // grants meanwhile
	inside    atomic.Int64
	overlaps  atomic.Int64
	last      atomic.Int64 // the last holder's index, plus 1
	handOvers atomic.Int64
	grants    [contenders]atomic.Int64

	serving [customers]atomic.Int64 // the index of the process, plus 1
	dead    atomic.Int64            // likewise, of one that was killed
	jobs    atomic.Int64
}

func openBoard(path string) (*board, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	const size = unsafe.Sizeof(board{})
	if err := f.Truncate(int64(size)); err != nil {
		return nil, err
	}
	memory, err := syscall.Mmap(int(f.Fd()), 0, int(size), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return (*board)(unsafe.Pointer(&memory[0])), nil
}

// use is the critical section. Taking the lock again after oneself is no hand-over.
func (b *board) use(index int, hold time.Duration) {
	if b.inside.Add(1) != 1 {
		b.overlaps.Add(1)
	}
	if me := int64(index + 1); b.last.Swap(me) != me {
		b.handOvers.Add(1)
	}
	b.grants[index].Add(1)
	if b.leading.Load() {
		b.rivalled.Add(1)
	}
	time.Sleep(hold)
	b.inside.Add(-1)
}

// serve is the critical section of one customer.
func (b *board) serve(customer, index int) {
	if other := b.serving[customer].Swap(int64(index + 1)); other != 0 && other != b.dead.Load() {
		b.overlaps.Add(1)
	}
	time.Sleep(customerJob)
	b.serving[customer].Store(0)
	b.jobs.Add(1)
}

// tally is the board's counts at one time.
type tally struct {
	handOvers int64
	grants    [contenders]int64
}

func (b *board) tally() tally {
	t := tally{handOvers: b.handOvers.Load()}
	for i := range t.grants {
		t.grants[i] = b.grants[i].Load()
	}
	return t
}
