package actors

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"flag"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/messages"
)

// Most of this package is tested through package supervisor, as programs use it.

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	goleak.VerifyTestMain(m)
}

func TestFencesSortAsTheirStringsAndSurviveJSON(t *testing.T) {
	draw := func(t *rapid.T) Fence {
		wide, narrow := rapid.SampledFrom([]uint64{0, 9, 10, 16, 1<<64 - 1}), rapid.SampledFrom([]uint32{0, 15, 16, 1<<32 - 1})
		return Fence{fence.Fence{Node: narrow.Draw(t, "node"), Stamp: messages.Stamp{
			Generation: wide.Draw(t, "generation"), Creator: narrow.Draw(t, "creator"),
			Round: wide.Draw(t, "round"), Origin: narrow.Draw(t, "origin"), Hops: narrow.Draw(t, "hops"),
		}}}
	}
	rapid.Check(t, func(t *rapid.T) {
		a, b := draw(t), draw(t)
		require.Equal(t, strings.Compare(a.String(), b.String()), a.Compare(b))
		require.Equal(t, a == b, a.Compare(b) == 0)
		text, err := json.Marshal(a)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &b))
		require.Equal(t, a, b)
	})
}

func TestAFenceIsAnArgumentAndAColumnOfSQL(t *testing.T) {
	want := Fence{fence.Fence{Node: 63, Stamp: messages.Stamp{Generation: 1 << 50, Round: 255}}}
	argument, err := driver.DefaultParameterConverter.ConvertValue(want)
	require.NoError(t, err)
	require.Equal(t, want.String(), argument)
	for _, column := range []any{argument, []byte(want.String())} {
		var got sql.Null[Fence]
		require.NoError(t, got.Scan(column))
		require.Equal(t, want, got.V)
	}
	for _, nothing := range []any{nil, "", []byte{}} {
		got := want
		require.NoError(t, got.Scan(nothing))
		require.Zero(t, got)
	}
	got := want
	require.ErrorContains(t, got.Scan(int64(7)), "a fence is text, not int64")
	require.ErrorContains(t, got.Scan("7"), "is not a fence")
	require.Equal(t, want, got)
}

// Users store fences, so this form can never change.
func TestTheStoredFormOfAFence(t *testing.T) {
	const stored = "0006462f1d2c3b4a-00000011-00000000000000ff-00000002-0000001c-0000003f"
	want := Fence{fence.Fence{Node: 63, Stamp: messages.Stamp{Generation: 0x6462f1d2c3b4a, Creator: 17, Round: 255, Origin: 2, Hops: 28}}}
	var got Fence
	require.NoError(t, got.UnmarshalText([]byte(stored)))
	require.Equal(t, want, got)
	require.Equal(t, stored, want.String())
	for _, bad := range []string{"", "1-1-1-1-1-1", stored + "0", stored[1:], strings.ToUpper(stored)} {
		require.ErrorContains(t, got.UnmarshalText([]byte(bad)), "is not a fence")
		require.Equal(t, want, got)
	}
}

func TestAHistogramCountsEachDurationUnderItsLimit(t *testing.T) {
	var h histogram
	for _, d := range []time.Duration{0, time.Microsecond, time.Microsecond + 1, 4 * time.Microsecond, 4*time.Microsecond + 1, time.Hour} {
		h.observe(d)
	}
	got := h.read()
	require.Equal(t, 6, got.Count)
	require.Equal(t, time.Hour+10*time.Microsecond+2, got.Sum)
	for limit, want := range map[time.Duration]int{time.Microsecond: 2, 4 * time.Microsecond: 4, 16 * time.Microsecond: 5, time.Microsecond << 28: 5} {
		require.Equal(t, want, got.Buckets()[limit], limit)
	}
}

// A process that has been stopped resumes with no timer having fired. Here the clock jumps instead.
func TestALeaseLooksAtTheClockAndNotAtATimer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var settings setup.Settings
		require.NoError(t, settings.Resolve(1))
		p, root := NewPool(t.Context(), settings, nil), setup.ActorSystem(slog.New(slog.DiscardHandler)).Root
		n := spawnAll(t, p, root, "path:1")[0]
		defer p.Close()
		defer root.Stop(n.PID())
		lease, err := n.Acquire(t.Context())
		require.NoError(t, err)
		ctx := lease.Context()
		stall(p)
		require.Error(t, ctx.Err())
		require.ErrorIs(t, context.Cause(ctx), ErrExpired)

		lease.Release()
		began := time.Now()
		_, err = n.Acquire(t.Context())
		require.NoError(t, err)
		require.GreaterOrEqual(t, time.Since(began), settings.Timeout/3, "it first waits for news of a replacement")
	})
}
