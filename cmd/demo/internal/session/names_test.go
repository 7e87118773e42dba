package session_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
)

func TestNamedLeasesOutlastTheirLedger(t *testing.T) {
	virtually(t, session.DefaultTopology, func(t *testing.T, s *session.Session, do func(string) string) {
		assert.Contains(t, do("lock 0 printer; lock 4 disk; lock 5 disk; wait 1T; status"), "4 holds disk, 5 waits for disk, 0 holds printer")
		before := s.Frame().Names
		require.True(t, before.Open && before.Leases[0].Listed)
		assert.Empty(t, s.Frame().Holders, "the token's own lock is free")
		assert.Contains(t, s.Frame().Tokens[0].Content.Facts, [2]string{"ledger", "printer at node 0, disk at node 4"})

		do("drop-token")
		assert.Contains(t, s.Frame().Names.Ledger, "no ledger")
		assert.False(t, s.Frame().Names.Leases[0].Listed)
		do("wait 2T")
		assert.Contains(t, s.Frame().Names.Ledger, "rebuilding")
		do("wait 4T")
		assert.Equal(t, before.Leases, s.Frame().Names.Leases)
		assert.True(t, s.Frame().Names.Open)

		assert.Regexp(t, "node 0 has the name printer", s.Frame().Entries)
		assert.Regexp(t, `(?s)Names: Node 4 reports|Names: Node \d+ gets a report.*Node 5 is granted disk`, do("speed 0; unlock 4 disk; step 12"))
		assert.Contains(t, saved(t, s), "\nlock 4 disk\n")
	})
}
