package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// parseAddress splits HOST:PORT, and refuses a host that would need TLS.
func (o *options) parseAddress(address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(digits, 10, 16)
	ip, ipErr := netip.ParseAddr(host)
	switch {
	case err != nil || portErr != nil || ipErr != nil && !isHostName(host) || !isHostName(ip.Zone()):
		return "", 0, fmt.Errorf("%.80q is not an address: want HOST:PORT, such as 127.0.0.1:7001", address)
	case o.tls == nil && !o.insecure && !ip.IsLoopback() && host != "localhost":
		return "", 0, fmt.Errorf("%s is %w", address, ErrNeedsTLS)
	}
	return host, int(number), nil
}

func isHostName(host string) bool {
	return len(host) <= maxName && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789-_.") == ""
}

func (o *options) checkCallable(address string) error {
	host, port, err := o.parseAddress(address)
	if err == nil && (port == 0 || unspecified(host)) {
		return fmt.Errorf("%s cannot be called: it needs a host and a port", address)
	}
	return err
}

func unspecified(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// mutual returns a copy of a configuration that has each end verify the other.
func mutual(config *tls.Config) (*tls.Config, error) {
	switch {
	case config == nil || len(config.Certificates) == 0 && (config.GetCertificate == nil || config.GetClientCertificate == nil):
		return nil, errors.New("TLS needs this member's certificate")
	case config.RootCAs == nil:
		return nil, errors.New("TLS needs the members' certificate authority in RootCAs")
	case config.InsecureSkipVerify:
		return nil, errors.New("TLS with InsecureSkipVerify would let anyone pose as a peer")
	}
	c := config.Clone()
	c.ClientAuth, c.MinVersion = tls.RequireAndVerifyClientCert, tls.VersionTLS13
	if c.ClientCAs == nil {
		c.ClientCAs = c.RootCAs
	}
	for _, own := range c.Certificates {
		if err := verify(own, c); err != nil {
			return nil, fmt.Errorf("bad certificate: %w", err)
		}
	}
	return c, nil
}

// verify finds at the start what every peer would find later.
func verify(own tls.Certificate, c *tls.Config) error {
	var leaf *x509.Certificate
	chain := x509.NewCertPool()
	for _, der := range own.Certificate {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		if chain.AddCert(cert); leaf == nil {
			leaf = cert
		}
	}
	if leaf == nil {
		return errors.New("it is empty")
	}
	for usage, roots := range map[x509.ExtKeyUsage]*x509.CertPool{x509.ExtKeyUsageServerAuth: c.RootCAs, x509.ExtKeyUsageClientAuth: c.ClientCAs} {
		if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots, Intermediates: chain, KeyUsages: []x509.ExtKeyUsage{usage}}); err != nil {
			return err
		}
	}
	return nil
}

func (o *options) credentials(complain func(error)) credentials.TransportCredentials {
	if o.tls == nil {
		return insecure.NewCredentials()
	}
	return watched{credentials.NewTLS(o.tls), complain}
}

// watched tells of the handshakes that fail at the server, which gRPC would keep to itself.
type watched struct {
	credentials.TransportCredentials
	complain func(error)
}

func (w watched) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	conn, info, err := w.TransportCredentials.ServerHandshake(raw)
	if err != nil && !errors.Is(err, io.EOF) {
		w.complain(fmt.Errorf("TLS with a caller at %s failed: %w", hostOf(raw.RemoteAddr()), err))
	}
	return conn, info, err
}

// diagnoseTLS finds out whether TLS is why a peer hangs up at once. gRPC reports that only as text, and
// sometimes as a broken pipe. Nothing but a handshake is sent.
func (o *options) diagnoseTLS(ctx context.Context, address string) error {
	ctx, cancel := context.WithTimeout(ctx, o.giveUp())
	defer cancel()
	config := cmp.Or(o.tls.Clone(), &tls.Config{RootCAs: x509.NewCertPool()})
	config.NextProtos = []string{"h2"}
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", address)
	if err == nil {
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
		_, err = conn.Read(make([]byte, 1)) // the server's verdict on our certificate comes after the handshake
	}
	unverified := errors.As(err, new(*tls.CertificateVerificationError))
	alert, _ := errors.AsType[*net.OpError](err)
	switch {
	case o.tls == nil && unverified:
		return fmt.Errorf("%w: it needs TLS, and this member has none", ErrRefused)
	case o.tls == nil:
	case errors.As(err, new(tls.RecordHeaderError)):
		return fmt.Errorf("%w: this member needs TLS, and it has none", ErrRefused)
	case unverified:
		return fmt.Errorf("%w: it has a bad certificate: %w", ErrRefused, err)
	case alert != nil && alert.Op == "remote error":
		return fmt.Errorf("%w: it does not accept this member's certificate: %w", ErrRefused, alert.Err)
	}
	return nil
}

func hostOf(addr net.Addr) string {
	host, _, _ := net.SplitHostPort(addr.String())
	return host
}
