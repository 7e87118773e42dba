package member

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

func TestAMemberIsNotReadyUntilNamesCanBeGranted(t *testing.T) {
	assert.Contains(t, unready(cluster.Status{CanGrant: true}), "names")
	assert.Empty(t, unready(cluster.Status{CanGrant: true, NamesOpen: true}))
}
