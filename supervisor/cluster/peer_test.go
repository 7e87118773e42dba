package cluster

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAPeersOwnAddressIsUsedOnlyIfItHasMoved(t *testing.T) {
	m, p := new(mesh), &peer{named: "named", told: "told"}
	calls := func() []string { return []string{m.nextAddress(p), m.nextAddress(p), m.nextAddress(p)} }
	assert.Equal(t, []string{"named", "named", "named"}, calls(), "it is not calling")
	p.in = &inbox{instance: 1}
	assert.Equal(t, []string{"named", "told", "named"}, calls(), "it is calling, and has not been found")
	p.reached = place{"named", 1}
	assert.Equal(t, []string{"named", "named", "named"}, calls(), "it has been found where it should be")
	p.in, p.reached = &inbox{instance: 2}, place{"told", 2}
	assert.Equal(t, []string{"told", "told", "told"}, calls(), "it has been found elsewhere")
}
