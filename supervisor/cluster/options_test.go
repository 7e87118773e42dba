package cluster

import (
	"crypto/tls"
	"crypto/x509"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests only check settings, and open no socket.

func check(listen string, opts ...Option) error {
	o, err := apply("a", opts)
	if err != nil {
		return err
	}
	o.Listen = listen
	return o.resolve()
}

func TestBadSettingsAreExplained(t *testing.T) {
	const here = "127.0.0.1:1"
	some := []tls.Certificate{{}}
	for _, c := range []struct {
		want string
		opts []Option
	}{
		{"duplicate name", []Option{WithPeer("b", here), WithPeer("b", here)}},
		{"a peer needs a name", []Option{WithPeer("", here)}},
		{"not plain UTF-8", []Option{WithGroup("\xff")}},
		{"longer than 255", []Option{WithPeer(strings.Repeat("b", 256), here)}},
		{"want HOST:PORT", []Option{WithPeer("b", "127.0.0.1")}},
		{"want HOST:PORT", []Option{WithPeer("b", "127.0.0.1:70000")}},
		{"want HOST:PORT", []Option{WithPeer("b", "a/b:1"), WithInsecure()}},
		{"needs a host and a port", []Option{WithPeer("b", "127.0.0.1:0")}},
		{"needs a host and a port", []Option{WithAdvertise(":1"), WithInsecure()}},
		{"cannot join", []Option{WithJoin("b=127.0.0.1:1")}},
		{"too short", []Option{WithTimeout(0)}},
		{"too short", []Option{WithTimeout(time.Millisecond)}},
		{"negative", []Option{WithPatience(-1)}},
		{"named twice", []Option{WithVoters("a", "b", "a")}},
		{"a voter needs a name", []Option{WithVoters("a", "")}},
		{"more than the bound", []Option{WithVoters("a", "b", "c"), WithMaxNodes(2)}},
		{"negative", []Option{WithGrace(-1)}},
		{"the bound of -1 members is negative", []Option{WithMaxNodes(-1)}},
		{"past the limit", []Option{WithMaxNodes(1025)}},
		{"below the 2", []Option{WithMaxNodes(1), WithPeer("b", here)}},
		{"needs this member's certificate", []Option{WithTLS(nil)}},
		{"RootCAs", []Option{WithTLS(&tls.Config{Certificates: some})}},
		{"InsecureSkipVerify", []Option{WithTLS(&tls.Config{Certificates: some, RootCAs: x509.NewCertPool(), InsecureSkipVerify: true})}},
		{"MaxVersion is TLS 1.2", []Option{WithTLS(&tls.Config{Certificates: some, RootCAs: x509.NewCertPool(), MaxVersion: tls.VersionTLS12})}},
		{"no.crt", []Option{WithTLSFiles("no.crt", "no.key", "ca.crt")}},
		{"bad certificate", []Option{WithTLS(&tls.Config{Certificates: some, RootCAs: x509.NewCertPool()})}},
	} {
		err := check(here, c.opts...)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestOnlyLoopbackGoesWithoutTLS(t *testing.T) {
	for address, loopback := range map[string]bool{
		"127.0.0.1:1": true, "127.9.9.9:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "localhost.invalid:1": false,
	} {
		listenErr := check(address)
		peerErr, joinErr := check("127.0.0.1:0", WithPeer("b", address)), check("127.0.0.1:0", WithJoin(address))
		for _, err := range []error{listenErr, peerErr, joinErr} {
			if loopback {
				assert.NoError(t, err, address)
			} else {
				assert.ErrorIs(t, err, ErrNeedsTLS, address)
			}
		}
		assert.NoError(t, check(address, WithInsecure()), address)
	}
}

func TestOnlyThisPackageLinksGRPC(t *testing.T) {
	for pkg, want := range map[string]bool{"..": false, ".": true} {
		deps, err := exec.CommandContext(t.Context(), "go", "list", "-deps", pkg).Output()
		require.NoError(t, err)
		assert.Equal(t, want, strings.Contains(string(deps), "google.golang.org/grpc"), pkg)
	}
}
