//go:build unix

// Command peers measures a Wanderlock cluster beside etcd's mutex and redsync, in one run on loopback.
// It starts the servers itself, and needs etcd and redis-server on the PATH. Every contender is a process.
//
//	go run .                  the comparison
//	go run . -names           the comparison of named locks
//	go run . -soak 10m        count false regenerations under load
//
// The exit status is 1 if a target is missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"
)

const contenders = 5

type settings struct {
	timeout, length, soak time.Duration
	rounds, kills         int
	only                  string
}

func main() {
	var s settings
	flag.DurationVar(&s.timeout, "timeout", 200*time.Millisecond, "Wanderlock's timeout")
	flag.DurationVar(&s.length, "for", 3*time.Second, "the length of a round of contention")
	flag.DurationVar(&s.soak, "soak", 0, "only run Wanderlock under contention for this long, and count the tokens created")
	flag.IntVar(&s.rounds, "rounds", 3, "rounds of contention, of which the median counts")
	flag.IntVar(&s.kills, "kills", 5, "holders to kill and to cut off, of which the median counts")
	flag.StringVar(&s.only, "only", "", "measure only the locks whose names contain this, and check no target")
	names := flag.Bool("names", false, "compare named locks instead, at the default timeout")
	role := flag.String("contender", "", "for the command's own use")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	switch {
	case *role != "":
		stop()
		err = contend(*role)
	case s.rounds < 1 || s.kills < 1 || s.length <= 0:
		err = errors.New("-rounds, -kills and -for must be positive")
	case *names:
		err = compareNames(ctx, s)
	case s.soak > 0:
		err = soak(ctx, s)
	default:
		err = compare(ctx, s)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

var locks = []lockSpec{
	{Name: "wanderlock, ring", Kind: wanderlock},
	{Name: "wanderlock, all linked", Kind: wanderlock, Complete: true},
	{Name: "wanderlock, ring, 3 voters", Kind: wanderlock, Voters: true},
	{Name: "wanderlock, all linked, 3 voters", Kind: wanderlock, Complete: true, Voters: true},
	{Name: "etcd, 3 members", Kind: etcd, Servers: 3},
	{Name: "redsync, 1 server", Kind: redis, Servers: 1},
	{Name: "redsync, 3 servers", Kind: redis, Servers: 3},
	{Name: "redsync, 1 server, 1 ms retry", Kind: redis, Servers: 1, Retry: time.Millisecond},
	{Name: "redsync, 3 servers, 1 ms retry", Kind: redis, Servers: 3, Retry: time.Millisecond},
}

func compare(ctx context.Context, s settings) error {
	var results []result
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "lock\thand-overs/s\tshares of equal\tuncontended\tdead holder\t(worst)\tcut-off holder\t(not told)\toverlaps")
	for _, spec := range locks {
		if !strings.Contains(spec.Name, s.only) {
			continue
		}
		fmt.Fprintln(os.Stderr, "measuring", spec.Name)
		r, err := measure(ctx, spec, s)
		if err != nil {
			return fmt.Errorf("%s: %w", spec.Name, err)
		}
		results = append(results, r)
		dead := "-\t\t-\t"
		if r.replaced > 0 {
			dead = fmt.Sprintf("%v\t%v\t%v\t%d of %d",
				r.replaced.Round(time.Millisecond), r.slowest.Round(time.Millisecond), r.cutOff.Round(time.Millisecond), r.untold, s.kills)
		}
		fmt.Fprintf(table, "%s\t%.0f\t%.2f to %.2f\t%v\t%s\t%d\n",
			spec.Name, r.rate, r.least, r.most, r.uncontended.Round(time.Microsecond), dead, r.overlaps)
	}
	var far float64
	if strings.Contains(farName, s.only) {
		fmt.Fprintln(os.Stderr, "measuring", farName)
		var err error
		if far, err = measureFar(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", farName, err)
		}
		fmt.Fprintf(table, "%s\t%.1f\t\t\t\t\t\t\t0\n", farName, far)
	}
	if err := table.Flush(); err != nil || s.only != "" {
		return err
	}
	return judge(results, far, s.timeout)
}
