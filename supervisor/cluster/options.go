package cluster

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/mesh"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// Option configures Start or Connect.
type Option func(*options) error

// options does not embed the Config, since Option has always shown its field Settings at the top.
type options mesh.Config

func (o *options) config() *mesh.Config { return (*mesh.Config)(o) }

func set(change func(*options)) Option {
	return func(o *options) error {
		change(o)
		return nil
	}
}

// WithJoin gives addresses of the group, as HOST:PORT. A host name stands for all of its records, and is
// looked up again as they change. An address that turns out to be this member's own is skipped, so all can
// be given the same. The member learns of the others from whoever answers, and links to the voters and to
// enough of the rest that the group survives the loss of any one.
func WithJoin(addresses ...string) Option {
	return set(func(o *options) { o.Join = append(o.Join, addresses...) })
}

// WithPeer names a neighbour and its address, as HOST:PORT. It is enough that one end names a link, and
// can reach the other. A member skips its own name, so all can be given the same list.
func WithPeer(name, address string) Option {
	return set(func(o *options) { o.Peers = append(o.Peers, mesh.Named{Name: name, Address: address}) })
}

// WithAdvertise sets the address that this member gives as its own, by which the others find it when
// they join, or after a move. The default is the address that it listens at.
func WithAdvertise(address string) Option { return set(func(o *options) { o.Advertise = address }) }

// WithGroup names the lock. Members of other groups are refused. The default is "wanderlock".
// The name guards against mistakes; it is not a secret.
func WithGroup(name string) Option { return set(func(o *options) { o.Group = name }) }

// WithTLS turns on mutual TLS. The configuration needs this member's certificate, good for both server
// and client use, and the authority of all members in RootCAs. Whoever has a certificate from that
// authority is trusted, and no setting lets in a caller without one. Members speak TLS 1.3.
// ClientCAs, if it is set, is the authority for callers. GetConfigForClient cannot choose another.
//
// A peer's certificate must be for the host that it is called at, or for a host given to WithJoin.
// If ServerName is set, it must be for that instead.
func WithTLS(config *tls.Config) Option {
	return func(o *options) (err error) {
		o.Keyring, err = transport.NewKeyring(config)
		return err
	}
}

// WithTLSFiles is WithTLS for three files in PEM: this member's certificate, its key, and the authority.
// Files that are renewed are used from the next connection on. While they are half written, or do not
// fit together, the member keeps the last that did.
func WithTLSFiles(cert, key, authority string) Option {
	return func(o *options) (err error) {
		o.Keyring, err = transport.LoadKeyring(cert, key, authority)
		return err
	}
}

// WithInsecure allows addresses other than loopback without TLS. Whoever can reach the port can then
// take the lock, or forge it.
func WithInsecure() Option { return set(func(o *options) { o.Insecure = true }) }

// WithPatience sets how long after its start a member waits for its peers and the addresses that it
// joins, before it lets the first token be created without them. The default is 30 seconds. With voters
// it waits for a majority instead.
func WithPatience(d time.Duration) Option { return set(func(o *options) { o.Patience = d }) }

// WithTimeout sets how long silence lasts before a member suspects that the token is lost. A lost token
// is replaced within 1.5 timeouts. All members must agree on it. The default is one second.
func WithTimeout(d time.Duration) Option {
	return func(o *options) error {
		if d <= 0 {
			return fmt.Errorf("timeout %v is too short: it must be positive", d)
		}
		o.Timeout = d
		return nil
	}
}

// WithMaxNodes sets the bound N on the number of members, up to 1,024. All members must agree on it.
// Guests do not count. The default is 32.
func WithMaxNodes(n int) Option { return set(func(o *options) { o.MaxNodes = n }) }

// WithPace sets how long, on average, an idle token rests at this member. At 0 it moves on at once.
// The default is a tenth of the timeout, and at most 100 ms.
func WithPace(d time.Duration) Option {
	return set(func(o *options) { o.Pace, o.HasPace = d, true })
}

// WithVisitor sets a function that runs whenever the walk brings the token to this member. It may block
// for as long as it likes. Its context ends as a lease's does. If it panics, the token moves on.
func WithVisitor(visitor func(context.Context, Visit)) Option {
	return set(func(o *options) { o.Visitor = visitor })
}

// WithMetropolis gives each member an equal share of the visits, if all have it. Without it, a member's
// share is in proportion to its number of neighbours.
func WithMetropolis() Option { return set(func(o *options) { o.Metropolis = true }) }

// WithGrace sets how long a holder has to let go when the member itself ends its lease, as at Close or
// at the longest hold. The holder is told first, and the lock is handed on when it releases the lease or
// the grace has passed. The default is 5 s, and for the longest hold no more than that hold.
func WithGrace(d time.Duration) Option {
	return set(func(o *options) { o.Grace, o.HasGrace = d, true })
}

// WithVoters names the members of which a holder needs a majority. All members must agree on them.
// There is then one holder even during a partition: a side with no majority grants nothing, and a lease
// there ends with ErrNoMajority before anybody else is granted. Three or five voters are usual. Any
// member may take the lock.
func WithVoters(names ...string) Option {
	return set(func(o *options) { o.Voters = slices.Clone(names) })
}

// WithMaxHold ends a lease or a visit after this long. By default nothing does.
func WithMaxHold(d time.Duration) Option { return set(func(o *options) { o.MaxHold = d }) }

// WithLogger logs links, refusals, new tokens and panics. By default nothing is logged.
// The logger must not call the member's methods.
func WithLogger(logger *slog.Logger) Option { return set(func(o *options) { o.Logger = logger }) }
