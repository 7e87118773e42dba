package cluster

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/mesh"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

const (
	defaultGroup    = "wanderlock"
	defaultMaxNodes = 32
	defaultPatience = 30 * time.Second
	maxMaxNodes     = 1024
)

// apply returns the options of a member with the given name, still unchecked.
func apply(name string, opts []Option) (*options, error) {
	o := &options{Self: name, Patience: defaultPatience}
	for _, opt := range opts {
		if opt == nil {
			continue
		}
		if err := opt(o); err != nil {
			return nil, err
		}
	}
	o.Peers = slices.DeleteFunc(o.Peers, func(p mesh.Named) bool { return p.Name == name })
	return o, nil
}

// resolve checks the group's settings, and fills in the defaults.
func (o *options) resolve() error {
	o.Group, o.MaxNodes, o.Clustered = cmp.Or(o.Group, defaultGroup), cmp.Or(o.MaxNodes, defaultMaxNodes), true
	switch {
	case o.MaxNodes < 0:
		return fmt.Errorf("the bound of %d members is negative", o.MaxNodes)
	case o.MaxNodes > maxMaxNodes:
		return fmt.Errorf("the bound of %d members is past the limit of %d", o.MaxNodes, maxMaxNodes)
	case len(o.Voters) > o.MaxNodes:
		return fmt.Errorf("the %d voters are more than the bound of %d members", len(o.Voters), o.MaxNodes)
	case o.Patience < 0:
		return fmt.Errorf("patience %v is negative", o.Patience)
	}
	for _, voter := range o.Voters {
		if err := codec.CheckName("voter", voter); err != nil {
			return err
		}
	}
	return cmp.Or(codec.CheckName("member", o.Self), codec.CheckName("group", o.Group), o.checkAddresses(), o.Resolve(1+len(o.Peers)))
}

func (o *options) checkAddresses() error {
	anywhere := o.config().Anywhere()
	if err := transport.CheckListen(o.Listen, anywhere); err != nil && !o.Guest {
		return fmt.Errorf("cannot listen: %w", err)
	}
	if err := transport.CheckCallable(o.Advertise, anywhere); err != nil && o.Advertise != "" {
		return fmt.Errorf("cannot advertise: %w", err)
	}
	for _, address := range o.Join {
		if err := transport.CheckCallable(address, anywhere); err != nil {
			return fmt.Errorf("cannot join: %w", err)
		}
	}
	names := map[uint32]string{codec.Key(o.Self): o.Self}
	for _, p := range o.Peers {
		if err := codec.CheckName("peer", p.Name); err != nil {
			return err
		}
		if other, taken := names[codec.Key(p.Name)]; taken {
			return codec.Duplicate(p.Name, other)
		}
		names[codec.Key(p.Name)] = p.Name
		if err := transport.CheckCallable(p.Address, anywhere); err != nil {
			return fmt.Errorf("peer %q: %w", p.Name, err)
		}
	}
	return nil
}
