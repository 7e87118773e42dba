// Package member has the commands that run one member of a group, or a guest, and a command under its lock:
// "serve", "lock" and "status" of the wanderlock binary, and "node" of the demo.
package member

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os/exec"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// defaultAddress is where "serve" listens, and where a guest calls, if they are told nothing.
const defaultAddress = "127.0.0.1:7001"

// options are the flags. Each command has some of them.
type options struct {
	id, listen, advertise, group, http string
	join, peers, voters, httpHosts     []string
	cert, key, ca, logFormat           string
	insecure, verbose, lead            bool
	maxNodes                           int
	timeout, pace, patience            time.Duration
	every, grace, maxHold              time.Duration
	period, wait, connectTimeout       time.Duration
	once, limited                      bool // limited says that --wait was given
	// labelled puts the group's name on the metrics. Those of "demo node" have no labels, and queries may count on that.
	labelled bool
}

// registerMember adds the flags of a member. The id and the address that o has already are the defaults.
func (o *options) registerMember(cmd *cobra.Command) {
	f := cmd.Flags()
	f.SortFlags = false
	f.SetInterspersed(false) // so that a command without "--" gets an error about that, and not about its flags
	f.StringVar(&o.id, "id", o.id, "this member's `NAME`, unique in the group")
	f.StringVar(&o.listen, "listen", o.listen, "the `ADDR` to listen at, as HOST:PORT")
	f.StringSliceVar(&o.join, "join", nil, "an `ADDR` of the group; a host name stands for all of its records; may be repeated")
	f.StringArrayVar(&o.peers, "peer", nil, "a member, as `NAME=ADDR`; repeat it for each, this one included if you like")
	f.StringVar(&o.advertise, "advertise", "", "the `ADDR` that other members dial, if it is not that of --listen")
	f.StringVar(&o.group, "group", "wanderlock", "the `NAME` of the group; other groups are refused")
	f.StringSliceVar(&o.voters, "voters", nil, "the `NAMES` of the members of which a holder needs a majority, such as a,b,c; the same everywhere")
	f.DurationVar(&o.period, "period", 0, "start the command at most this often in the whole group")
	f.DurationVar(&o.every, "every", 0, "start the command here at most this often")
	o.registerHold(cmd)
	f.DurationVar(&o.timeout, "timeout", time.Second, "how long silence lasts before a member suspects a loss; the same everywhere")
	f.IntVar(&o.maxNodes, "max-nodes", 32, "the bound `N` on the number of members; the same everywhere")
	f.DurationVar(&o.patience, "patience", 30*time.Second, "how long to wait for the peers before a first token is created without them")
	f.DurationVar(&o.pace, "pace", 0, "how long an idle token rests here (default a tenth of the timeout, at most 100ms)")
	f.StringVar(&o.http, "http", "", "serve /status, /ready, /leader and /metrics at `ADDR`")
	f.StringArrayVar(&o.httpHosts, "http-host", nil, "another host `NAME` that --http answers to; repeat it for each")
}

func (o *options) registerHold(cmd *cobra.Command) {
	f := cmd.Flags()
	f.DurationVar(&o.grace, "grace", 5*time.Second, "the time between SIGTERM and SIGKILL for the command; shorter if the lease is lost, and by default at most --max-hold")
	f.DurationVar(&o.maxHold, "max-hold", 0, "end a lease that has lasted this long")
}

// registerGuest adds the flags by which a guest finds its group.
func (o *options) registerGuest(cmd *cobra.Command) {
	f := cmd.Flags()
	f.SortFlags = false
	f.StringSliceVar(&o.join, "join", []string{defaultAddress}, "an `ADDR` of the group; a host name stands for all of its records; may be repeated")
	f.StringVar(&o.group, "group", "", "refuse a group that does not have this `NAME`")
	// The default outlasts the 5 s that a resolver gives a name server which is dead.
	f.DurationVar(&o.connectTimeout, "connect-timeout", 6*time.Second, "how long status, or lock --wait 0, waits for a member to answer")
}

// registerAccess adds the flags that every command has: those of TLS and of the log.
func (o *options) registerAccess(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&o.cert, "cert", "", "this process's certificate `FILE`, in PEM, for mutual TLS; renewed files are read again")
	f.StringVar(&o.key, "key", "", "the private key `FILE` of --cert")
	f.StringVar(&o.ca, "ca", "", "the certificate `FILE` of the group's CA")
	f.BoolVar(&o.insecure, "insecure", false, "allow addresses other than loopback without TLS")
	f.StringVar(&o.logFormat, "log-format", "text", "the `FORMAT` of the log on standard error: text or json")
	f.BoolVarP(&o.verbose, "verbose", "v", false, "log more, such as each run of the command")
	_ = cmd.RegisterFlagCompletionFunc("log-format", cobra.FixedCompletions([]string{"text", "json"}, cobra.ShellCompDirectiveNoFileComp)) // it has just been added
}

// check takes the command to run, if there is one.
func (o *options) check(cmd *cobra.Command, args []string) error {
	o.limited = cmd.Flags().Changed("wait")
	for i, name := range o.voters {
		o.voters[i] = strings.TrimSpace(name)
	}
	if o.maxHold > 0 && !cmd.Flags().Changed("grace") {
		o.grace = min(o.grace, o.maxHold)
	}
	negative := ""
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if f.Value.Type() == "duration" && strings.HasPrefix(f.Value.String(), "-") {
			negative = f.Name
		}
	})
	switch {
	case len(args) > 0 && cmd.ArgsLenAtDash() != len(cmd.Flags().Args())-len(args):
		return fmt.Errorf("unexpected argument %q: the command to run goes after --", args[0])
	case negative != "":
		return fmt.Errorf("--%s cannot be negative", negative)
	case len(args) == 0 && (o.every > 0 || o.period > 0):
		return errors.New("each of --every and --period needs a command to run, after --")
	case len(args) == 0 && o.once:
		return errors.New("--once needs a command to run, after --")
	case o.limited && !o.once:
		return errors.New("--wait needs --once")
	case o.once && o.every > 0:
		return errors.New("--once and --every cannot go together")
	case len(o.httpHosts) > 0 && o.http == "":
		return errors.New("--http-host needs --http")
	case len(args) > 0:
		if _, err := exec.LookPath(args[0]); err != nil {
			return fmt.Errorf("cannot run the command: %w", err)
		}
	}
	return nil
}

// openLog returns the process's log, which also takes the error that the process may end with.
func (o *options) openLog(cmd *cobra.Command) (cli.Log, error) {
	style := cli.LogStyle{JSON: strings.EqualFold(o.logFormat, "json")}
	switch {
	case !style.JSON && !strings.EqualFold(o.logFormat, "text"):
		return cli.Log{}, fmt.Errorf("--log-format takes text or json, not %.40q", o.logFormat)
	case o.verbose:
		style.Level = slog.LevelDebug
	case o.once: // cron mails whatever a job prints
		style.Level = slog.LevelWarn
	}
	log := cli.NewLog(cmd.ErrOrStderr(), style)
	cmd.Root().SetErr(log)
	return log, nil
}

// commonOptions returns those that a member and a guest both have.
func (o *options) commonOptions(log *slog.Logger) ([]cluster.Option, error) {
	// The worker and the keeper count the longest hold and the grace, and the member is closed only after them.
	// Its own grace is for a voter that stops, which stays until another's command has gone.
	opts := []cluster.Option{cluster.WithGrace(o.grace + min(time.Second, math.MaxInt64-o.grace)), cluster.WithLogger(log)}
	if o.group != "" {
		opts = append(opts, cluster.WithGroup(o.group))
	}
	if o.insecure {
		opts = append(opts, cluster.WithInsecure())
	}
	if o.cert+o.key+o.ca == "" {
		return opts, nil
	}
	if o.cert == "" || o.key == "" || o.ca == "" {
		return nil, errors.New("TLS needs all of --cert, --key and --ca")
	}
	return append(opts, cluster.WithTLSFiles(o.cert, o.key, o.ca)), nil
}

func (o *options) memberOptions(cmd *cobra.Command, log *slog.Logger) ([]cluster.Option, error) {
	opts, err := o.commonOptions(log)
	opts = append(opts, cluster.WithJoin(o.join...), cluster.WithAdvertise(o.advertise), cluster.WithTimeout(o.timeout),
		cluster.WithMaxNodes(o.maxNodes), cluster.WithPatience(o.patience), cluster.WithVoters(o.voters...))
	for _, peer := range o.peers {
		at := strings.LastIndex(peer, "=")
		if at < 0 {
			return nil, fmt.Errorf("--peer %q: want NAME=ADDR, such as b=127.0.0.1:7002", peer)
		}
		opts = append(opts, cluster.WithPeer(peer[:at], peer[at+1:]))
	}
	if cmd.Flags().Changed("pace") {
		opts = append(opts, cluster.WithPace(o.pace))
	}
	return opts, err
}
