package actors

import "context"

// leaseContext looks at the clock whenever it is asked, rather than trust a timer to have fired.
type leaseContext struct {
	context.Context
	lease *Lease
}

// leaseKey finds, in a context, a lease on the token of the given pool.
type leaseKey struct{ pool *Pool }

// nameKey finds a lease on a name.
type nameKey struct {
	pool *Pool
	name string
}

func (c leaseContext) Err() error {
	c.lease.state.Check()
	return c.Context.Err()
}

func (c leaseContext) Done() <-chan struct{} {
	c.lease.state.Check()
	return c.Context.Done()
}

func (c leaseContext) Value(key any) any {
	pool, name := c.lease.node.pool, c.lease.state.Name
	if name == "" && key == (leaseKey{pool}) || name != "" && key == (nameKey{pool, name}) {
		return c.lease
	}
	return c.Context.Value(key)
}
