package ledger

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/messages"
)

// countingDesk counts the fences that it is asked for, and loses every answer.
type countingDesk struct{ fences int }

func generation(g uint64) fence.Fence { return fence.Fence{Stamp: messages.Stamp{Generation: g}} }

func (d *countingDesk) NewFence() fence.Fence {
	d.fences++
	return generation(3)
}

func (*countingDesk) Generation() uint64 { return 3 }
func (*countingDesk) Send(*Answer)       {}

// The lease with the higher fence may be one that ran out long ago, under a clock that was far ahead.
func TestANameIsNotGrantedWhileADeposedLeaseMayLast(t *testing.T) {
	for _, crosses := range []bool{false, true} {
		book, desk := new(Book), new(countingDesk)
		for account, f := range []fence.Fence{generation(1), generation(2), {}} {
			book.Hear(&Report{Account: uint64(account + 1), Serial: 1, Wishes: []Wish{{ID: 1, Name: "a", Fence: f}}})
		}
		book.Hear(&Report{Account: 2, Serial: 2, Gone: []uint64{1}})
		if crosses {
			book = Import(book.Export())
		}
		book.Answer(desk, true)
		require.Zero(t, desk.fences)

		book.Hear(&Report{Account: 1, Serial: 2, Gone: []uint64{1}})
		book.Answer(desk, true)
		require.Equal(t, 1, desk.fences)
	}
}
