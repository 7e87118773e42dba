// Package member has the commands that run one member of a group, and a command under its lock.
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

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// options are the command's flags.
type options struct {
	id, listen, advertise, group, http string
	peers, voters, httpHosts           []string
	cert, key, ca                      string
	insecure, verbose                  bool
	maxNodes                           int
	timeout, pace, patience            time.Duration
	every, grace, maxHold              time.Duration
	period, wait                       time.Duration
	once, limited                      bool // limited says that --wait was given
}

// Node returns the command "demo node".
func Node() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:                   "node --id NAME --listen ADDR [--peer NAME=ADDR]... [flags] [-- COMMAND [ARG]...]",
		DisableFlagsInUseLine: true,
		Short:                 "Share a lock with other machines, and run a command under it",
		Long: `Node runs one member of a group that shares a lock, with no lock server. It runs COMMAND under the
lock again and again, or with --once one time. There is no shell, and WANDERLOCK_NODE and
WANDERLOCK_FENCE are set. If the lease ends early, the command is terminated, then killed. With no
command the member only relays.

Give every member the same --peer list, and start them in any order. A partition gives each side a
lock of its own. With --voters there is at most one holder, and a side with no majority of them waits.`,
		Example: `  peers="--peer a=127.0.0.1:7001 --peer b=127.0.0.1:7002"
  demo node --id a --listen 127.0.0.1:7001 $peers --period 1s -- printenv WANDERLOCK_FENCE
  demo node --id b --listen 127.0.0.1:7002 $peers --http 127.0.0.1:8002
  demo node --id me --listen 127.0.0.1:0 $peers --once --wait 10s -- date`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := o.check(cmd, args); err != nil {
				return err
			}
			return o.run(cmd, args)
		},
	}
	o.register(cmd)
	return cmd
}

func (o *options) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.SortFlags = false
	f.SetInterspersed(false) // so that a command without "--" gets an error about that, and not about its flags
	f.StringVar(&o.id, "id", "", "this member's `NAME`, which no other has")
	f.StringVar(&o.listen, "listen", "", "the `ADDR` to listen at, as HOST:PORT")
	f.StringArrayVar(&o.peers, "peer", nil, "a member, as `NAME=ADDR`; repeat it for each, this one included if you like")
	f.StringVar(&o.advertise, "advertise", "", "the `ADDR` that this member gives as its own, if not that of --listen")
	f.StringVar(&o.group, "group", "wanderlock", "the `NAME` of the lock; other groups are refused")
	f.StringSliceVar(&o.voters, "voters", nil, "the `NAMES` of the members of which a holder needs a majority, such as a,b,c; the same everywhere")
	f.BoolVar(&o.once, "once", false, "run the command one time, with standard input, and exit with its status")
	f.DurationVar(&o.wait, "wait", 0, "with --once, give up after this long with status 75; 0 only tries (default for ever)")
	f.DurationVar(&o.period, "period", 0, "start the command at most this often in the whole group")
	f.DurationVar(&o.every, "every", 0, "start the command here at most this often")
	f.DurationVar(&o.grace, "grace", 5*time.Second, "the time from terminating the command to killing it; less if the lease is lost, and by default no more than --max-hold")
	f.DurationVar(&o.maxHold, "max-hold", 0, "end a lease that has lasted this long")
	f.DurationVar(&o.timeout, "timeout", time.Second, "how long silence lasts before a member suspects a loss; the same everywhere")
	f.IntVar(&o.maxNodes, "max-nodes", 32, "the bound `N` on the number of members; the same everywhere")
	f.DurationVar(&o.patience, "patience", 30*time.Second, "how long to wait for the peers before a first token is created without them")
	f.DurationVar(&o.pace, "pace", 0, "how long an idle token rests here (default a tenth of the timeout, at most 100ms)")
	f.StringVar(&o.cert, "cert", "", "this member's certificate `FILE`, in PEM, for mutual TLS; renewed files are read again")
	f.StringVar(&o.key, "key", "", "the private key `FILE` of --cert")
	f.StringVar(&o.ca, "ca", "", "the certificate `FILE` of the authority that signs all members")
	f.BoolVar(&o.insecure, "insecure", false, "allow addresses other than loopback without TLS")
	f.StringVar(&o.http, "http", "", "serve /status, /ready and /metrics at `ADDR`")
	f.StringArrayVar(&o.httpHosts, "http-host", nil, "another host `NAME` that --http answers to; repeat it for each")
	f.BoolVarP(&o.verbose, "verbose", "v", false, "log each run of the command")
}

func (o *options) check(cmd *cobra.Command, args []string) error {
	o.limited = cmd.Flags().Changed("wait")
	for i, name := range o.voters {
		o.voters[i] = strings.TrimSpace(name)
	}
	if o.maxHold > 0 && !cmd.Flags().Changed("grace") {
		o.grace = min(o.grace, o.maxHold)
	}
	switch {
	case len(args) > 0 && cmd.ArgsLenAtDash() != 0:
		return fmt.Errorf("unexpected argument %q: the command to run goes after --", args[0])
	case o.id == "" || o.listen == "":
		return errors.New("node needs --id and --listen, such as --id a --listen 127.0.0.1:7001")
	case min(o.every, o.grace, o.period, o.wait) < 0:
		return errors.New("--every, --grace, --period and --wait cannot be negative")
	case len(args) == 0 && (o.every > 0 || o.period > 0 || o.once):
		return errors.New("each of --every, --period and --once needs a command to run, after --")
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

func (o *options) clusterOptions(cmd *cobra.Command, log *slog.Logger) ([]cluster.Option, error) {
	opts := []cluster.Option{
		cluster.WithGroup(o.group), cluster.WithAdvertise(o.advertise), cluster.WithTimeout(o.timeout),
		cluster.WithMaxNodes(o.maxNodes), cluster.WithPatience(o.patience), cluster.WithMaxHold(o.maxHold), cluster.WithLogger(log),
		// The keeper counts the grace, and the lock must stay until it has done its killing.
		cluster.WithVoters(o.voters...), cluster.WithGrace(math.MaxInt64),
	}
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
