package examples

import (
	"context"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync/atomic"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// Forwarding returns a handler that serves writes on the leader, and sends them there from a follower.
// The address is this replica's own, such as "http://10.0.0.5:8080".
func Forwarding(ctx context.Context, lock *cluster.Lock, address string, write func(cluster.Fence, http.ResponseWriter, *http.Request)) http.Handler {
	var leader atomic.Pointer[cluster.Holding]
	leader.Store(new(cluster.Holding))
	go func() {
		for holding := range lock.Watch(ctx) {
			leader.Store(&holding)
		}
	}()
	var term atomic.Pointer[cluster.Fence] // nil unless this replica leads
	go func() {
		_ = lock.WithValue(address).Lead(ctx, func(ctx context.Context, fence cluster.Fence) error {
			term.Store(&fence)
			defer term.Store(nil)
			<-ctx.Done()
			return nil
		})
	}()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fence := term.Load(); fence != nil {
			write(*fence, w, r)
		} else if to, err := url.Parse(leader.Load().Value); err == nil && to.Host != "" && to.String() != address {
			httputil.NewSingleHostReverseProxy(to).ServeHTTP(w, r)
		} else {
			http.Error(w, "no leader", http.StatusServiceUnavailable)
		}
	})
}
