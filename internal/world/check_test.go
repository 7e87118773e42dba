package world_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/topology"
)

func TestCheck(t *testing.T) {
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	for scenario, want := range map[string]string{
		"heal\ncrash 9":                       `s:2: crash 9: unknown node "9"`,
		"lose 5% 0 9":                         `unknown node "9"`,
		"heal\ncut 0 2":                       `s:2: cut 0 2: there is no link between "0" and "2"`,
		"crash 1\npause 1 1s":                 `s:2: pause 1 1s: node "1" has crashed`,
		"leave 1\nrestart 1":                  `s:2: restart 1: unknown node "1"`,
		"crash a\njoin a 0":                   `s:1: crash a: unknown node "a"`,
		"join a 0\njoin b 0":                  `s:2: join b 0: node "b" cannot join: the bound of 5 nodes`,
		"join a @random\njoin b @holder":      "the bound of 5 nodes",
		"restart @random\njoin a 0\njoin b 0": "the bound of 5 nodes",
		"heal\njoin 1 0":                      `there is already a node "1"`,
		"join a a":                            `unknown node "a"`,
		"join @holder 0":                      "cannot be the name of a new node",
		`join "\xff" 0`:                       "not valid UTF-8",
		"rewire\ncut 0 9":                     `unknown node "9"`,

		// These can work, or chance decides.
		"link 0 2\ncut 0 2\ncut 0 2":           "",
		"crash 1\nrestart 1\npause 1 1s":       "",
		"join a 0\ncut a 0\nleave a\njoin b 1": "",
		"join a @random\ncut a 2":              "",
		"rewire\ncut 0 2":                      "",
		"leave @random\njoin a 0\njoin b 0":    "",
		"partition @holder @random\nheal":      "",
	} {
		parsed, err := faults.Parse("s", strings.NewReader(scenario))
		require.NoError(t, err)
		net := network.New(g, 5)
		if err := world.Check(net, parsed.Steps); want == "" {
			assert.NoError(t, err, scenario)
		} else {
			assert.ErrorContains(t, err, want, scenario)
		}
		assert.Equal(t, network.New(g, 5), net, "a check changes nothing")
	}
	assert.ErrorContains(t, world.Check(network.New(g, 5), []faults.Step{faults.Heal(), faults.Lose(2)}), "lose 200%: loss rate")
}

// An edge list's names are composed when it is read, and a scenario from the same editor must find them.
func TestCheckFindsANameWithDecomposedAccents(t *testing.T) {
	var g topology.Graph
	require.NoError(t, g.AddEdge("Z\u00fcrich", "Bern"))
	assert.NoError(t, world.Check(network.New(&g, 2), []faults.Step{faults.Crash("Zu\u0308rich")}))
}
