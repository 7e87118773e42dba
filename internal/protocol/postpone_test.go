package protocol_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

type mutedHost struct{}

func (mutedHost) Send(messages.NodeID, messages.Envelope) {}
func (mutedHost) Note(protocol.Note)                      {}

func (mutedHost) Name() string         { return "" }
func (mutedHost) Now() protocol.Micros { return 1 }

func TestPostponeStartsTheWaitForATokenAgain(t *testing.T) {
	cfg := &protocol.Config{N: 8, Tm: 48}
	wait := cfg.Tm + cfg.Window()
	for _, passed := range []int{1, cfg.Tm, wait - 1} {
		var n protocol.Node
		n.Init(cfg, 0, 1, mutedHost{}, rand.New(rand.NewPCG(1, 2)))
		for range passed {
			n.Tick(1)
		}
		n.Postpone()
		for range wait {
			require.Nil(t, n.Token)
			n.Tick(1)
		}
		require.NotNil(t, n.Token)
	}
}
