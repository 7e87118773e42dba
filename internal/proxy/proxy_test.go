package proxy

import (
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAProxyDelaysAndThenDropsInSilence(t *testing.T) {
	const delay = 50 * time.Millisecond
	server, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer server.Close()
	p, err := Start(server.Addr().String())
	require.NoError(t, err)
	defer p.Close()
	near, err := net.Dial("tcp", p.Address())
	require.NoError(t, err)
	far, err := server.Accept()
	require.NoError(t, err)
	defer far.Close()

	p.Delay(delay)
	began, got := time.Now(), make([]byte, 2)
	_, err = near.Write([]byte("hi"))
	require.NoError(t, err)
	_, err = io.ReadFull(far, got)
	require.NoError(t, err)
	assert.Equal(t, "hi", string(got))
	assert.GreaterOrEqual(t, time.Since(began), delay)

	p.Drop(true)
	_, err = near.Write([]byte("no"))
	require.NoError(t, err)
	require.NoError(t, near.Close())
	require.NoError(t, far.SetReadDeadline(time.Now().Add(4*delay)))
	_, err = far.Read(got)
	assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
}
