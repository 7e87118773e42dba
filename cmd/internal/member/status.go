package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// overview is what "status" finds, in the shape of its JSON.
type overview struct {
	Group    string                 `json:"group"`
	CanGrant bool                   `json:"can_grant"`
	Leader   string                 `json:"leader"` // or ""
	Voters   []string               `json:"voters"`
	Members  []cluster.MemberStatus `json:"members"`
	Names    int                    `json:"names"` // that are held, which may be more than are listed
	Locks    []heldName             `json:"locks"`
	Problems []string               `json:"problems"`
}

type heldName struct {
	Name string `json:"name"`
	cluster.Holding
	Age     float64 `json:"age_seconds"`
	Waiters int     `json:"waiters"`
}

func statusCommand() *cobra.Command {
	o := options{once: true}
	var asJSON bool
	cmd := &cobra.Command{
		Use:                   "status [--join ADDR]... [--json] [flags]",
		DisableFlagsInUseLine: true,
		Short:                 "Show the members, the leader and the locks that are held",
		Long: `Status asks a group who its members are, who leads, which named locks are held, and what is wrong.
It exits with 0 if the group can grant locks, and with 1 if it cannot or if nobody answers.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.connectTimeout <= 0 {
				return errors.New("--connect-timeout must be above 0")
			}
			return o.inProcess(cmd, func(ctx context.Context, log cli.Log) error {
				view, err := o.survey(ctx, log)
				if err != nil {
					return err
				}
				if asJSON {
					err = cli.PrintJSON(cmd.OutOrStdout(), view)
				} else {
					err = view.print(cmd.OutOrStdout())
				}
				if err == nil && !view.CanGrant {
					err = cli.Exit{Status: 1}
				}
				return err
			})
		},
	}
	o.registerGuest(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	o.registerAccess(cmd)
	return cmd
}

// survey asks the group, as a guest. That nobody answers is one of the things that it may find.
func (o *options) survey(ctx context.Context, log cli.Log) (*overview, error) {
	view := &overview{Voters: []string{}, Members: []cluster.MemberStatus{}, Locks: []heldName{}, Problems: []string{}}
	calling, cancel := context.WithTimeoutCause(ctx, o.connectTimeout, fmt.Errorf("gave up after %v", o.connectTimeout))
	defer cancel()
	guest, err := o.connect(calling, log.Logger)
	if exit, ok := errors.AsType[cli.Exit](err); ok {
		view.Problems = append(view.Problems, exit.Error())
		return view, nil
	} else if err != nil {
		return nil, err
	}
	defer guest.Close()
	asking, cancel := context.WithTimeout(ctx, 3*guest.Status().Timeout) // enough to replace a token that is lost
	defer cancel()
	ledger, err := guest.Ledger(asking)
	st := guest.Status()
	view.Group, view.Leader, view.Names, view.CanGrant = st.Group, ledger.Leader.Node, ledger.Names, ledger.Open && st.NoMajority == nil
	view.Voters, view.Members = append(view.Voters, st.Voters...), append(view.Members, st.Members...)
	for _, h := range ledger.Held {
		view.Locks = append(view.Locks, heldName{h.Name, h.Holding, h.Age.Seconds(), h.Waiters})
	}
	switch {
	case st.NoMajority != nil || errors.Is(err, cluster.ErrNoMajority):
		view.Problems = append(view.Problems, cmp.Or(st.NoMajority, err).Error())
	case err != nil:
		view.Problems = append(view.Problems, "no token answers: the group may be waiting for a member before it creates its first")
	case !ledger.Open:
		view.Problems = append(view.Problems, "the token is new, and grants no name until any earlier lease has run out")
	}
	view.Problems = append(view.Problems, problems(st)...)
	return view, ctx.Err()
}

func problems(st cluster.Status) (all []string) {
	if st.Err != nil {
		all = append(all, st.Err.Error())
	}
	for _, m := range st.Members {
		if !m.Reachable {
			all = append(all, fmt.Sprintf("the member %q is out of reach", m.Name))
		}
	}
	for _, p := range st.Peers {
		if errors.Is(p.Err, cluster.ErrRefused) {
			all = append(all, fmt.Sprintf("%s: %v", cmp.Or(p.Name, p.Address), p.Err))
		}
	}
	return append(all, st.Warnings...)
}

func (v *overview) print(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = cli.Safe(cell)
		}
		fmt.Fprintln(out, strings.Join(cells, "\t"))
	}
	if v.Group != "" {
		row("group", v.Group)
		row("can grant", map[bool]string{true: "yes", false: "no"}[v.CanGrant])
		row("leader", cmp.Or(v.Leader, "none"))
		row("voters", cmp.Or(strings.Join(v.Voters, ", "), "none"))
		row()
		row("MEMBER", "ADDRESS", "STATE")
		for _, m := range v.Members {
			row(m.Name, cmp.Or(m.Address, "unknown"), state(m))
		}
	}
	if len(v.Locks) > 0 {
		row()
		row("LOCK", "HOLDER", "AGE", "WAITERS")
		for _, l := range v.Locks {
			row(l.Name, l.Node, time.Duration(l.Age*float64(time.Second)).Round(time.Second).String(), fmt.Sprint(l.Waiters))
		}
		if more := v.Names - len(v.Locks); more > 0 {
			row(fmt.Sprintf("and %d more", more))
		}
	}
	for i, problem := range v.Problems {
		if i == 0 && v.Group != "" {
			row()
		}
		row("problem: " + problem)
	}
	return out.Flush()
}

func state(m cluster.MemberStatus) string {
	switch {
	case !m.Reachable:
		return "out of reach"
	case m.Stopping:
		return "stopping"
	case m.Abstaining:
		return "does not vote yet"
	case m.Voter:
		return "votes"
	}
	return "up"
}
