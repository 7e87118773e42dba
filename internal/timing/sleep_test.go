package timing

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestSleepCountsAndAStepOfTheWallClockDoesNot(t *testing.T) {
	machine, asked := 5*time.Hour, 0
	m := sleepMeter{base: machine, ask: func() time.Duration { asked++; return machine }}
	assert.Zero(t, m.read(20*time.Microsecond))
	assert.Zero(t, asked, "the system is not asked while the two clocks agree")

	assert.Zero(t, m.read(-time.Hour), "the wall clock was set back")
	machine += time.Minute
	assert.Equal(t, time.Minute, m.read(-time.Hour+time.Minute))
	assert.Equal(t, time.Minute, m.read(-time.Hour+time.Minute))
	assert.Equal(t, 2, asked)
}

func TestAClockThatHasSleptIsAheadAndItsTimesAreSooner(t *testing.T) {
	c := Clock{Start: time.Now()}
	c.CountSleep()
	assert.Less(t, c.Now(), time.Minute)
	c.sleep.slept.Store(int64(time.Hour))
	assert.GreaterOrEqual(t, c.Now(), time.Hour)
	assert.True(t, c.Time(time.Minute).Before(time.Now()))
}
