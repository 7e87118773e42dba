package faults_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

func TestPlanOfDrawsTheChosenKindsAlone(t *testing.T) {
	radios, err := topology.Parse("geometric:12")
	require.NoError(t, err)
	ring, err := topology.Parse("ring:5")
	require.NoError(t, err)
	drawn := func(g *topology.Graph, kinds faults.Kinds) (ops []string) {
		for seed := range uint64(100) {
			for _, s := range faults.PlanOf(seed, g, 8, kinds).Steps {
				require.NoError(t, s.Validate())
				if s.Op != faults.OpWait && s.Op != faults.OpHeal {
					ops = append(ops, string(s.Op))
				}
			}
		}
		slices.Sort(ops)
		return slices.Compact(ops)
	}
	for kinds, want := range map[faults.Kinds]string{
		faults.Drops: "drop-token", faults.Crashes: "crash panic restart", faults.Pauses: "pause", faults.Cuts: "cut partition",
		faults.LossyLinks: "lose", faults.SilentLinks: "lose", faults.SlowLinks: "delay", faults.Rewiring: "churn rewire",
		faults.Joins | faults.Motion: "join leave move", faults.Leases: "acquire release", faults.Contenders: "contend", 0: "",
		faults.Corruption: "corrupt-timer corrupt-token duplicate-token forge-wave scramble",
	} {
		assert.Equal(t, want, strings.Join(drawn(radios, kinds), " "))
	}
	assert.NotContains(t, drawn(ring, faults.AllKinds), "move")
	assert.Empty(t, drawn(nil, faults.AllKinds))
}

func TestBadLocksAndMotionAreRefused(t *testing.T) {
	for _, bad := range []string{"acquire", "release a b", "contend", "move", "move -1", "move NaN", "move 0,1", "move 1 fast", "place a 1", "place a 1 Inf"} {
		_, err := faults.ParseLine(bad)
		assert.Error(t, err, bad)
	}
}

func TestNewerCommandsLeaveOlderFilesAlone(t *testing.T) {
	for text, want := range map[string]string{
		"Release drill\nheal":             "# Release drill\nheal\n",
		"Move to the new office\nheal":    "# Move to the new office\nheal\n",
		"Release;Move;Owner\nheal":        "# Release;Move;Owner\nheal\n",
		"Release;Heal\nheal":              "# Release;Heal\nheal\n",
		"Relase checklist\nheal":          "# Relase checklist\nheal\n",
		"partition;a;release;move;heal":   "partition a release move\nheal\n",
		"join;x;a;acquire":                "join x a acquire\n",
		"lose;5%;release;place":           "lose 5% release place\n",
		"duplicate-token;release":         "duplicate-token release\n",
		"partition a b; release":          "partition a b\nrelease\n",
		"duplicate-token; acquire a":      "duplicate-token\nacquire a\n",
		"await stable; release; move 1":   "await stable\nrelease\nmove 1\n",
		"acquire;release;release;release": "acquire release\nrelease\nrelease\n",
		"Acquire 3\nheal":                 "acquire 3\nheal\n",
		"Acquire alpha":                   "acquire alpha\n",
		"Acquire alpha; heal":             "acquire alpha\nheal\n",
	} {
		got, err := parse(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got.String(), text)
	}
}
