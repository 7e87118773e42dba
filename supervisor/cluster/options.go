package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
)

const (
	defaultGroup    = "wanderlock"
	defaultMaxNodes = 32
	defaultPatience = 30 * time.Second
	maxMaxNodes     = 1024
	maxName         = 255
)

// Option configures Start.
type Option func(*options) error

type options struct {
	setup.Settings
	name, listen     string
	group, advertise string
	peers            []Peer
	tls              *keyring // nil without TLS
	insecure         bool
	patience         time.Duration
	visitor          func(context.Context, Visit)
	lookup           func(ctx context.Context, host string) ([]string, error)
}

func set(change func(*options)) Option {
	return func(o *options) error {
		change(o)
		return nil
	}
}

// WithPeer names a neighbour and its address, as HOST:PORT. It is enough that one end names a link, and
// can reach the other. A member skips its own name, so all can be given the same list.
func WithPeer(name, address string) Option {
	return set(func(o *options) { o.peers = append(o.peers, Peer{Name: name, Address: address}) })
}

// WithAdvertise sets the address that this member gives as its own, by which those who name it find it
// after a move. The default is the address that it listens at.
func WithAdvertise(address string) Option { return set(func(o *options) { o.advertise = address }) }

// WithGroup names the lock. Members of other groups are refused. The default is "wanderlock".
// The name guards against mistakes; it is not a secret.
func WithGroup(name string) Option { return set(func(o *options) { o.group = name }) }

// WithTLS turns on mutual TLS. The configuration needs this member's certificate, good for both server
// and client use, and the authority of all members in RootCAs. Whoever has a certificate from that
// authority is trusted, and no setting lets in a caller without one. Members speak TLS 1.3.
// ClientCAs, if it is set, is the authority for callers. GetConfigForClient cannot choose another.
//
// A peer's certificate must be for the host that it is called at or, if that is set, for ServerName.
func WithTLS(config *tls.Config) Option {
	return func(o *options) (err error) {
		o.tls = new(keyring)
		o.tls.config, err = mutual(config)
		return err
	}
}

// WithTLSFiles is WithTLS for three files in PEM: this member's certificate, its key, and the authority.
// Files that are renewed are used from the next connection on. While they are half written, or do not
// fit together, the member keeps the last that did.
func WithTLSFiles(cert, key, authority string) Option {
	return func(o *options) error {
		o.tls = &keyring{files: []string{cert, key, authority}}
		_, err := o.tls.reload()
		return err
	}
}

// WithInsecure allows addresses other than loopback without TLS. Whoever can reach the port can then
// take the lock, or forge it.
func WithInsecure() Option { return set(func(o *options) { o.insecure = true }) }

// WithPatience sets how long after its start a member waits for the peers that it names, before it
// lets the first token be created without them. The default is 30 seconds. With voters it waits
// for a majority instead.
func WithPatience(d time.Duration) Option { return set(func(o *options) { o.patience = d }) }

// WithTimeout sets how long silence lasts before a member suspects that the token is lost. A lost token
// is replaced within 1.5 timeouts. All members must agree on it. The default is one second.
func WithTimeout(d time.Duration) Option {
	return func(o *options) error {
		if o.Timeout = d; d <= 0 {
			return fmt.Errorf("timeout %v is too short: it must be positive", d)
		}
		return nil
	}
}

// WithMaxNodes sets the bound N on the number of members, up to 1,024. All members must agree on it.
// The default is 32.
func WithMaxNodes(n int) Option { return set(func(o *options) { o.MaxNodes = n }) }

// WithPace sets how long, on average, an idle token rests at this member. At 0 it moves on at once.
// The default is a tenth of the timeout, and at most 100 ms.
func WithPace(d time.Duration) Option {
	return set(func(o *options) { o.Pace, o.HasPace = d, true })
}

// WithVisitor sets a function that runs whenever the walk brings the token to this member. It may block
// for as long as it likes. Its context ends as a lease's does. If it panics, the token moves on.
func WithVisitor(visitor func(context.Context, Visit)) Option {
	return set(func(o *options) { o.visitor = visitor })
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

func resolve(name, listen string, opts []Option) (*options, error) {
	o := &options{name: name, listen: listen, patience: defaultPatience, lookup: net.DefaultResolver.LookupHost}
	for _, opt := range opts {
		if opt == nil {
			continue
		}
		if err := opt(o); err != nil {
			return nil, err
		}
	}
	o.peers = slices.DeleteFunc(o.peers, func(p Peer) bool { return p.Name == name })
	o.group, o.MaxNodes, o.Clustered = cmp.Or(o.group, defaultGroup), cmp.Or(o.MaxNodes, defaultMaxNodes), true
	switch {
	case o.MaxNodes < 0:
		return nil, fmt.Errorf("the bound of %d members is negative", o.MaxNodes)
	case o.MaxNodes > maxMaxNodes:
		return nil, fmt.Errorf("the bound of %d members is past the limit of %d", o.MaxNodes, maxMaxNodes)
	case len(o.Voters) > o.MaxNodes:
		return nil, fmt.Errorf("the %d voters are more than the bound of %d members", len(o.Voters), o.MaxNodes)
	case o.patience < 0:
		return nil, fmt.Errorf("patience %v is negative", o.patience)
	}
	for _, voter := range o.Voters {
		if err := checkName("voter", voter); err != nil {
			return nil, err
		}
	}
	err := cmp.Or(checkName("member", name), checkName("group", o.group), o.checkAddresses(), o.Resolve(1+len(o.peers)))
	return o, err
}

func (o *options) checkAddresses() error {
	if _, _, err := o.parseAddress(o.listen); err != nil {
		return fmt.Errorf("cannot listen: %w", err)
	}
	if o.advertise != "" {
		if err := o.checkCallable(o.advertise); err != nil {
			return fmt.Errorf("cannot advertise: %w", err)
		}
	}
	names := map[uint32]string{key(o.name): o.name}
	for _, p := range o.peers {
		if err := checkName("peer", p.Name); err != nil {
			return err
		}
		if other, taken := names[key(p.Name)]; taken {
			return duplicate(p.Name, other)
		}
		names[key(p.Name)] = p.Name
		if err := o.checkCallable(p.Address); err != nil {
			return fmt.Errorf("peer %q: %w", p.Name, err)
		}
	}
	return nil
}

func checkName(what, name string) error {
	switch {
	case name == "":
		return errors.New("a " + what + " needs a name")
	case len(name) > maxName:
		return fmt.Errorf("the %s name %.20q... is longer than %d bytes", what, name, maxName)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the %s name %q is not plain UTF-8 text", what, name)
	}
	return nil
}

// duplicate is the error for two members with one key.
func duplicate(name, other string) error {
	if name != other {
		return fmt.Errorf("the names %q and %q have the same hash: change one", name, other)
	}
	return fmt.Errorf("duplicate name: another member is called %q", name)
}

// beat is the period of the mesh's clock.
func (o *options) beat() time.Duration { return o.Timeout / timing.Beats }

// giveUp is how long a call may go unanswered, or a stream unused, before it is ended.
func (o *options) giveUp() time.Duration { return max(o.Timeout, 2*time.Second) }

// longestPause is the most that a member waits between two calls.
func (o *options) longestPause() time.Duration { return min(o.Timeout/2, lastPause) }

// replyTime is how long a member waits for its neighbours to confirm something.
func (o *options) replyTime() time.Duration { return min(o.Timeout/3, time.Second) }

// outwaitTime is enough for the stream of a member that has died to count as silent.
func (o *options) outwaitTime() time.Duration { return (silentBeats + 2) * o.beat() }
