//go:build unix

package member

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

func TestBadUsageIsExplained(t *testing.T) {
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer busy.Close()
	const a = "--id a --listen 127.0.0.1:0 "
	for args, want := range map[string]string{
		"":                                        "needs --id and --listen",
		a + "sleep -x":                            "goes after --",
		a + "-- ./no-such-command":                "cannot run the command",
		a + "--every 1s":                          "needs a command",
		a + "--voters a,b,a":                      "named twice",
		a + "--once":                              "needs a command",
		a + "--period 1s":                         "needs a command",
		a + "--wait 1s -- true":                   "needs --once",
		a + "--once --every 1s -- true":           "cannot go together",
		a + "--grace -1s":                         "cannot be negative",
		a + "--peer b":                            "want NAME=ADDR",
		a + "--timeout 0":                         "too short",
		a + "--cert a.crt":                        "all of --cert, --key and --ca",
		a + "--cert a.crt --key a.key --ca x":     "bad certificate",
		a + "--http :0":                           "needs --insecure",
		a + "--http " + busy.Addr().String():      "--http: listen",
		"--id a --listen :0":                      "give --cert, --key and --ca, or --insecure",
		"--id a --listen " + busy.Addr().String(): "address already in use",
	} {
		cmd := Node()
		cmd.SetArgs(append([]string{"--pace=1ms"}, strings.Fields(args)...))
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		err := cmd.ExecuteContext(t.Context())
		assert.ErrorContains(t, err, want, args)
		assert.Equal(t, 2, cli.ExitStatus(err), args)
	}
}

func (p *process) expectRefusal(want string) {
	p.t.Helper()
	assert.Equal(p.t, 2, p.wait())
	assert.Equal(p.t, 1, strings.Count(p.log(), want), want)
}

func TestANewcomerThatIsRefusedExits(t *testing.T) {
	l := newLab(t, "--timeout=6s")
	a := l.start("a", freeAddress())
	l.start("b", freeAddress(), peer("a", a.listen)).awaitLinks(1)
	l.start("b", freeAddress(), peer("a", a.listen)).expectRefusal(`duplicate name: another member is called "b"`)
	l.start("c", freeAddress(), peer("a", a.listen), "--group=other").expectRefusal("wrong group")
	a.awaitLog("duplicate name")
	a.awaitLog("wrong group")
	a.awaitLinks(1)
}

// issue writes NAME.crt and NAME.key. With no issuer, the certificate is an authority.
func (l *lab) issue(name string, by *issued, host string) *issued {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(l.t, err)
	own := &issued{key: private, cert: &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(1000 * time.Hour),
		BasicConstraintsValid: true, IsCA: by == nil,
	}}
	if ip := net.ParseIP(host); ip != nil {
		own.cert.IPAddresses = []net.IP{ip}
	} else {
		own.cert.DNSNames = []string{host}
	}
	if by == nil {
		by = own
	}
	cert, err := x509.CreateCertificate(rand.Reader, own.cert, by.cert, public, by.key)
	require.NoError(l.t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(l.t, err)
	for suffix, block := range map[string]*pem.Block{".crt": {Type: "CERTIFICATE", Bytes: cert}, ".key": {Type: "PRIVATE KEY", Bytes: key}} {
		require.NoError(l.t, os.WriteFile(filepath.Join(l.dir, name+suffix), pem.EncodeToMemory(block), 0o600))
	}
	return own
}

type issued struct {
	cert *x509.Certificate
	key  ed25519.PrivateKey
}

func TestMutualTLS(t *testing.T) {
	skipUnderRace(t)
	const here = "127.0.0.1"
	l := newLab(t, "--timeout=2s")
	ours, theirs := l.issue("ca", nil, here), l.issue("other", nil, here)
	l.issue("member", ours, here)
	l.issue("misplaced", ours, "127.0.0.2")
	l.issue("stranger", theirs, here)
	require.NoError(t, os.WriteFile(filepath.Join(l.dir, "both.crt"), []byte(l.read("ca.crt")+l.read("other.crt")), 0o600))
	with := func(cert, ca string, args ...string) []string {
		return append(append(args, "--every=100ms", "--cert", cert+".crt", "--key", cert+".key", "--ca", ca+".crt"), shell(takeTurn)...)
	}
	a := l.start("a", freeAddress(), with("member", "ca")...)
	toA := peer("a", a.listen)
	l.start("b", freeAddress(), with("member", "ca", toA)...)
	l.awaitRound("a", "b")

	l.start("c", freeAddress(), with("stranger", "ca", toA)...).expectRefusal("bad certificate: x509: certificate signed by unknown authority")
	l.start("d", freeAddress(), with("stranger", "other", toA)...).expectRefusal("it has a bad certificate")
	l.start("e", freeAddress(), with("stranger", "both", toA)...).expectRefusal("does not accept this member's certificate")
	l.start("f", freeAddress(), toA).expectRefusal("it needs TLS")
	a.awaitLog("this member needs TLS")
	plain := l.start("plain", freeAddress())
	plain.awaitLog("listening")
	l.start("h", freeAddress(), with("member", "ca", peer("plain", plain.listen))...).expectRefusal("this member needs TLS")
	g := l.start("g", freeAddress(), "--cert=misplaced.crt", "--key=misplaced.key", "--ca=ca.crt")
	g.awaitLog("listening")
	l.start("i", freeAddress(), with("member", "ca", peer("g", g.listen))...).expectRefusal("valid for 127.0.0.2, not 127.0.0.1")

	l.awaitRound("a", "b")
	a.awaitLinks(1)
	assert.NoError(t, overlap(l.turns()))
}
