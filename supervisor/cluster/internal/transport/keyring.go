package transport

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Keyring is a member's TLS settings. If they come from files, each handshake looks for new ones.
type Keyring struct {
	files   []string                            // the certificate, its key and the authority; or nil
	weakest [2]atomic.Pointer[x509.Certificate] // by end: of those that the member depends on, the first to expire

	mu      sync.Mutex
	config  *tls.Config
	read    [][]byte // the files that config was made from
	failing bool
}

// NewKeyring checks a user's configuration, and makes it mutual.
func NewKeyring(config *tls.Config) (*Keyring, error) {
	k := new(Keyring)
	return k, k.use(config)
}

// LoadKeyring is NewKeyring for three files in PEM.
func LoadKeyring(cert, key, authority string) (*Keyring, error) {
	k := &Keyring{files: []string{cert, key, authority}}
	_, err := k.reload()
	return k, err
}

// Refresh looks for new files, so that bad ones are reported before a link needs them.
func (k *Keyring) Refresh(log Log) { k.current(log) }

// Expiry returns when the member's certificate, or one that it depends on, expires, and from when that
// deserves a warning: for the last fifth of its life, and at most 30 days. Both are zero if it is unknown.
func (k *Keyring) Expiry() (at, warnFrom time.Time) {
	if k == nil {
		return at, warnFrom
	}
	c := firstToExpire([]*x509.Certificate{k.weakest[calleeEnd].Load(), k.weakest[callerEnd].Load()})
	if c == nil {
		return at, warnFrom
	}
	return c.NotAfter, c.NotAfter.Add(-min(c.NotAfter.Sub(c.NotBefore)/5, 30*24*time.Hour))
}

// current returns the newest settings that were sound.
func (k *Keyring) current(log Log) *tls.Config {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch changed, err := k.reload(); {
	case !changed:
	case err == nil:
		k.failing = false
		expires, _ := k.Expiry()
		log(slog.LevelInfo, "using the new certificate files", slog.Time("expires", expires))
	case !k.failing:
		k.failing = true
		log(slog.LevelWarn, "keeping the old certificate files", slog.Any("reason", err))
	}
	return k.config
}

func (k *Keyring) reload() (changed bool, err error) {
	var read [][]byte
	for _, file := range k.files {
		data, err := os.ReadFile(file)
		if err != nil {
			return true, fmt.Errorf("bad certificate: %w", err)
		}
		if cutShort(data) {
			return true, fmt.Errorf("bad certificate: %s is cut short", file)
		}
		read = append(read, data)
	}
	if !k.failing && slices.EqualFunc(read, k.read, bytes.Equal) {
		return false, nil
	}
	own, err := tls.X509KeyPair(read[0], read[1])
	if err != nil {
		return true, fmt.Errorf("bad certificate: %s with the key %s: %w", k.files[0], k.files[1], err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(read[2]) {
		return true, fmt.Errorf("bad authority: %s holds no certificate in PEM", k.files[2])
	}
	if err := k.use(&tls.Config{Certificates: []tls.Certificate{own}, RootCAs: roots}); err != nil {
		return true, err
	}
	k.read = read
	return true, nil
}

// cutShort reports whether PEM text ends inside a block, which its parser would pass over in silence.
func cutShort(data []byte) bool {
	for block := new(pem.Block); block != nil; {
		block, data = pem.Decode(data)
	}
	return bytes.Contains(data, []byte("-----BEGIN"))
}

// use takes a configuration if it is sound. It finds at the start what every peer would find later.
func (k *Keyring) use(config *tls.Config) error {
	c, err := mutual(config)
	if err != nil {
		return err
	}
	var needed [2][]*x509.Certificate
	ends := []end{callerEnd, calleeEnd}
	if c.GetClientCertificate != nil { // package tls then calls with none of the Certificates
		ends = ends[1:]
	}
	for _, own := range c.Certificates {
		for _, of := range ends {
			weakest, err := verifyOwn(&own, c, of)
			if err != nil {
				return fmt.Errorf("bad certificate: %w", err)
			}
			needed[of] = append(needed[of], weakest)
		}
	}
	for of, certs := range needed {
		k.weakest[of].Store(firstToExpire(certs))
	}
	c.GetCertificate, c.GetClientCertificate = watch(k, c, calleeEnd, c.GetCertificate), watch(k, c, callerEnd, c.GetClientCertificate)
	k.config = c
	return nil
}

// watch notes the expiry of the certificates that a user's function supplies for one end.
func watch[Request any](k *Keyring, c *tls.Config, of end, get func(Request) (*tls.Certificate, error)) func(Request) (*tls.Certificate, error) {
	if get == nil {
		return nil
	}
	return func(r Request) (*tls.Certificate, error) {
		own, err := get(r)
		if own != nil {
			if weakest, _ := verifyOwn(own, c, of); weakest != nil { // the peer will refuse one that is bad, and say why
				k.weakest[of].Store(weakest)
			}
		}
		return own, err
	}
}
