//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"time"
)

// The orders that a contender reads, one on each line. It answers each with a number.
const (
	orderOnce   = "once"   // acquire and release; the nanoseconds that took
	orderLoop   = "loop"   // contend until the board says stop
	orderHold   = "hold"   // acquire, and keep the lock until it is lost
	orderMinted = "minted" // the tokens that this member has created
	orderClaims = "claims" // the times that it has suspected a loss
)

// contend is the life of a contender. It ends with its input, and so with the process that started it.
func contend(encoded string) error {
	var r role
	if err := json.Unmarshal([]byte(encoded), &r); err != nil {
		return err
	}
	b, err := openBoard(r.Board)
	if err != nil {
		return err
	}
	ctx := context.Background()
	l, err := r.connect(ctx)
	if err != nil {
		return err
	}
	turn := func() error {
		g, err := l.acquire(ctx, "lock")
		if err != nil {
			return err
		}
		b.use(r.Index, r.Hold)
		return g.release()
	}
	for orders := bufio.NewScanner(os.Stdin); orders.Scan(); {
		answer, began := 0, time.Now()
		switch orders.Text() {
		case orderOnce:
			err = turn()
			answer = int(time.Since(began))
		case orderLoop:
			for err == nil && !b.stop.Load() {
				err = turn()
			}
		case orderHold:
			var g grant
			if g, err = l.acquire(ctx, "lock"); err == nil {
				b.leading.Store(true)
				go func() {
					<-g.lost()
					b.leading.Store(false)
				}()
			}
		case orderMinted:
			answer = l.member.Counters().Minted
		case orderClaims:
			answer = l.member.Counters().Claims
		default:
			answer, err = r.obeyNamed(ctx, orders.Text(), l, b)
		}
		if err != nil {
			return err
		}
		fmt.Println(answer)
	}
	return nil
}
