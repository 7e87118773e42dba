package cluster

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
)

// keyring is a member's TLS settings. If they come from files, each handshake looks for new ones.
type keyring struct {
	files []string // the certificate, its key and the authority; or nil

	mu      sync.Mutex
	config  *tls.Config
	read    [][]byte // the files as they last were, good or bad
	failing bool
}

// current returns the newest settings that were sound.
func (k *keyring) current(log logFunc) *tls.Config {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch changed, err := k.reload(); {
	case !changed:
	case err == nil:
		k.failing = false
		log(slog.LevelInfo, "using the new certificate files", slog.Time("expires", k.config.Certificates[0].Leaf.NotAfter))
	case !k.failing:
		k.failing = true
		log(slog.LevelWarn, "keeping the old certificate files", slog.Any("reason", err))
	}
	return k.config
}

func (k *keyring) reload() (changed bool, err error) {
	var read [][]byte
	for _, file := range k.files {
		data, err := os.ReadFile(file)
		if err != nil {
			return true, fmt.Errorf("bad certificate: %w", err)
		}
		read = append(read, data)
	}
	// Files that were refused are tried again, since a certificate may only be not valid yet.
	if k.config != nil && !k.failing && slices.EqualFunc(read, k.read, bytes.Equal) {
		return false, nil
	}
	for i, data := range read {
		if cutShort(data) {
			return true, fmt.Errorf("bad certificate: %s is cut short", k.files[i])
		}
	}
	own, err := tls.X509KeyPair(read[0], read[1])
	if err == nil {
		own.Leaf, err = x509.ParseCertificate(own.Certificate[0])
	}
	if err != nil {
		return true, fmt.Errorf("bad certificate: %s with the key %s: %w", k.files[0], k.files[1], err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(read[2]) {
		return true, fmt.Errorf("bad authority: %s holds no certificate in PEM", k.files[2])
	}
	config, err := mutual(&tls.Config{Certificates: []tls.Certificate{own}, RootCAs: roots})
	if err == nil {
		k.config, k.read = config, read
	}
	return true, err
}

// cutShort reports whether PEM text ends inside a block, which its parser would pass over in silence.
func cutShort(data []byte) bool {
	for block := new(pem.Block); block != nil; {
		block, data = pem.Decode(data)
	}
	return bytes.Contains(data, []byte("-----BEGIN"))
}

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
	for _, own := range c.Certificates {
		if err := verify(own, c); err != nil {
			return nil, fmt.Errorf("bad certificate: %w", err)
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

// verify finds at the start what every peer would find later.
func verify(own tls.Certificate, c *tls.Config) error {
	var leaf *x509.Certificate
	check := x509.VerifyOptions{Intermediates: x509.NewCertPool()}
	if c.Time != nil {
		check.CurrentTime = c.Time()
	}
	for _, der := range own.Certificate {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		check.Intermediates.AddCert(cert)
		leaf = cmp.Or(leaf, cert)
	}
	if leaf == nil {
		return errors.New("it is empty")
	}
	for usage, roots := range map[x509.ExtKeyUsage]*x509.CertPool{x509.ExtKeyUsageServerAuth: c.RootCAs, x509.ExtKeyUsageClientAuth: c.ClientCAs} {
		check.Roots, check.KeyUsages = roots, []x509.ExtKeyUsage{usage}
		if _, err := leaf.Verify(check); err != nil {
			return err
		}
	}
	return nil
}
