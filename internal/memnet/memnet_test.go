package memnet

import (
	"io"
	"net"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFaultsActAsOnTCP(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const a, b = "127.0.0.2", "127.0.0.3"
		n := New()
		client, server := n.Host(a), n.Host(b)
		l, err := server.Listen(":1")
		require.NoError(t, err)
		connect := func() (near, far net.Conn) {
			near, err := client.Dial(t.Context(), b+":1")
			require.NoError(t, err)
			far, err = l.Accept()
			require.NoError(t, err)
			return near, far
		}
		// pass returns how long a byte takes, of at most a minute.
		pass := func(from, to net.Conn) (time.Duration, error) {
			began := time.Now()
			_, _ = from.Write([]byte{1})
			require.NoError(t, to.SetDeadline(began.Add(time.Minute)))
			_, err := to.Read(make([]byte, 1))
			return time.Since(began), err
		}

		near, far := connect()
		n.Delay(a, b, time.Second)
		took, _ := pass(near, far)
		assert.Equal(t, time.Second, took)

		n.BlackHole(a, b)
		_, err = pass(near, far)
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		took, _ = pass(far, near)
		assert.Zero(t, took, "the way back is as it was")
		time.AfterFunc(5*time.Second, n.Heal)
		took, _ = pass(near, far)
		assert.Equal(t, 5*time.Second, took)

		n.Cut(a, b)
		_, err = pass(far, near)
		assert.ErrorIs(t, err, syscall.ECONNRESET)
		_, err = client.Dial(t.Context(), b+":1")
		assert.ErrorIs(t, err, syscall.EHOSTUNREACH)

		n.Heal()
		near, far = connect()
		server.Kill()
		_, err = pass(far, near)
		assert.ErrorIs(t, err, io.EOF)
		_, err = client.Dial(t.Context(), b+":1")
		assert.ErrorIs(t, err, syscall.ECONNREFUSED)
	})
}
