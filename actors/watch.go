package actors

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/setup"
)

// Holding says who holds a lock, and is zero if nobody does. It may be out of date, so it is a hint for
// routing or for a status page, and never a right to act.
type Holding struct {
	Node  string `json:"node"`
	Value string `json:"value,omitempty"` // what the holder gave to WithValue
	Fence Fence  `json:"fence"`
}

func holdingOf(h ledger.Holding) Holding { return Holding{h.Node, h.Value, Fence{h.Fence}} }

// Holder asks the token's node who holds the lock. While a lost token is being replaced it waits, and it
// fails with ErrNoMajority as TryAcquire does.
func (l *Lock) Holder(ctx context.Context) (Holding, error) {
	n, err := l.node(ctx)
	if err != nil {
		return Holding{}, err
	}
	var holding Holding
	err = n.observe(ctx, holder.Request{Name: l.name, Try: true}, func(v ledger.Verdict) bool {
		holding = holdingOf(v.Holding)
		return false
	})
	return holding, err
}

// Watch yields who holds the lock now, and then each change. It yields the zero Holding when nobody holds the
// lock, and when this node has lost touch with the token. The sequence ends when ctx does, or when the node
// has gone for good. For an invalid Lock it ends at once.
//
// A slow reader delays nobody. If it falls 64 changes behind, it misses the oldest.
func (l *Lock) Watch(ctx context.Context) iter.Seq[Holding] {
	return func(yield func(Holding) bool) {
		var last *Holding
		tell := func(v ledger.Verdict) bool {
			holding := holdingOf(v.Holding)
			if last != nil && *last == holding {
				return true
			}
			last = &holding
			return yield(holding)
		}
		for {
			n, err := l.node(ctx)
			if err != nil {
				return
			}
			err = n.observe(ctx, holder.Request{Name: l.name}, tell)
			if !errors.Is(err, ErrCrashed) || !tell(ledger.Verdict{}) {
				return
			}
			n.pool.pause(ctx)
		}
	}
}

// watchBacklog is how many verdicts wait for a watcher.
const watchBacklog = 64

// observe passes the ledger's verdicts on a request to a function, until that returns false.
func (n *Node) observe(ctx context.Context, r holder.Request, hear func(ledger.Verdict) bool) error {
	room := watchBacklog
	if r.Try {
		room = 1
	}
	news := make(chan ledger.Verdict, room)
	r.Observer = func(v *ledger.Verdict) {
		if len(news) == room {
			select {
			case <-news:
			default:
			}
		}
		news <- *v // there is room, since only the node sends
	}
	l := n.ask(n.newWaiter(ctx, r))
	defer l.Release()
	for {
		var v ledger.Verdict
		select {
		case v = <-news:
		case <-l.ready:
			if len(news) == 0 {
				return l.state.Cause()
			}
			v = <-news
		case <-ctx.Done():
			return ctx.Err()
		}
		if !hear(v) {
			return nil
		}
	}
}

// Ledger lists the locks of a group that are in use, as the node that has the token knows them.
type Ledger struct {
	// Open says that names can be granted. For a while after a start or the loss of the token, they cannot.
	Open bool `json:"open"`
	// Leader holds the token's own lock.
	Leader Holding `json:"leader,omitzero"`
	// Names is how many named locks are held, and Waiters how many callers wait for one.
	Names   int `json:"names"`
	Waiters int `json:"waiters"`
	// Held has the named locks that have been held longest, up to 10,000, in that order.
	Held []Held `json:"held"`
}

// Held is a named lock that has a holder, or that [Lock.WithMinHold] still keeps taken.
type Held struct {
	Name string `json:"name"`
	Holding
	Age     time.Duration `json:"age"` // to within a third of the timeout
	Waiters int           `json:"waiters"`
}

// Ledger asks the token's node what is held. It waits and fails as Lock.Holder does.
func (n *Node) Ledger(ctx context.Context) (Ledger, error) {
	if ctx == nil {
		return Ledger{}, setup.ErrNilContext
	}
	var out Ledger
	err := n.observe(ctx, holder.Request{List: true, Try: true}, func(v ledger.Verdict) bool {
		out = LedgerOf(v.Listing)
		return false
	})
	return out, err
}

// LedgerOf returns the public form of a listing. It is not part of the API.
func LedgerOf(l *ledger.Listing) Ledger {
	out := Ledger{Open: l.Open, Names: l.Held, Waiters: l.Waiting, Held: make([]Held, 0, len(l.Lines))}
	for _, line := range l.Lines {
		if line.Name == ledger.Own {
			out.Leader = holdingOf(line.Holding)
		} else {
			out.Held = append(out.Held, Held{line.Name, holdingOf(line.Holding), time.Duration(line.Held) * time.Microsecond, line.Waiters})
		}
	}
	return out
}
