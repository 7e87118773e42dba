// Package node is the command "demo node": it runs one member of a cluster, and a command under its lock.
package node

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// reaperFlag is hidden. With it, the process only cleans up after the member that started it.
const reaperFlag = "reaper"

// options are the command's flags.
type options struct {
	id, listen, advertise, group, http string
	peers                              []string
	cert, key, ca                      string
	insecure, verbose, reaper          bool
	maxNodes                           int
	timeout, pace, patience            time.Duration
	every, grace, maxHold              time.Duration
}

// Command returns the command "node".
func Command() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "node --id NAME --listen ADDR [--peer NAME=ADDR]... [-- COMMAND [ARG]...]",
		Short: "Share a lock with other machines, and run a command under it",
		Long: `Node runs one member of a group that shares a lock, with no lock server. It runs COMMAND under the
lock again and again, with no shell, and with WANDERLOCK_NODE and WANDERLOCK_FENCE set. If the lease
ends early, the command's process group is terminated, then killed. With no command it only relays.

Members start in any order, and it is enough that one end names a link. A partition gives each side
a lock of its own, so have the resource refuse a fence below the highest that it has seen.`,
		Example: `  demo node --id a --listen 127.0.0.1:7001 --peer b=127.0.0.1:7002 --every 1s -- printenv WANDERLOCK_FENCE
  demo node --id b --listen 127.0.0.1:7002 --peer a=127.0.0.1:7001 --http 127.0.0.1:8002
  demo node --id a --listen a.example:7001 --peer b=b.example:7001 --cert a.crt --key a.key --ca ca.crt -- ./sync`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.reaper {
				return reap(cmd.InOrStdin())
			}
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
	f.StringArrayVar(&o.peers, "peer", nil, "a neighbour, as `NAME=ADDR`; repeat it for each")
	f.StringVar(&o.advertise, "advertise", "", "the `ADDR` at which peers call back, if not that of --listen")
	f.StringVar(&o.group, "group", "wanderlock", "the `NAME` of the lock; other groups are refused")
	f.DurationVar(&o.every, "every", 0, "start the command here at most this often")
	f.DurationVar(&o.grace, "grace", 5*time.Second, "the time from terminating the command to killing it; after a lost lease, at most a quarter of the timeout")
	f.DurationVar(&o.maxHold, "max-hold", 0, "end a lease that has lasted this long")
	f.DurationVar(&o.timeout, "timeout", time.Second, "how long silence lasts before a member suspects a loss; the same everywhere")
	f.IntVar(&o.maxNodes, "max-nodes", 32, "the bound `N` on the number of members; the same everywhere")
	f.DurationVar(&o.patience, "patience", 30*time.Second, "how long to wait for the peers before a first token is created without them")
	f.DurationVar(&o.pace, "pace", 0, "how long an idle token rests here (default a tenth of the timeout, at most 100ms)")
	f.StringVar(&o.cert, "cert", "", "this member's certificate `FILE`, in PEM, for mutual TLS")
	f.StringVar(&o.key, "key", "", "the private key `FILE` of --cert")
	f.StringVar(&o.ca, "ca", "", "the certificate `FILE` of the authority that signs all members")
	f.BoolVar(&o.insecure, "insecure", false, "allow addresses other than loopback without TLS")
	f.StringVar(&o.http, "http", "", "serve /status and /metrics at `ADDR`")
	f.BoolVarP(&o.verbose, "verbose", "v", false, "log each run of the command")
	f.BoolVar(&o.reaper, reaperFlag, false, "")
	f.Lookup(reaperFlag).Hidden = true
}

func (o *options) check(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) > 0 && cmd.ArgsLenAtDash() != 0:
		return fmt.Errorf("unexpected argument %q: the command to run goes after --", args[0])
	case o.id == "" || o.listen == "":
		return errors.New("node needs --id and --listen, such as --id a --listen 127.0.0.1:7001")
	case o.every < 0 || o.grace < 0:
		return errors.New("--every and --grace cannot be negative")
	case len(args) == 0 && o.every > 0:
		return errors.New("--every needs a command to run, after --")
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
	config, err := o.loadTLS()
	return append(opts, cluster.WithTLS(config)), err
}

func (o *options) loadTLS() (*tls.Config, error) {
	if o.cert == "" || o.key == "" || o.ca == "" {
		return nil, errors.New("TLS needs all of --cert, --key and --ca")
	}
	own, err := tls.LoadX509KeyPair(o.cert, o.key)
	if err != nil {
		return nil, fmt.Errorf("bad certificate: --cert %s with --key %s: %w", o.cert, o.key, err)
	}
	authority, err := os.ReadFile(o.ca)
	if err != nil {
		return nil, fmt.Errorf("--ca: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("--ca: %s holds no certificate in PEM", o.ca)
	}
	return &tls.Config{Certificates: []tls.Certificate{own}, RootCAs: roots}, nil
}

func (o *options) run(cmd *cobra.Command, args []string) error {
	level := slog.LevelInfo
	if o.verbose {
		level = slog.LevelDebug
	}
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
	opts, err := o.clusterOptions(cmd, log)
	if err != nil {
		return err
	}
	page, err := o.listenHTTP()
	if err != nil {
		return err
	}
	if page != nil {
		defer page.Close()
	}

	// A signal cuts the start short. After that the member must outlast the command, which holds its lease.
	ctx := cmd.Context()
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	started := context.AfterFunc(ctx, end)
	member, err := cluster.Start(life, o.id, o.listen, opts...)
	started()
	if errors.Is(err, cluster.ErrNeedsTLS) {
		return fmt.Errorf("%w: give --cert, --key and --ca, or --insecure", err)
	} else if err != nil {
		return err
	}
	defer log.Info("stopped")
	defer member.Close()
	log.Info("listening", "node", o.id, "address", member.Status().Address, "group", o.group, "tls", o.cert != "")
	if page != nil {
		defer serve(page, member, log)()
	}
	if len(args) == 0 {
		<-ctx.Done()
		return nil
	}
	w := worker{options: o, args: args, member: member, log: log, stdout: cmd.OutOrStdout(), stderr: cmd.ErrOrStderr()}
	return w.work(ctx, strings.Fields(cmd.CommandPath())[1:])
}
