package supervisor_test

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func Example() {
	ctx := context.Background()
	g, err := topology.Parse("grid:8x8")
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(ctx, g)
	if err != nil {
		panic(err)
	}
	defer sys.Close()

	lease, err := sys.Acquire(ctx, "17")
	if err != nil {
		panic(err)
	}
	fmt.Println("held:", lease.Context().Err() == nil)
	lease.Release()
	fmt.Println(context.Cause(lease.Context()))
	// Output:
	// held: true
	// the lease was released
}

// Four workers take turns at a queue of jobs. One dies in the middle of a job, with the token.
// The others replace the token, and finish the work.
func Example_workers() {
	ctx := context.Background()
	g, err := topology.Parse("ring:4")
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(ctx, g)
	if err != nil {
		panic(err)
	}
	defer sys.Close()

	const jobs = 6
	next, died := 1, false // only the holder of the token touches these
	var workers sync.WaitGroup
	for _, name := range []string{"0", "1", "2", "3"} {
		workers.Go(func() {
			for more := true; more; {
				err := sys.Do(ctx, name, func(context.Context, supervisor.Fence) error {
					switch more = next <= jobs; {
					case next == 4 && !died:
						fmt.Println("a worker dies during job", next)
						died = true
						return sys.Inject(ctx, faults.Crash(name))
					case more:
						fmt.Println("job", next, "done")
						next++
					}
					return nil
				})
				if err != nil {
					return // this worker's node is gone
				}
			}
		})
	}
	workers.Wait()
	fmt.Println("tokens created:", sys.Status().Minted)
	// Output:
	// job 1 done
	// job 2 done
	// job 3 done
	// a worker dies during job 4
	// job 4 done
	// job 5 done
	// job 6 done
	// tokens created: 1
}

// A partition gives each side a token, so two leases can look valid at once. A resource that remembers
// the highest fence refuses the stale one. In SQL that is: UPDATE ... WHERE fence <= $1.
func Example_fencing() {
	ctx := context.Background()
	g, err := topology.Parse("ring:6")
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(ctx, g)
	if err != nil {
		panic(err)
	}
	defer sys.Close()

	var highest string
	write := func(who string, fence supervisor.Fence) {
		if fence.String() < highest {
			fmt.Println("refused:", who)
			return
		}
		highest = fence.String()
		fmt.Println("written:", who)
	}

	west, err := sys.Acquire(ctx, "0")
	if err != nil {
		panic(err)
	}
	defer west.Release()
	write("west", west.Fence())

	if err := sys.Inject(ctx, faults.Partition("0", "1", "2")); err != nil {
		panic(err)
	}
	east, err := sys.Acquire(ctx, "4") // waits for the east to create a token of its own
	if err != nil {
		panic(err)
	}
	defer east.Release()
	write("east", east.Fence())
	write("west", west.Fence())
	// Output:
	// written: west
	// written: east
	// refused: west
}

func ExampleWithVisitor() {
	g, err := topology.Parse("star:5")
	if err != nil {
		panic(err)
	}
	seen, all := map[string]bool{}, make(chan struct{}) // one visitor runs at a time, so no mutex
	sys, err := supervisor.Start(context.Background(), g,
		supervisor.WithPace(time.Millisecond),
		supervisor.WithVisitor(func(_ context.Context, v supervisor.Visit) {
			if !seen[v.Node] {
				if seen[v.Node] = true; len(seen) == g.NumNodes() {
					close(all)
				}
			}
		}))
	if err != nil {
		panic(err)
	}
	defer sys.Close()
	<-all
	fmt.Println("every node has had a turn")
	// Output: every node has had a turn
}

func ExampleSystem_Inject() {
	ctx := context.Background()
	g, err := topology.Parse("grid:4x4")
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(ctx, g, supervisor.WithTimeout(500*time.Millisecond))
	if err != nil {
		panic(err)
	}
	defer sys.Close()

	if err := sys.Inject(ctx, faults.DropToken()); err != nil {
		panic(err)
	}
	if err := sys.WaitStable(ctx); err != nil {
		panic(err)
	}
	st := sys.Status()
	fmt.Println(st.Tokens, "token,", st.Minted, "created")
	// Output: 1 token, 1 created
}
