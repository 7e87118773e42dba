package faults_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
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
