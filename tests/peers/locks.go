//go:build unix

package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/go-redsync/redsync/v4"
	redsyncredis "github.com/go-redsync/redsync/v4/redis"
	"github.com/go-redsync/redsync/v4/redis/goredis/v9"
	redisclient "github.com/redis/go-redis/v9"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/concurrency"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

type kind int

const (
	wanderlock kind = iota
	etcd
	redis
)

// lockSpec is one row of the comparison.
type lockSpec struct {
	Name     string
	Kind     kind
	Servers  int
	Retry    time.Duration // redsync's delay between tries, or 0 for its default
	Complete bool          // every member links to every other, and not only to the next
	Voters   bool          // three of the members vote, as etcd has three servers
	Named    bool          // the voters are servers, and the contenders are guests that take a named lock
}

// role is all that a contender needs to know.
type role struct {
	lockSpec
	Index             int
	Addresses         []string // of the servers, or of the members
	Listen, Advertise string   // of a member
	Timeout           time.Duration
	Hold              time.Duration // the work under the lock
	Length            time.Duration // of a round on distinct names
	Board             string
}

// lock is one contender's client. Each has connections of its own.
type lock struct {
	acquire func(ctx context.Context, name string) (grant, error)
	member  *cluster.Member // nil for the peers
}

type grant struct {
	release func() error
	lost    func() <-chan struct{} // closed when the holder is told that it is one no more
}

func (r role) connect(ctx context.Context) (lock, error) {
	switch r.Kind {
	case etcd:
		return r.connectEtcd()
	case redis:
		return r.connectRedis(), nil
	}
	member, err := r.join(ctx)
	return lock{member: member, acquire: func(ctx context.Context, name string) (grant, error) {
		lock := member.Token()
		if r.Named {
			lock = member.Lock(name)
		}
		lease, err := lock.Acquire(ctx)
		return grant{func() error { lease.Release(); return nil }, func() <-chan struct{} { return lease.Context().Done() }}, err
	}}, err
}

func (r role) join(ctx context.Context) (*cluster.Member, error) {
	if r.Listen == "" {
		return cluster.Connect(ctx, r.Addresses)
	}
	opts := []cluster.Option{cluster.WithTimeout(r.Timeout), cluster.WithAdvertise(r.Advertise)}
	if r.Voters {
		opts = append(opts, cluster.WithVoters("0", "1", "2"))
	}
	for i, address := range r.Addresses {
		if i == (r.Index+1)%contenders || r.Complete {
			opts = append(opts, cluster.WithPeer(fmt.Sprint(i), address))
		}
	}
	return cluster.Start(ctx, fmt.Sprint(r.Index), r.Listen, opts...)
}

func (r role) connectEtcd() (lock, error) {
	client, err := clientv3.New(clientv3.Config{Endpoints: r.Addresses, DialTimeout: time.Minute})
	if err != nil {
		return lock{}, err
	}
	session, err := concurrency.NewSession(client, concurrency.WithTTL(1)) // etcd raises it to its smallest
	if err != nil {
		return lock{}, err
	}
	return lock{acquire: func(ctx context.Context, name string) (grant, error) {
		mutex := concurrency.NewMutex(session, "/"+name)
		return grant{func() error { return mutex.Unlock(ctx) }, session.Done}, mutex.Lock(ctx)
	}}, nil
}

func (r role) connectRedis() lock {
	var pools []redsyncredis.Pool
	for _, address := range r.Addresses {
		pools = append(pools, goredis.NewPool(redisclient.NewClient(&redisclient.Options{Addr: address, PoolSize: manyWorkers})))
	}
	opts := []redsync.Option{redsync.WithTries(math.MaxInt32)}
	if r.Retry > 0 {
		opts = append(opts, redsync.WithRetryDelay(r.Retry))
	}
	client := redsync.New(pools...)
	return lock{acquire: func(ctx context.Context, name string) (grant, error) {
		mutex := client.NewMutex(name, opts...)
		return grant{release: func() error {
			// Unlock complains of a server that another contender got first, though it has released the rest.
			_, _ = mutex.UnlockContext(ctx)
			return nil
		}}, mutex.LockContext(ctx)
	}}
}
