package cluster

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestALookupMayTakeAsLongAsTheSystemLetsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithInsecure(), WithPatience(0))
		tm.net.DelayLookups(12 * time.Second)
		tm.net.SetRecords("a.test", "127.0.0.20")
		tm.net.SetRecords("b.test", "127.0.0.21")
		peers := []Option{WithPeer("a", "a.test:7001"), WithPeer("b", "b.test:7001")}
		a, b := tm.open("a", tm.portAt("127.0.0.20"), peers...), tm.open("b", tm.portAt("127.0.0.21"), peers...)
		acquire(t, a).Release()
		acquire(t, b).Release()
		assert.Equal(t, 1, minted(a, b))
	})
}

func TestTheLastAnswerServesWhileLookupsFailOrHang(t *testing.T) {
	for name, delay := range map[string]time.Duration{"fail": 0, "hang": time.Hour} {
		runVirtual(t, name, func(t *testing.T) {
			tm := newTeam(t, WithInsecure())
			a := tm.start("a")
			tm.net.SetRecords("a.test", ipOf(a))
			b := tm.open("b", tm.port(), WithPeer("a", "a.test:7001"))
			awaitLink(t, b, "a")
			tm.net.SetRecords("a.test")
			tm.net.DelayLookups(delay)
			require.NoError(t, a.Close())
			tm.open("a", tm.portAt(ipOf(a)))
			time.Sleep(time.Second)
			assert.NoError(t, linkError(b, "a"))
		})
	}
}

func TestAHostWhoseFirstAddressIsSilentLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(time.Hour))
		tm.portAt("127.0.0.99")
		tm.net.SetRecords("localhost", "127.0.0.99", ipOf(tm.start("a")))
		awaitLink(t, tm.open("b", tm.port(), WithPeer("a", "localhost:7001")), "a")
	})
}
