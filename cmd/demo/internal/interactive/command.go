// Package interactive is the root command: a session, with its console and its page.
package interactive

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/console"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/page"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/internal/suggest"
)

type options struct {
	topology input.TopologyFlags
	system   input.SystemFlags
	http     string
}

// Command returns the root command, without its subcommands.
func Command() *cobra.Command {
	o := &options{system: input.SystemFlags{Timeout: session.DefaultTimeout}}
	cmd := &cobra.Command{
		Use:   "demo [TOPOLOGY]",
		Short: "Watch one token wander a network, and recover from whatever you do to it",
		Long: `Watch one token wander a network, and recover from whatever you do to it.

With no command, demo runs a network of actors slowly enough to follow, serves a
live page, and gives a prompt: type help there. Lines that are piped in are run,
and demo exits at their end.

` + strings.Replace(input.TopologyHelp, "a generator, a file, or - for standard input", "a generator or a file", 1),
		Example: `  demo
  demo grid:6x4 --rules paper
  demo network.graphml --http 8080
  demo contacts.dat --trace
  echo 'drop-token; await stable; status' | demo ring:8 --timeout 500ms --http off`,
		Args: checkArgs,
		RunE: o.run,
	}
	o.topology.Register(cmd)
	o.system.Register(cmd)
	cmd.Flags().StringVar(&o.http, "http", page.DefaultAddress, "the page's `ADDR`: HOST:PORT, a port, or off")
	// A misspelt subcommand's flags are unknown here, and the misspelling is the cause.
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return cmp.Or(misspelt(cmd, cmd.Flags().Args()), err)
	})
	return cmd
}

func checkArgs(cmd *cobra.Command, args []string) error {
	if err := misspelt(cmd, args); err != nil {
		return err
	}
	switch {
	case len(args) > 1:
		return fmt.Errorf("%.40q is no command, and there can be only one topology (see '%s --help')", args[0], cmd.Name())
	case len(args) == 1 && args[0] == "-":
		return errors.New("the topology cannot come from standard input, since the commands do")
	}
	return nil
}

// misspelt reports a first argument that is nearly a subcommand, unless it may be a topology.
func misspelt(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || strings.ContainsAny(args[0], `:./\`) {
		return nil
	}
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	near, ok := suggest.Closest(args[0], names)
	if _, err := os.Stat(args[0]); ok && err != nil {
		return fmt.Errorf("unknown command %q (did you mean %s?)", args[0], near)
	}
	return nil
}

func (o *options) run(cmd *cobra.Command, args []string) (err error) {
	if err := o.system.Check(cmd); err != nil {
		return err
	}
	cfg := session.Config{Topology: session.DefaultTopology, System: o.system}
	if len(args) > 0 {
		cfg.Topology = args[0]
	}
	if cfg.Graph, err = o.topology.Load(cmd, cfg.Topology); err != nil {
		return err
	}
	cfg.Trace = o.topology.Trace()
	cfg.Columns, _ = cmd.Flags().GetStringSlice("columns")
	s, err := session.Start(cmd.Context(), cfg)
	if err != nil {
		return err
	}
	defer s.Close()
	banner := fmt.Sprintf("Wanderlock on %s, with %s rules, timeout %v and seed %d.\n",
		cli.Safe(cfg.Topology), o.system.Rules, o.system.Timeout, o.system.Seed)
	if warning := o.system.Warning(); warning != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), warning)
	}
	if !strings.EqualFold(o.http, "off") {
		listener, host, err := page.Listen(o.http, cmd.Flags().Changed("http"))
		if err != nil {
			return err
		}
		server := page.Serve(s, listener, host)
		defer server.Close()
		banner += "Watch it at " + server.URL + "\n"
		if server.Public {
			banner += "Other machines can reach the page. Whoever has that address controls the demo.\n"
		}
	}
	fmt.Fprint(cmd.OutOrStdout(), banner)
	return console.New(s, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()).Run(cmd.Context())
}
