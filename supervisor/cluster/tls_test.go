package cluster

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// issue returns a certificate for a host, which is good for a year. With no issuer, it is an authority.
func issue(t *testing.T, by *tls.Certificate, host string, edits ...func(*x509.Certificate)) *tls.Certificate {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	own := &tls.Certificate{PrivateKey: private, Leaf: &x509.Certificate{
		NotBefore: time.Now().AddDate(-30, 0, 0), NotAfter: time.Now().AddDate(1, 0, 0), BasicConstraintsValid: true, IsCA: by == nil,
	}}
	own.Leaf.Subject.CommonName = host
	switch {
	case host == here:
		for i := range 16 {
			own.Leaf.IPAddresses = append(own.Leaf.IPAddresses, net.IPv4(127, 0, 0, byte(i)))
		}
	case net.ParseIP(host) != nil:
		own.Leaf.IPAddresses = []net.IP{net.ParseIP(host)}
	default:
		own.Leaf.DNSNames = []string{host}
	}
	for _, edit := range edits {
		edit(own.Leaf)
	}
	if by == nil {
		by = own
	}
	der, err := x509.CreateCertificate(rand.Reader, own.Leaf, by.Leaf, public, by.PrivateKey)
	require.NoError(t, err)
	own.Certificate = [][]byte{der}
	own.Leaf, err = x509.ParseCertificate(der)
	require.NoError(t, err)
	return own
}

func configOf(own *tls.Certificate, authorities ...*tls.Certificate) *tls.Config {
	config := &tls.Config{Certificates: []tls.Certificate{*own}, RootCAs: x509.NewCertPool()}
	for _, ca := range authorities {
		config.RootCAs.AddCert(ca.Leaf)
	}
	return config
}

// here stands for the first hosts of a team.
const here = "here"

func TestServerNameIsHonoured(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca := newTeam(t), issue(t, nil, "ca")
		config := configOf(issue(t, ca, "members.test"), ca)
		tm.open("a", tm.port(), WithTLS(config))
		_, err := tm.try("b", tm.peer("a"), WithTLS(config))
		require.ErrorIs(t, err, ErrRefused)
		config.ServerName = "members.test"
		awaitLink(t, tm.open("b", tm.port(), tm.peer("a"), WithTLS(config)), "a")
	})
}

func TestNoSettingLetsInACallerWithoutACertificateOfTheAuthority(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca, other := newTeam(t), issue(t, nil, "ca"), issue(t, nil, "other")
		config := configOf(issue(t, ca, here), ca)
		config.ClientAuth = tls.NoClientCert
		config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) {
			return &tls.Config{Certificates: config.Certificates, ClientCAs: configOf(ca, ca, other).RootCAs}, nil
		}
		tm.open("a", tm.port(), WithTLS(config))
		for _, own := range []*tls.Certificate{issue(t, other, here), {}} {
			offer := configOf(own, ca, other)
			offer.Certificates, offer.GetCertificate = nil, func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return own, nil }
			offer.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
			_, err := tm.try("stranger", tm.peer("a"), WithTLS(offer))
			assert.ErrorContains(t, err, "does not accept this member's certificate")
		}
		awaitLink(t, tm.open("b", tm.port(), tm.peer("a"), WithTLS(config)), "a")
	})
}

func TestAMemberThatOnlyFailedHandshakesReachCreatesNoToken(t *testing.T) {
	ca, other := issue(t, nil, "ca"), issue(t, nil, "other")
	ours, theirs := WithTLS(configOf(issue(t, ca, here), ca)), WithTLS(configOf(issue(t, other, here), other))
	for name, opts := range map[string][2]Option{"authority": {ours, theirs}, "plain caller": {ours, nil}, "plain callee": {nil, ours}} {
		runVirtual(t, name, func(t *testing.T) {
			tm := newTeam(t, WithPatience(0), WithTimeout(2*time.Second))
			atA := tm.port()
			b, a := tm.open("b", tm.port(), opts[1], at("a", atA)), tm.open("a", atA, opts[0])
			neverMint(t, 4*time.Second, a, b)
			assert.ErrorIs(t, linkError(b, "a"), ErrRefused)
			assert.Len(t, tm.logged("level=ERROR", "at=a"), 1)
		})
	}
}

func TestAPeerThatHasMovedMayKeepItsCertificate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca := newTeam(t), issue(t, nil, "ca")
		byName, byNumber := WithTLS(configOf(issue(t, ca, "localhost"), ca)), WithTLS(configOf(issue(t, ca, here), ca))
		tm.open("hub", tm.port(), byNumber)
		a := tm.open("a", tm.port(), byNumber, tm.peer("hub"), WithPeer("b", "localhost:1"))
		tm.open("b", tm.port(), byName, tm.peer("hub"))
		awaitLink(t, a, "b")
	})
}

func pemOf(t *testing.T, own, ca *tls.Certificate) [3][]byte {
	key, err := x509.MarshalPKCS8PrivateKey(own.PrivateKey)
	require.NoError(t, err)
	encode := func(kind string, der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}) }
	return [3][]byte{encode("CERTIFICATE", own.Leaf.Raw), encode("PRIVATE KEY", key), encode("CERTIFICATE", ca.Leaf.Raw)}
}

func TestRenewedFilesAreUsedOnlyWhenTheyAreWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, oldCA, newCA, dir := newTeam(t), issue(t, nil, "old"), issue(t, nil, "new"), t.TempDir()
		files := [3]string{filepath.Join(dir, "crt"), filepath.Join(dir, "key"), filepath.Join(dir, "ca")}
		write := func(i int, data []byte) { require.NoError(t, os.WriteFile(files[i], data, 0o600)) }
		for i, data := range pemOf(t, issue(t, oldCA, here), oldCA) {
			write(i, data)
		}
		tm.open("a", tm.port(), WithTLSFiles(files[0], files[1], files[2]))
		visit := func(ca *tls.Certificate) error {
			m, err := tm.try("b", tm.peer("a"), WithTLS(configOf(issue(t, ca, here), ca)))
			if err == nil {
				awaitLink(t, m, "a")
				return m.Close()
			}
			return err
		}
		renewed := pemOf(t, issue(t, newCA, here), newCA)
		for i, data := range renewed {
			for _, part := range [][]byte{nil, data[:len(data)/2]} {
				write(i, part)
				require.NoError(t, visit(oldCA))
			}
			write(i, data)
		}
		require.NoError(t, visit(newCA))
		require.ErrorIs(t, visit(oldCA), ErrRefused)
		tm.awaitLog("using the new certificate files")
		assert.Len(t, tm.logged("keeping the old certificate files"), 1)

		write(2, append(renewed[2], renewed[2][:100]...))
		eventually(t, "a warning that the second of two authorities is cut short", func() bool { return len(tm.logged("keeping the old")) == 2 })
	})
}

func TestAnIPv6AddressMayHaveAZone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca := issue(t, nil, "ca")
		tm := newTeam(t, WithTLS(configOf(issue(t, ca, "fe80::1"), ca)))
		tm.open("a", tm.portAt("fe80::1%eth0"))
		awaitLink(t, tm.start("b", "a"), "a")
	})
}

func TestTheCallerVerifiesInFullAndThenAsksTheUser(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca, other := newTeam(t), issue(t, nil, "ca"), issue(t, nil, "other")
		tm.open("a", tm.port(), WithTLS(configOf(issue(t, ca, here), ca)))
		tm.open("foreign", tm.port(), WithTLS(configOf(issue(t, other, here), ca, other)))
		config := configOf(issue(t, ca, here), ca)
		_, err := tm.try("b", tm.peer("foreign"), WithTLS(config))
		assert.ErrorContains(t, err, "unknown authority")

		config.VerifyConnection = func(s tls.ConnectionState) error { return fmt.Errorf("a chain of %d", len(s.VerifiedChains[0])) }
		_, err = tm.try("b", tm.peer("a"), WithTLS(config))
		assert.ErrorContains(t, err, "a chain of 2")
		config.VerifyPeerCertificate = func(raw [][]byte, chains [][]*x509.Certificate) error {
			return fmt.Errorf("%d sent, %d in the chain", len(raw), len(chains[0]))
		}
		_, err = tm.try("b", tm.peer("a"), WithTLS(config))
		assert.ErrorContains(t, err, "1 sent, 2 in the chain")
	})
}

func only(usage x509.ExtKeyUsage) func(*x509.Certificate) {
	return func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{usage} }
}

func TestTheCallerTakesOnlyACertificateThatIsGoodForTheCallee(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca := newTeam(t), issue(t, nil, "ca")
		under := func(issuer *tls.Certificate) *tls.Certificate {
			own := issue(t, issuer, here)
			own.Certificate = append(own.Certificate, issuer.Leaf.Raw)
			return own
		}
		sound := issue(t, ca, here)
		for want, shown := range map[string]*tls.Certificate{
			"":                       under(issue(t, ca, "intermediate", func(c *x509.Certificate) { c.IsCA = true })),
			"unknown authority":      under(issue(t, ca, "member")),
			"has expired":            issue(t, ca, here, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Second) }),
			"incompatible key usage": issue(t, ca, here, only(x509.ExtKeyUsageClientAuth)),
			"valid for 127.0.0.99":   issue(t, ca, "127.0.0.99"),
		} {
			config := configOf(sound, ca)
			config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) { return configOf(shown), nil }
			a := tm.open("a", tm.port(), WithTLS(config))
			b, err := tm.try("b", tm.peer("a"), WithTLS(configOf(sound, ca)))
			if want == "" {
				require.NoError(t, err)
				awaitLink(t, b, "a")
			} else {
				assert.ErrorContains(t, err, want)
			}
			require.NoError(t, a.Close())
		}
	})
}

func TestAMemberMayHaveOneCertificateToAnswerWithAndAnotherToCallWith(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		callees, callers := issue(t, nil, "callees"), issue(t, nil, "callers")
		config := configOf(issue(t, callees, here, only(x509.ExtKeyUsageServerAuth)), callees)
		config.ClientCAs = configOf(callers, callers).RootCAs
		tm := newTeam(t, WithTLS(config))
		_, err := tm.try("a")
		require.ErrorContains(t, err, "bad certificate", "it has none to call with")

		calling := issue(t, callers, "member", only(x509.ExtKeyUsageClientAuth))
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return calling, nil }
		tm.start("a")
		awaitLink(t, tm.start("b", "a"), "a")
	})
}

func TestACertificateFromACallbackExpiresWithItsAuthority(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca := issue(t, nil, "ca", func(c *x509.Certificate) { c.NotAfter = time.Now().AddDate(0, 0, 10) })
		own, config := issue(t, ca, here), configOf(ca, ca)
		config.Certificates = nil
		config.GetCertificate = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return own, nil }
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
		tm := newTeam(t, WithTLS(config))
		a, b := tm.start("a"), tm.start("b", "a")
		for _, m := range []*Member{a, b} {
			assert.Equal(t, ca.Leaf.NotAfter, m.Status().CertificateExpires)
		}
	})
}
