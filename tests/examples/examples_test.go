package examples

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/go-co-op/gocron/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
	"github.com/wanderlock/wanderlock/topology"
)

var replicas = []string{"0", "1", "2"}

// startSystem runs three voters in this process.
func startSystem(t *testing.T, opts ...supervisor.Option) *supervisor.System {
	t.Helper()
	g, err := topology.Parse("complete:3")
	require.NoError(t, err)
	sys, err := supervisor.Start(t.Context(), g, append(opts, supervisor.WithVoters(replicas...))...)
	require.NoError(t, err)
	t.Cleanup(func() { _ = sys.Close() })
	return sys
}

func TestFollowersForwardWritesToTheLeaderAndThenToItsSuccessor(t *testing.T) {
	members, servers := map[string]*cluster.Member{}, map[string]*httptest.Server{}
	opts := []cluster.Option{cluster.WithVoters(replicas...)}
	for _, name := range replicas {
		member, err := cluster.Start(t.Context(), name, "127.0.0.1:0", opts...)
		require.NoError(t, err)
		defer member.Close()
		opts = append(opts, cluster.WithJoin(member.Status().Address))
		server := httptest.NewUnstartedServer(nil)
		server.Config.Handler = Forwarding(t.Context(), member.Token(), "http://"+server.Listener.Addr().String(),
			func(_ cluster.Fence, w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, name) })
		server.Start()
		defer server.Close()
		members[name], servers[name] = member, server
	}
	// agreed waits until a write to each replica is served by the same one.
	agreed := func() (leader string) {
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			servedBy := map[string]bool{}
			for _, server := range servers {
				reply, err := server.Client().Post(server.URL, "", nil)
				require.NoError(c, err)
				body, _ := io.ReadAll(reply.Body)
				require.NoError(c, reply.Body.Close())
				require.Equal(c, http.StatusOK, reply.StatusCode)
				leader, servedBy[string(body)] = string(body), true
			}
			require.Len(c, servedBy, 1)
		}, time.Minute, 10*time.Millisecond)
		return leader
	}
	first := agreed()
	require.NoError(t, members[first].Close())
	delete(servers, first)
	assert.NotEqual(t, first, agreed())
}

// runsOfJobs has each replica schedule three jobs for each minute, by a clock of its own, and counts their
// runs by job and minute. One replica is cut off halfway.
func runsOfJobs(t *testing.T, sys *supervisor.System, victim func() string, option func(supervisor.Locks) gocron.SchedulerOption) map[string]int {
	var mu sync.Mutex
	runs, began := map[string]int{}, time.Now()
	for i, name := range replicas {
		scheduler, err := gocron.NewScheduler(option(sys.Node(name)))
		require.NoError(t, err)
		defer func() { require.NoError(t, scheduler.Shutdown()) }()
		first := began.Add(time.Minute + time.Duration(i)*2*time.Second)
		for _, job := range []string{"backup", "report", "sweep"} {
			_, err := scheduler.NewJob(gocron.DurationJob(time.Minute), gocron.NewTask(func() {
				mu.Lock()
				defer mu.Unlock()
				runs[fmt.Sprint(job, " ", int(time.Since(began)/time.Minute))]++
			}), gocron.WithName(job), gocron.WithStartAt(gocron.WithStartDateTime(first)))
			require.NoError(t, err)
		}
		scheduler.Start()
	}
	time.Sleep(5*time.Minute + 40*time.Second)
	require.NoError(t, sys.Inject(t.Context(), faults.Partition(victim())))
	time.Sleep(5 * time.Minute)
	mu.Lock()
	defer mu.Unlock()
	return runs
}

func requireOnceAMinute(t *testing.T, runs map[string]int) {
	t.Helper()
	require.Len(t, runs, 3*10)
	for run, count := range runs {
		assert.Equal(t, 1, count, run)
	}
}

func TestWithALockerEachJobRunsOnceATick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		requireOnceAMinute(t, runsOfJobs(t, startSystem(t), func() string { return "0" }, func(locks supervisor.Locks) gocron.SchedulerOption {
			return gocron.WithDistributedLocker(Locker{Locks: locks, MinHold: 30 * time.Second})
		}))
	})
}

func TestWithAnElectorEachJobRunsOnceATick(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := startSystem(t)
		requireOnceAMinute(t, runsOfJobs(t, sys, func() string { return leaderOf(t, sys) }, func(locks supervisor.Locks) gocron.SchedulerOption {
			elector := new(Elector)
			go func() { _ = elector.Campaign(t.Context(), locks.Token()) }()
			return gocron.WithDistributedElector(elector)
		}))
	})
}

func leaderOf(t *testing.T, sys *supervisor.System) string {
	t.Helper()
	for holding := range sys.Node("1").Token().Watch(t.Context()) {
		if holding.Node != "" {
			return holding.Node
		}
	}
	return ""
}

func TestASingletonRunsOnlyOnTheLeader(t *testing.T) {
	sys := startSystem(t, supervisor.WithTimeout(time.Minute))
	root := actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(slog.DiscardHandler) })).Root
	var running atomic.Int32
	started, stops := make(chan string), map[string]context.CancelFunc{}
	var all sync.WaitGroup
	defer all.Wait()
	for _, name := range replicas {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		stops[name] = stop
		props := actor.PropsFromFunc(func(ctx actor.Context) {
			switch ctx.Message().(type) {
			case *actor.Started:
				assert.EqualValues(t, 1, running.Add(1))
				started <- name
			case *actor.Stopping:
				running.Add(-1)
			}
		})
		all.Go(func() { assert.ErrorIs(t, Singleton(ctx, sys.Node(name).Token(), root, props), context.Canceled) })
	}
	var leaders []string
	for range replicas {
		leaders = append(leaders, <-started)
		stops[leaders[len(leaders)-1]]()
	}
	assert.ElementsMatch(t, replicas, leaders)
}
