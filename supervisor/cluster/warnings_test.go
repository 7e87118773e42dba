package cluster

import (
	"crypto/tls"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages/wire"
)

func TestASkewOfMoreThanHalfTheTimeoutIsAWarning(t *testing.T) {
	for skew, want := range map[time.Duration]string{
		400 * time.Millisecond: "", -400 * time.Millisecond: "", 600 * time.Millisecond: "600ms ahead of", -time.Hour: "1h0m0s behind",
	} {
		runVirtual(t, skew.String(), func(t *testing.T) {
			tm := newTeam(t)
			a := tm.start("a")
			f := tm.newFake(a)
			for range 10 {
				// A peer with that skew, over a link with no delay, sees a lag of just the skew.
				b := &wire.Beat{Hears: true, ClockNanos: time.Now().Add(skew).UnixNano(), LagNanos: int64(skew)}
				f.send(&wire.Frame{Body: &wire.Frame_Beat{Beat: b}})
				time.Sleep(100 * time.Millisecond)
			}
			st := a.Status()
			assert.Equal(t, skew, st.Peers[0].Skew)
			assert.Equal(t, skew.Abs(), st.Skew)
			if want == "" {
				assert.Empty(t, tm.logged("the clock of"))
				return
			}
			assert.Contains(t, strings.Join(st.Warnings, "\n"), want)
			assert.Len(t, tm.logged("level=WARN", "the clock of", want), 1)
		})
	}
}

func TestASlowLinkIsNoSkew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		a, b := tm.start("a"), tm.start("b", "a")
		tm.net.Delay(ipOf(a), ipOf(b), 1500*time.Millisecond)
		time.Sleep(10 * time.Second)
		assert.Zero(t, a.Status().Skew+b.Status().Skew)
	})
}

func TestACertificateNearItsEndIsAWarning(t *testing.T) {
	for _, supplied := range []string{"in the configuration", "by a function"} {
		runVirtual(t, supplied, func(t *testing.T) {
			ca := issue(t, nil, "ca")
			own := issue(t, ca, here)
			config := configOf(own, ca)
			if supplied == "by a function" {
				config.Certificates = nil
				config.GetCertificate = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return own, nil }
				config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
			}
			const day = 24 * time.Hour
			time.Sleep(time.Until(own.Leaf.NotAfter) - 30*day - time.Hour)
			tm := newTeam(t, WithTLS(config), WithTimeout(time.Hour), WithPace(time.Hour))
			a, b := tm.start("a"), tm.start("b", "a")
			assert.Equal(t, own.Leaf.NotAfter, a.Status().CertificateExpires)
			assert.Empty(t, b.Status().Warnings)
			time.Sleep(2 * time.Hour)
			require.Len(t, b.Status().Warnings, 1)
			assert.Contains(t, b.Status().Warnings[0], "the certificate expires within 30 days")
			assert.Len(t, tm.logged("level=WARN", "at=b", "the certificate expires"), 1)
		})
	}
}

func TestASlowMemberIsNamedAndStopsNobody(t *testing.T) {
	for _, delay := range []time.Duration{220 * time.Millisecond, 400 * time.Millisecond} {
		runVirtual(t, delay.String(), func(t *testing.T) {
			tm, all := threeVoters(t)
			a, slow := all[0], all[2]
			time.Sleep(3 * time.Second)
			require.Empty(t, tm.logged("level=WARN"))
			for _, m := range all[:2] {
				tm.net.Delay(ipOf(m), ipOf(slow), delay)
				tm.net.Delay(ipOf(slow), ipOf(m), delay)
			}
			go func() {
				if lease, err := slow.Acquire(t.Context()); err == nil {
					lease.Release()
				}
			}()
			for range 50 {
				began := time.Now()
				acquire(t, a).Release()
				assert.Less(t, time.Since(began), 5*time.Second)
				time.Sleep(200 * time.Millisecond)
			}
			st := a.Status()
			assert.Equal(t, []bool{false, true}, []bool{st.Peers[0].Sick, st.Peers[1].Sick})
			assert.Len(t, st.Warnings, 1)
			assert.Len(t, tm.logged("level=WARN", "at=a", `the link to \"c\" is sick`), 1)

			tm.net.Heal()
			time.Sleep(3 * time.Second)
			assert.Empty(t, a.Status().Warnings)
		})
	}
}
