package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/mesh"
)

// Connect starts a guest: a client of the group, which takes locks but needs no name, port or settings. It
// never votes or creates a token. It runs until Close, or until ctx ends.
//
// The addresses are as for [WithJoin]. Connect returns when a member has accepted the guest, and waits for
// that as long as ctx allows. If that member dies later, the guest carries on through the others.
//
// A guest adopts the group's name, timeout, voters and limit on members. If an option sets one of these to
// another value than the group's, the error wraps ErrRefused. A guest needs a certificate wherever a member
// would.
func Connect(ctx context.Context, addresses []string, opts ...Option) (*Member, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	o, err := apply(guestName(), opts)
	if err != nil {
		return nil, err
	}
	o.Guest, o.Join = true, append(o.Join, addresses...)
	for _, p := range o.Peers {
		o.Join = append(o.Join, p.Address)
	}
	o.Peers = nil
	trial := *o // so that a bad option fails now, and not when a member answers
	trial.MaxNodes = cmp.Or(o.MaxNodes, max(len(o.Voters), 1))
	switch err := trial.resolve(); {
	case err != nil:
		return nil, err
	case len(o.Join) == 0:
		return nil, errors.New("a guest needs an address of the group")
	case o.Visitor != nil:
		return nil, errors.New("a guest cannot have a visitor, since the token's walk does not come to it")
	}
	answer, err := mesh.FindGroup(ctx, *o.config())
	if err != nil {
		return nil, err
	}
	group := answer.Hello
	o.Group = cmp.Or(o.Group, group.GetGroup())
	o.Timeout = cmp.Or(o.Timeout, time.Duration(group.GetTimeoutNanos()))
	o.MaxNodes = cmp.Or(o.MaxNodes, int(group.GetMaxNodes()))
	if len(o.Voters) == 0 {
		o.Voters = group.GetVoterNames()
	}
	if err := o.resolve(); err != nil {
		return nil, fmt.Errorf("%w: the settings of the group at %s will not do: %w", ErrRefused, answer.Address, err)
	}
	m := mesh.Start(ctx, o.config(), nil)
	return begin(ctx, m, m.Enter(ctx, answer))
}

// guestName has the host's name in it, so that an operator can find a holder.
func guestName() string {
	host, _ := os.Hostname()
	if codec.CheckName("host", host) != nil {
		host = "unknown"
	}
	return fmt.Sprintf("guest-%.48s-%08x", host, rand.Uint32())
}
