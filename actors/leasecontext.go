package actors

import (
	"context"
	"iter"
)

// leaseContext looks at the clock whenever it is asked, rather than trust a timer to have fired.
type leaseContext struct {
	context.Context
	lease *Lease
}

func (c leaseContext) Err() error {
	c.lease.state.Check()
	return c.Context.Err()
}

func (c leaseContext) Done() <-chan struct{} {
	c.lease.state.Check()
	return c.Context.Done()
}

// leaseKey finds the innermost lease of a context.
type leaseKey struct{}

func (c leaseContext) Value(key any) any {
	if key == (leaseKey{}) {
		return c.lease
	}
	return c.Context.Value(key)
}

// leasesOf yields the leases that a context comes from, the innermost first.
func leasesOf(ctx context.Context) iter.Seq[*Lease] {
	return func(yield func(*Lease) bool) {
		l, found := ctx.Value(leaseKey{}).(*Lease)
		for found && yield(l) {
			l, found = l.values.Value(leaseKey{}).(*Lease)
		}
	}
}

// holds reports whether the caller holds a lock.
func (p *Pool) holds(ctx context.Context, name string) bool {
	for l := range leasesOf(ctx) {
		if l.node.pool == p && l.state.Name == name && !l.state.Over() {
			return true
		}
	}
	if name != "" {
		return false
	}
	visit := p.callersVisit()
	return visit != nil && !visit.state.Over()
}

// Holding reports whether the caller holds the pool's token: whether it is a visitor, or its context
// comes from a lease that has not ended.
func (p *Pool) Holding(ctx context.Context) bool { return p.holds(ctx, "") }

// ReleaseCaller releases all that the caller holds at this node: its visit, and the leases that its
// context comes from.
func (n *Node) ReleaseCaller(ctx context.Context) {
	for l := range leasesOf(ctx) {
		if l.node == n {
			l.Release()
		}
	}
	if visit := n.pool.callersVisit(); visit != nil && visit.node == n {
		visit.Release()
	}
}
