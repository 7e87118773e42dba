package cluster

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"slices"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// A member shakes hands itself and gives gRPC the result, since gRPC would report a failure only as
// text, or not at all.

const (
	// probeName marks a handshake that only looks for TLS, and is nothing to report.
	probeName    = "probe.wanderlock.invalid"
	tlsHandshake = 0x16 // the first byte of one
)

var (
	errProbe       = errors.New("the caller only looked for TLS")
	errTheyNeedTLS = errors.New("no TLS: it needs TLS, and this member has none")
	errWeNeedTLS   = errors.New("no TLS: this member needs TLS, and it has none")
)

// peeked is a connection whose first byte can be looked at.
type peeked struct {
	net.Conn
	*bufio.Reader
}

func peek(conn net.Conn) peeked { return peeked{conn, bufio.NewReaderSize(conn, 16)} }

func (p peeked) Read(b []byte) (int, error) { return p.Reader.Read(b) }

// secure is the caller's side of a handshake. The certificate must be for the host.
func (m *mesh) secure(ctx context.Context, raw net.Conn, host string) (net.Conn, error) {
	if m.opts.tls == nil {
		return raw, nil
	}
	config := m.opts.tls.current(m.node.log).Clone()
	config.ServerName = cmp.Or(config.ServerName, host)
	conn := tls.Client(raw, config)
	err, secured := conn.HandshakeContext(ctx), peek(conn)
	if err == nil {
		_, err = secured.Peek(1) // the verdict on our certificate comes after the handshake
	}
	alert, _ := errors.AsType[*net.OpError](err)
	switch {
	case err == nil:
		return secured, nil
	case errors.As(err, new(tls.RecordHeaderError)):
		return nil, refused(errWeNeedTLS)
	case alert != nil && alert.Op == "remote error":
		return nil, refused(fmt.Errorf("it does not accept this member's certificate: %w", alert.Err))
	case broken(err):
		return nil, errHungUp
	}
	return nil, refused(fmt.Errorf("it has a bad certificate: %w", err))
}

// needsTLS finds out whether TLS is why a peer has hung up on a member without it.
func needsTLS(ctx context.Context, address string) bool {
	dialer := tls.Dialer{Config: &tls.Config{RootCAs: x509.NewCertPool(), ServerName: probeName}}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err == nil {
		_ = conn.Close()
	}
	return errors.As(err, new(*tls.CertificateVerificationError))
}

// doorman is the other side of a handshake.
type doorman struct {
	credentials.TransportCredentials
	mesh *mesh
}

func (m *mesh) doorman() doorman { return doorman{insecure.NewCredentials(), m} }

// caller tells a stream's handler which connection it is on.
type caller struct {
	credentials.CommonAuthInfo
	conn net.Conn
}

func (caller) AuthType() string { return "wanderlock" }

func (d doorman) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	m := d.mesh
	defer context.AfterFunc(m.ctx, func() { _ = raw.Close() })() // a silent caller must not hold up Close
	conn, member, err := m.admitConn(raw)
	if err != nil && !broken(err) && !errors.Is(err, errProbe) {
		m.turnAway(hostOf(raw.RemoteAddr().String()), member, err)
	}
	return conn, caller{conn: raw}, err
}

// admitConn also reports whether the caller behaves as a member does, and not as a browser or a probe.
func (m *mesh) admitConn(raw net.Conn) (_ net.Conn, member bool, err error) {
	var (
		conn   = peek(raw)
		config = new(tls.Config)
		probe  bool
	)
	if m.opts.tls != nil {
		config = m.opts.tls.current(m.node.log).Clone()
	} else if first, err := conn.Peek(1); err != nil || first[0] != tlsHandshake {
		return conn, false, err
	} else {
		_, _ = raw.Write([]byte("this member has no TLS\n")) // the handshake below only finds out who is calling
	}
	choose := config.GetConfigForClient
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		member, probe = slices.Equal(hello.SupportedProtos, []string{"h2"}), hello.ServerName == probeName
		if choose == nil {
			return nil, nil
		}
		return choose(hello)
	}
	secured := tls.Server(conn, config)
	err = secured.Handshake()
	plain, _ := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case probe && err != nil:
		return nil, false, errProbe
	case m.opts.tls == nil:
		return nil, member, errTheyNeedTLS
	case string(plain.RecordHeader[:]) == "PRI *": // how HTTP/2 begins
		return nil, true, errWeNeedTLS
	}
	return secured, member, err
}
