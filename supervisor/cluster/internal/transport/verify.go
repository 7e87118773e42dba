package transport

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// mutual returns a copy of a configuration that has each end verify the other.
func mutual(config *tls.Config) (*tls.Config, error) {
	switch {
	case config == nil || len(config.Certificates) == 0 && (config.GetCertificate == nil || config.GetClientCertificate == nil):
		return nil, errors.New("TLS needs this member's certificate")
	case config.RootCAs == nil:
		return nil, errors.New("TLS needs the members' certificate authority in RootCAs")
	case config.InsecureSkipVerify:
		return nil, errors.New("TLS with InsecureSkipVerify would let anyone pose as a peer")
	case config.MaxVersion != 0 && config.MaxVersion < tls.VersionTLS13:
		return nil, fmt.Errorf("members speak TLS 1.3, and MaxVersion is %s", tls.VersionName(config.MaxVersion))
	}
	c := strict(config, cmp.Or(config.ClientCAs, config.RootCAs))
	if choose := c.GetConfigForClient; choose != nil {
		c.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			chosen, err := choose(hello)
			if chosen == nil || err != nil {
				return nil, err
			}
			return strict(chosen, c.ClientCAs), nil
		}
	}
	return c, nil
}

// strict overrides whatever would let a caller in without a certificate of the authority.
func strict(config *tls.Config, authority *x509.CertPool) *tls.Config {
	c := config.Clone()
	c.ClientAuth, c.ClientCAs = tls.RequireAndVerifyClientCert, authority
	c.MinVersion, c.NextProtos, c.SessionTicketsDisabled = tls.VersionTLS13, []string{"h2"}, true
	return c
}

// forHosts returns a caller's configuration that accepts a certificate for any of the hosts, or for the
// user's ServerName alone if that is set. Package tls can check only one name, so its verification is
// switched off and done here in full, before the user's own checks.
func forHosts(user *tls.Config, hosts []string) *tls.Config {
	if user.ServerName != "" {
		return user
	}
	c := user.Clone()
	if i := slices.IndexFunc(hosts, func(host string) bool { return !isIP(host) }); i >= 0 {
		c.ServerName = hosts[i]
	}
	c.InsecureSkipVerify, c.VerifyPeerCertificate = true, nil
	c.VerifyConnection = func(state tls.ConnectionState) (err error) {
		certs := state.PeerCertificates // never empty in TLS 1.3
		state.VerifiedChains, err = verify(certs, user, calleeEnd)
		if err == nil {
			err = verifyHost(certs[0], hosts)
		}
		if err != nil {
			return &tls.CertificateVerificationError{UnverifiedCertificates: certs, Err: err}
		}
		if user.VerifyPeerCertificate != nil {
			var raw [][]byte
			for _, cert := range certs {
				raw = append(raw, cert.Raw)
			}
			err = user.VerifyPeerCertificate(raw, state.VerifiedChains)
		}
		if err == nil && user.VerifyConnection != nil {
			err = user.VerifyConnection(state)
		}
		return err
	}
	return c
}

func verifyHost(cert *x509.Certificate, hosts []string) (first error) {
	for _, host := range hosts {
		host, _, _ = strings.Cut(host, "%") // an IPv6 zone means something only on this machine
		err := cert.VerifyHostname(host)
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// end is the callee's or the caller's end of a call.
type end int

const (
	calleeEnd end = iota
	callerEnd
)

// verify returns the chains to an authority from the certificate of one end, which is followed by its intermediates.
func verify(certs []*x509.Certificate, c *tls.Config, of end) ([][]*x509.Certificate, error) {
	check := x509.VerifyOptions{Roots: c.RootCAs, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}
	if of == callerEnd {
		check.Roots, check.KeyUsages[0] = c.ClientCAs, x509.ExtKeyUsageClientAuth
	}
	if c.Time != nil {
		check.CurrentTime = c.Time()
	}
	for _, cert := range certs[1:] {
		check.Intermediates.AddCert(cert)
	}
	return certs[0].Verify(check)
}

// verifyOwn checks a member's own certificate as its peers will. It returns what expires first in the chain that
// lasts longest, or else among the certificates given, if those can be read.
func verifyOwn(own *tls.Certificate, c *tls.Config, of end) (weakest *x509.Certificate, _ error) {
	certs, err := x509.ParseCertificates(bytes.Join(own.Certificate, nil))
	if len(certs) == 0 {
		return nil, cmp.Or(err, errors.New("it is empty"))
	}
	chains, err := verify(certs, c, of)
	if err == nil {
		certs = slices.MaxFunc(chains, func(a, b []*x509.Certificate) int { return byExpiry(firstToExpire(a), firstToExpire(b)) })
	}
	return firstToExpire(certs), err
}

func byExpiry(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }

// firstToExpire passes over nil, and returns nil if there is nothing else.
func firstToExpire(certs []*x509.Certificate) (first *x509.Certificate) {
	for _, c := range certs {
		if c != nil && (first == nil || byExpiry(c, first) < 0) {
			first = c
		}
	}
	return first
}
