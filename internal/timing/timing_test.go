package timing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/topology"
)

func TestResolve(t *testing.T) {
	for _, c := range []struct {
		n, bound    int
		timeout     time.Duration
		wantBound   int
		wantTimeout time.Duration
		wantErr     string
	}{
		{n: 1, wantBound: 9, wantTimeout: time.Second},
		{n: 64, wantBound: 80, wantTimeout: time.Second},
		{n: 10_000, wantBound: 12_500, wantTimeout: 1500 * time.Millisecond},
		{n: 5, bound: 5, timeout: 10 * time.Millisecond, wantBound: 5, wantTimeout: 10 * time.Millisecond},
		{n: 5, timeout: 24 * time.Hour, wantBound: 13, wantTimeout: 24 * time.Hour},
		{n: 5, bound: 4, wantErr: "the bound of 4 nodes is below the 5"},
		{n: 5, bound: -1, wantErr: "is below"},
		{n: 5, bound: timing.MaxBound + 1, wantErr: "past the limit"},
		{n: 5, timeout: 9 * time.Millisecond, wantErr: "needs at least 10ms"},
		{n: 5, timeout: -time.Second, wantErr: "too short"},
		{n: 10_000, timeout: 74 * time.Millisecond, wantErr: "needs at least 75ms"},
		{n: 5, timeout: 25 * time.Hour, wantErr: "past the limit"},
	} {
		bound, timeout, err := timing.Resolve(c.n, c.bound, c.timeout)
		if c.wantErr != "" {
			assert.ErrorContains(t, err, c.wantErr)
			continue
		}
		require.NoError(t, err)
		assert.Equal(t, c.wantBound, bound)
		assert.Equal(t, c.wantTimeout, timeout)
	}
}

func TestTheDefaultsSuitTheRulesAtEverySize(t *testing.T) {
	for _, n := range []int{1, 2, 7, 8, 9, 100, 6700, topology.MaxNodes} {
		for _, given := range []int{0, n} {
			bound, timeout, err := timing.Resolve(n, given, 0)
			require.NoError(t, err)
			tm := timing.Ticks(bound)
			for _, rules := range []protocol.Rules{protocol.Guarded, protocol.Paper} {
				cfg := protocol.Config{Rules: rules, N: bound, Tm: tm, Grain: (tm + timing.Beats - 1) / timing.Beats}
				assert.Positive(t, cfg.Threshold())
				assert.Less(t, cfg.Threshold()+bound+cfg.Grain, tm, "a wave must arrive before a timer runs out")
				assert.Positive(t, timing.DefaultPace(rules, bound, timeout))
			}
		}
	}
}

func TestPace(t *testing.T) {
	assert.Equal(t, 20*time.Millisecond, timing.DefaultPace(protocol.Guarded, 10, 200*time.Millisecond))
	assert.Equal(t, 100*time.Millisecond, timing.DefaultPace(protocol.Guarded, 10, time.Minute))
	assert.Equal(t, time.Second, timing.DefaultPace(protocol.Paper, 10, time.Minute), "one tick of 60")
	assert.NoError(t, timing.CheckPace(0))
	assert.Error(t, timing.CheckPace(-1))
	assert.Error(t, timing.CheckPace(timing.MaxTimeout+1))
}
