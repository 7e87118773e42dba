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

// WithJoin gives addresses of the group, as HOST:PORT. A host name stands for all of its DNS records, and is
// looked up again from time to time. A member skips its own address, so all can be given the same list. It
// learns of the other members from any that answers, and links to the voters and to enough of the rest that
// the group survives the loss of any one member.
func WithJoin(addresses ...string) Option {
	return set(func(o *options) { o.Join = append(o.Join, addresses...) })
}

// WithPeer configures a link to the member with this name, at an address given as HOST:PORT. It is enough to
// configure a link at one end, if that end can dial the other. A member skips its own name, so all can be
// given the same list.
func WithPeer(name, address string) Option {
	return set(func(o *options) { o.Peers = append(o.Peers, mesh.Named{Name: name, Address: address}) })
}

// WithAdvertise sets the address that the other members dial to reach this one. The default is the address
// that it listens at.
func WithAdvertise(address string) Option { return set(func(o *options) { o.Advertise = address }) }

// WithGroup names the group. Members of other groups are refused. The default is "wanderlock". The name
// guards against mistakes, and is not a secret.
func WithGroup(name string) Option { return set(func(o *options) { o.Group = name }) }

// WithTLS turns on mutual TLS, version 1.3. The configuration needs this member's certificate, valid for both
// server and client use, and the group's CA in RootCAs. Anyone with a certificate from that CA is trusted,
// and no setting admits a client without one. If ClientCAs is set, it replaces RootCAs for incoming
// connections. GetConfigForClient cannot choose another CA.
//
// A peer's certificate must name the host at which it is dialled, or a host given to [WithJoin]. If
// ServerName is set, it must name that instead.
func WithTLS(config *tls.Config) Option {
	return func(o *options) (err error) {
		o.Keyring, err = transport.NewKeyring(config)
		return err
	}
}

// WithTLSFiles is [WithTLS] for three PEM files: this member's certificate, its key, and the CA's
// certificate. Each new connection reads them, so they can be renewed in place. While they are half written
// or do not match, the member keeps the last valid set.
func WithTLSFiles(cert, key, authority string) Option {
	return func(o *options) (err error) {
		o.Keyring, err = transport.LoadKeyring(cert, key, authority)
		return err
	}
}

// WithInsecure allows addresses other than loopback without TLS. Whoever can reach the port can then
// take the lock, or forge it.
func WithInsecure() Option { return set(func(o *options) { o.Insecure = true }) }

// WithPatience sets how long a new member waits to reach all its peers and the addresses of [WithJoin],
// before it lets the first token be created without them. The default is 30 seconds. With voters, it waits
// for a majority of them instead.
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

// WithGrace sets how long a holder has to stop when its lease is taken away, as when the member is closed or
// the limit of [WithMaxHold] is reached. The lease's context ends first, and the lock is handed on when the
// holder releases it or the grace has passed. The default is 5 s, or for the limit of WithMaxHold that limit
// if it is shorter. There is no grace for a holder that is stalled or cut off, which can rely only on its
// lease's Deadline.
func WithGrace(d time.Duration) Option {
	return set(func(o *options) { o.Grace, o.HasGrace = d, true })
}

// WithVoters names the members of which a holder needs a majority. All members must be given the same names.
// A lock then has at most one holder, even during a partition. A side without a majority grants nothing, and
// its leases end with ErrNoMajority before anybody else is granted those locks. Three or five voters are
// usual. Other members may take locks too.
func WithVoters(names ...string) Option {
	return set(func(o *options) { o.Voters = slices.Clone(names) })
}

// WithMaxHold ends any lease or visit that has lasted this long. The lock is handed on when its holder
// releases it, or after the grace. By default there is no limit.
func WithMaxHold(d time.Duration) Option { return set(func(o *options) { o.MaxHold = d }) }

// WithLogger logs links, refusals, new tokens and panics. By default nothing is logged.
// The logger must not call the member's methods.
func WithLogger(logger *slog.Logger) Option { return set(func(o *options) { o.Logger = logger }) }
