package cluster_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// Two members take the lock in turn. Each would be in a process of its own, at a port that the other knows.
func Example() {
	ctx := context.Background()
	a, err := cluster.Start(ctx, "a", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	b, err := cluster.Start(ctx, "b", "127.0.0.1:0", cluster.WithPeer("a", a.Status().Address))
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()
	defer b.Close()

	var highest cluster.Fence // what the resource remembers
	for _, member := range []*cluster.Member{a, b, a} {
		err := member.Do(ctx, func(ctx context.Context, fence cluster.Fence) error {
			fmt.Println(member.Status().Name, "has a higher fence:", fence.Compare(highest) > 0)
			highest = fence
			return ctx.Err()
		})
		if err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// a has a higher fence: true
	// b has a higher fence: true
	// a has a higher fence: true
}

// Three replicas elect a leader, and when that stops, a successor. Each would be in a process of its own,
// and all would have the same list of peers.
func Example_leaderElection() {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stopAll := context.WithCancel(context.Background())
	defer stopAll()

	leaders := make(chan *cluster.Member, 3)
	opts := []cluster.Option{cluster.WithVoters("a", "b", "c")}
	for _, name := range []string{"a", "b", "c"} {
		member, err := cluster.Start(ctx, name, "127.0.0.1:0", opts...)
		if err != nil {
			fmt.Println(err)
			return
		}
		opts = append(opts, cluster.WithPeer(name, member.Status().Address))
		running.Go(func() {
			defer member.Close()
			_ = member.Do(ctx, func(ctx context.Context, _ cluster.Fence) error {
				leaders <- member
				<-ctx.Done() // the leader's work goes here, and ends with this context
				return nil
			})
		})
	}

	leader := <-leaders
	fmt.Println("one leads")
	_ = leader.Close()
	fmt.Println("another has taken over:", <-leaders != leader)
	// Output:
	// one leads
	// another has taken over: true
}
