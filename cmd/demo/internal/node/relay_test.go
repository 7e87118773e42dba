//go:build unix

package node

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// relay returns an address that leads to another. While dropping is set, it takes connections and bytes
// and passes nothing on, not even that one end has closed.
func relay(t *testing.T, to string, dropping *atomic.Bool) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	context.AfterFunc(t.Context(), func() { _ = l.Close() })

	pump := func(from, to net.Conn) {
		context.AfterFunc(t.Context(), func() { _ = from.Close() })
		lost, buffer := to == nil, make([]byte, 4096)
		for {
			n, err := from.Read(buffer)
			// A connection that has lost bytes stays silent, as when a firewall has forgotten it.
			if lost = lost || dropping.Load(); !lost {
				_, _ = to.Write(buffer[:n])
			}
			if err != nil {
				if !lost {
					_ = to.Close()
				}
				return
			}
		}
	}
	running.Go(func() {
		for {
			near, err := l.Accept()
			if err != nil {
				return
			}
			if dropping.Load() {
				running.Go(func() { pump(near, nil) })
			} else if far, err := net.Dial("tcp", to); err != nil {
				_ = near.Close()
			} else {
				running.Go(func() { pump(near, far) })
				running.Go(func() { pump(far, near) })
			}
		}
	})
	return l.Addr().String()
}
