package cluster_test

import (
	"context"
	"fmt"
	"log"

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
