package faults_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

// Users keep the seeds of their failures, so a seed must go on naming the same plan.
func TestPlanIsTheSameAsInTheFirstRelease(t *testing.T) {
	sum := sha256.New()
	nodes := []string{"a", "b", "c", "d", "e", "f", "g"}
	for seed := range 500 {
		fmt.Fprint(sum, faults.Plan(uint64(seed), nodes[:1+seed%7], float64(1+seed%11), seed%3))
	}
	require.Equal(t, "60f7f99cc5745bf330fc44a17430913cb3eca735d366d806aed598fea97f4f27", fmt.Sprintf("%x", sum.Sum(nil)))
}

func TestPlanOfIsTheSameAsInTheSecondRelease(t *testing.T) {
	sum := sha256.New()
	g, err := topology.Parse("geometric:9")
	require.NoError(t, err)
	for seed := range uint64(500) {
		fmt.Fprint(sum, faults.PlanOf(seed, g, float64(1+seed%11), faults.AllKinds&^faults.Kinds(seed)))
	}
	require.Equal(t, "2bc93b0d50b12757228ee44caf9d8eafeee3d9acce9e59cd7a0abfa773b10bc4", fmt.Sprintf("%x", sum.Sum(nil)))
}

func TestARowOfAnEarlierReleaseMayHaveANodeCalledLock(t *testing.T) {
	for line, want := range map[string]string{
		"release;lock": "release lock", "contend;1T;a;unlock": "contend 1T a unlock", "partition;a;lock": "partition a lock",
		"release;lock;a;x": "release\nlock a x", "expect holders;1;x;heal": "expect holders 1 x\nheal",
	} {
		steps, err := faults.ParseLine(line)
		require.NoError(t, err, line)
		require.Equal(t, want+"\n", faults.Scenario{Steps: steps}.String())
	}
}
