package transport

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc/credentials"
)

// A member does the TLS handshake itself and gives gRPC the result, since gRPC would report a failure
// only as text, or not at all.

const (
	// probeName marks a handshake that only looks for TLS, and is nothing to report.
	probeName = "probe.wanderlock.invalid"
	// noTLS is a member's reply to a handshake if it has no TLS. It tells a member from any other server.
	noTLS        = "this member has no TLS\n"
	tlsHandshake = 0x16 // the first byte of one
)

var (
	errProbe       = errors.New("the caller only looked for TLS")
	errTheyNeedTLS = errors.New("no TLS: it needs TLS, and this member has none")
	errWeNeedTLS   = errors.New("no TLS: this member needs TLS, and it has none")
)

// conn is a connection whose first byte can be looked at.
type conn struct {
	net.Conn
	buffer  *bufio.Reader
	silence atomic.Int32 // see Stream.Silence
}

func wrap(c net.Conn) *conn { return &conn{Conn: c, buffer: bufio.NewReaderSize(c, 16)} }

func (c *conn) Read(b []byte) (int, error) {
	n, err := c.buffer.Read(b)
	// A large frame holds up the heartbeats behind it, so its parts count as signs of life. HTTP/2's own
	// messages are smaller, and prove nothing.
	if n >= 1024 {
		c.silence.Store(0)
	}
	return n, err
}

// connect gives a stream its connection. The callee's certificate must be for one of the hosts.
func (t *Transport) connect(s *Stream, socket string, hosts []string) error {
	raw, err := t.network.Dial(s.ctx, socket)
	if err != nil {
		return err
	}
	context.AfterFunc(s.ctx, func() { _ = raw.Close() })
	if t.Keyring == nil {
		s.conn = wrap(raw)
		return nil
	}
	secured := tls.Client(raw, forHosts(t.Keyring.current(t.Log), hosts))
	s.conn = wrap(secured)
	err = secured.HandshakeContext(s.ctx)
	if err == nil {
		_, err = s.conn.buffer.Peek(1) // the verdict on our certificate comes after the handshake
	}
	alert, _ := errors.AsType[*net.OpError](err)
	plain, isPlain := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case err == nil:
		return nil
	case isPlain && strings.HasPrefix(noTLS, string(plain.RecordHeader[:])):
		return &Refusal{Unidentified, errWeNeedTLS}
	case isPlain:
		return Refuse(Stranger, "no member: what listens there does not speak TLS")
	case alert != nil && alert.Op == "remote error":
		return Refuse(Unidentified, "it does not accept this member's certificate: %w", alert.Err)
	case broken(err):
		return ErrHungUp
	}
	return Refuse(Unidentified, "it has a bad certificate: %w", err)
}

// needsTLS finds out whether TLS is why a peer has hung up on a member without it.
func (t *Transport) needsTLS(ctx context.Context, socket string) bool {
	raw, err := t.network.Dial(ctx, socket)
	if err != nil {
		return false
	}
	defer raw.Close()
	err = tls.Client(raw, &tls.Config{RootCAs: x509.NewCertPool(), ServerName: probeName}).HandshakeContext(ctx)
	return errors.As(err, new(*tls.CertificateVerificationError))
}

// doorman is the callee's side of a handshake.
type doorman struct {
	credentials.TransportCredentials
	transport *Transport
	handler   Handler
}

// caller tells a stream's handler which connection it is on.
type caller struct {
	credentials.CommonAuthInfo
	raw  net.Conn
	conn *conn
}

func (caller) AuthType() string { return "wanderlock" }

func (d doorman) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	defer context.AfterFunc(d.transport.ctx, func() { _ = raw.Close() })() // a silent caller must not hold up Close
	c, member, err := d.transport.shakeHands(raw)
	if err == nil {
		return c, caller{raw: raw, conn: c}, nil
	}
	if !broken(err) && !errors.Is(err, errProbe) {
		d.handler.HandshakeFailed(Host(raw.RemoteAddr().String()), member, err)
	}
	return nil, nil, err
}

// shakeHands also reports whether the caller behaves as a member does.
func (t *Transport) shakeHands(raw net.Conn) (_ *conn, member bool, err error) {
	c, config := wrap(raw), new(tls.Config)
	if t.Keyring != nil {
		config = t.Keyring.current(t.Log).Clone()
	} else {
		first, err := c.buffer.Peek(1)
		if err != nil || first[0] != tlsHandshake {
			return c, false, err
		}
		_, _ = raw.Write([]byte(noTLS)) // the handshake below only finds out who is calling
	}
	choose, probe := config.GetConfigForClient, false
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		member, probe = slices.Equal(hello.SupportedProtos, []string{"h2"}), hello.ServerName == probeName
		if choose == nil {
			return nil, nil
		}
		return choose(hello)
	}
	secured := tls.Server(c, config)
	err = secured.Handshake()
	plain, _ := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case probe && err != nil:
		return nil, false, errProbe
	case t.Keyring == nil:
		return nil, member, errTheyNeedTLS
	case string(plain.RecordHeader[:]) == "PRI *": // how HTTP/2 begins
		return nil, true, errWeNeedTLS
	}
	return wrap(secured), member, err
}
