package tests

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestContendersForNamesKeepTheirRateUnderLoss(t *testing.T) {
	realActors.only(t, []string{"complete:5"}, func(t *testing.T, s setting) {
		s.voters = []string{"0", "1", "2"}
		for workload, contenders := range map[string]string{
			"one name":   "contend-for a 0.01T",
			"five names": "contend-for a 0.01T 0; contend-for b 0.01T 1; contend-for c 0.01T 2; contend-for d 0.01T 3; contend-for e 0.01T 4",
		} {
			grants := func(loss string) float64 {
				return s.forSeeds(t, *seedsFlag, func(r *run) {
					r.script("delay 0.001T; lose %s; %s", loss, contenders)
					for range 30 {
						r.wait(1)
					}
					seen := r.witnessOf("a").report()
					require.Empty(r, seen.offence)
					require.Zero(r, seen.revoked)
					r.measure("grants", float64(r.engine.(*actorEngine).Counters().NameWait.Count))
				}).mean("grants")
			}
			calm := grants("0%")
			for loss, least := range map[string]float64{"1%": 0.9, "5%": 0.7} {
				share := grants(loss) / calm
				t.Logf("%s, lose %s: %.1f%% of the calm run's grants", workload, loss, 100*share)
				assert.GreaterOrEqual(t, share, least, "%s, lose %s", workload, loss)
			}
		}
	})
}
