package mesh

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/roster"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// contact is somebody that the user has pointed this member at: a named peer, or a record of an address to join.
type contact struct {
	what, where     string
	tried, accepted bool
	missing         bool
	err             error // not nil if it is missing
}

func (m *Mesh) contacts() (all []contact) {
	for _, named := range m.Peers {
		p := m.peers[codec.Key(named.Name)]
		all = append(all, p.contact(" at "+p.named, m.missing(p)))
	}
	for _, s := range m.seeds {
		all = append(all, m.contactsOf(s)...)
	}
	return all
}

func (p *peer) contact(where string, missing bool) contact {
	return contact{
		what: fmt.Sprintf("peer %q", p.name), where: where, tried: p.tried, accepted: p.answered || p.stream != nil,
		missing: missing, err: cmp.Or(p.obstacle(), transport.ErrNoAnswer),
	}
}

// AwaitWelcome waits until one contact has accepted this member, or each has been called once. If none
// has accepted, it returns the refusals that show this member to be at fault.
func (m *Mesh) AwaitWelcome(ctx context.Context) (err error) {
	m.await(ctx, func() bool {
		var decided bool
		decided, err = m.welcome(m.contacts())
		return decided
	})
	return err
}

// welcome lets a few strangers pass, since any server may sit at the address of a member that is down.
// If most contacts are strangers, this member is the one that is in the wrong group.
func (c *Config) welcome(contacts []contact) (decided bool, err error) {
	var refusals []error
	decided, rivals := true, 0
	for _, contact := range contacts {
		if contact.accepted {
			return true, nil
		}
		decided = decided && contact.tried
		if r, refused := errors.AsType[*transport.Refusal](contact.err); refused {
			refusals = append(refusals, fmt.Errorf("%s%s: %w", contact.what, contact.where, contact.err))
			if weight, counts := c.weigh(r.Party); counts && weight == roster.Rival {
				rivals++
			}
		}
	}
	if rivals == 0 && 2*len(refusals) <= len(contacts) {
		return decided, nil
	}
	return decided, errors.Join(refusals...)
}
