package tests

import (
	"flag"
	"testing"

	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/internal/race"
)

var (
	seedsFlag  = flag.Int("seeds", 2, "seeds for each graph in the simulator; real actors get one in 50")
	soakFlag   = flag.Int("soak", sample(150), "seeds of the chaos test in the simulator; real actors get one in 50")
	ticksFlag  = flag.Int("ticks", sample(10_000), "length of each run under churn in the simulator; real actors get a tenth")
	strideFlag = flag.Int("stride", 997*10/sample(10), "of the schedules of two faults among three voters, run one in this many")
	seedFlag   = flag.Uint64("seed", 0, "run only this seed")
)

// sample returns the size of an everyday sample. The race detector makes the simulator ten times slower, and
// can find nothing in it.
func sample(size int) int {
	if race.Enabled() {
		return size / 10
	}
	return size
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }
