package faults_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/wanderlock/wanderlock/faults"
)

// anyStep draws a valid step by its command's usage, with names that try to pass for syntax.
var anyStep = rapid.Custom(func(t *rapid.T) faults.Step {
	c := rapid.SampledFrom(faults.Commands()).Draw(t, "command")
	name := rapid.OneOf(
		rapid.StringN(1, 8, -1),
		rapid.StringOfN(rapid.RuneFrom([]rune("a1 ;,#\"“”\\%\n\r\x00\x1a\ufeff")), 1, 4, -1),
		rapid.SampledFrom([]string{"heal", "stable", "release", "free", "3T", "5%", "%", "0", faults.Holder, faults.Random, "\xff"}),
	)
	s := faults.Step{Op: c.Op}
	switch {
	case strings.Contains(c.Usage, "DURATION") || strings.Contains(c.Usage, "INTERVAL") || strings.Contains(c.Usage, "HOLD"):
		if rapid.Bool().Draw(t, "fixed") {
			s.Span.Fixed = time.Duration(rapid.Int64Range(0, 1e16).Draw(t, "duration"))
		} else {
			s.Span.Timeouts = rapid.Float64Range(0, 1e6).Draw(t, "timeouts")
		}
	case strings.Contains(c.Usage, "%"):
		s.Rate = rapid.Float64Range(0, 1).Draw(t, "rate")
	case c.Op == faults.OpMove:
		s.Speed, s.Free = rapid.Float64Range(0, 100).Draw(t, "speed"), rapid.Bool().Draw(t, "free")
	case c.Op == faults.OpPlace:
		s.X, s.Y = rapid.Float64Range(-1e4, 1e4).Draw(t, "x"), rapid.Float64Range(-1e4, 1e4).Draw(t, "y")
	case strings.HasPrefix(c.Usage, "expect"):
		s.Count = rapid.IntMin(0).Draw(t, "count")
	}
	if strings.Contains(c.Usage, " NAME") || strings.Contains(c.Usage, "[NAME]") && rapid.Bool().Draw(t, "named") {
		s.Name = name.Draw(t, "lock")
	}
	names := rapid.SliceOfNDistinct(name, 4, 4, rapid.ID).Draw(t, "names")
	for n := rapid.IntRange(0, 4).Draw(t, "how many"); ; n = (n + 1) % 5 {
		if s.Nodes = append([]string(nil), names[:n]...); s.Validate() == nil {
			return s
		}
	}
})

func TestStringRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := faults.Scenario{Title: rapid.String().Draw(t, "title"), Steps: rapid.SliceOfN(anyStep, 0, 10).Draw(t, "steps")}
		requireRoundTrip(t, want)
	})
}

func requireRoundTrip(t require.TestingT, want faults.Scenario) {
	got, err := parse(want.String())
	require.NoError(t, err, want.String())
	require.Len(t, got.Steps, len(want.Steps))
	for i, step := range want.Steps {
		step.Where = got.Steps[i].Where
		require.Equal(t, step, got.Steps[i])
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range faults.Commands() {
		f.Add(c.Usage)
	}
	f.Add("Monday's drill\r\ncut;a;\"b c\";\nlose 2.5 % a b; wait 1.5T # why\n\"pause \"\"a b\"\" 10ms\"\nexpect tokens 1")
	f.Add("\xff\xfeh\x00e\x00a\x00l\x00")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := parse(text)
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "drill.txt:"), err)
			return
		}
		for _, step := range s.Steps {
			require.NoError(t, step.Validate())
		}
		requireRoundTrip(t, s)
	})
}
