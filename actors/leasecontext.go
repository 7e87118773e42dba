package actors

import "context"

// leaseContext looks at the clock whenever it is asked, rather than trust a timer to have fired.
type leaseContext struct {
	context.Context
	lease *Lease
}

// leaseKey finds, in a context, a lease of the given pool.
type leaseKey struct{ pool *Pool }

func (c leaseContext) Err() error {
	c.lease.state.Check()
	return c.Context.Err()
}

func (c leaseContext) Done() <-chan struct{} {
	c.lease.state.Check()
	return c.Context.Done()
}

func (c leaseContext) Value(key any) any {
	if key == (leaseKey{c.lease.node.pool}) {
		return c.lease
	}
	return c.Context.Value(key)
}
