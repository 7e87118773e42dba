package tests

import (
	"flag"
	"testing"

	"go.uber.org/goleak"
)

var (
	seedsFlag  = flag.Int("seeds", 2, "seeds for each graph in the simulator; real actors get one in 50")
	soakFlag   = flag.Int("soak", 150, "seeds of the chaos test in the simulator; real actors get one in 50")
	ticksFlag  = flag.Int("ticks", 10_000, "length of each run under churn in the simulator; real actors get a tenth")
	strideFlag = flag.Int("stride", 997, "of the schedules of two faults among three voters, run one in this many")
	seedFlag   = flag.Uint64("seed", 0, "run only this seed")
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }
