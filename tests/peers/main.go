//go:build unix

// Command peers measures a Wanderlock cluster beside etcd's mutex and redsync, in one run on loopback.
// It starts the servers itself, and needs etcd and redis-server on the PATH. Every contender is a process.
//
//	go run .                  the comparison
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
	flag.IntVar(&s.kills, "kills", 5, "holders to kill, of which the median counts")
	flag.StringVar(&s.only, "only", "", "measure only the locks whose names contain this, and check no target")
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
	{Name: "etcd, 3 members", Kind: etcd, Servers: 3},
	{Name: "redsync, 1 server", Kind: redis, Servers: 1},
	{Name: "redsync, 3 servers", Kind: redis, Servers: 3},
	{Name: "redsync, 1 server, 1 ms retry", Kind: redis, Servers: 1, Retry: time.Millisecond},
	{Name: "redsync, 3 servers, 1 ms retry", Kind: redis, Servers: 3, Retry: time.Millisecond},
}

func compare(ctx context.Context, s settings) error {
	var results []result
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "lock\thand-overs/s\tshares of equal\tuncontended\tdead holder\t(worst)\toverlaps")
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
		dead := "-\t"
		if r.replaced > 0 {
			dead = fmt.Sprintf("%v\t%v", r.replaced.Round(time.Millisecond), r.slowest.Round(time.Millisecond))
		}
		fmt.Fprintf(table, "%s\t%.0f\t%.2f to %.2f\t%v\t%s\t%d\n",
			spec.Name, r.rate, r.least, r.most, r.uncontended.Round(time.Microsecond), dead, r.overlaps)
	}
	if err := table.Flush(); err != nil || s.only != "" {
		return err
	}
	return judge(results)
}

func judge(results []result) (err error) {
	var best float64
	var theirs result
	for _, r := range results {
		if r.spec.Kind != wanderlock {
			best = max(best, r.rate)
		}
		if r.spec.Kind == etcd {
			theirs = r
		}
	}
	check := func(met bool, format string, value float64) {
		verdict := "met"
		if !met {
			verdict, err = "MISSED", errors.New("a target was missed")
		}
		fmt.Printf("  %-6s  "+format+"\n", verdict, value)
	}
	for _, r := range results {
		if r.spec.Kind != wanderlock {
			continue
		}
		fmt.Printf("\n%s\n", r.spec.Name)
		off := max(1-r.least, r.most-1)
		alone, dead := float64(r.uncontended)/float64(theirs.uncontended), float64(r.replaced)/float64(theirs.replaced)
		check(r.rate >= 2*best, "%.2f times the hand-overs of the best peer (at least 2)", r.rate/best)
		check(off <= 0.1, "shares within %.3f of equal (at most 0.1)", off)
		check(alone <= 0.2, "uncontended in %.3f of etcd's time (at most 0.2)", alone)
		check(dead <= 0.25, "a dead holder replaced in %.3f of etcd's time (at most 0.25)", dead)
		check(r.overlaps == 0, "%.0f overlaps", float64(r.overlaps))
	}
	return err
}
