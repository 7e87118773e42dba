package browser

import (
	"testing"

	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (b *tab) through(labels ...string) {
	b.t.Helper()
	for _, label := range labels {
		b.see("#tour-next", "^"+label+"$")
		next, err := b.page.Element("#tour-next")
		require.NoError(b.t, err)
		require.NoError(b.t, next.Click(proto.InputMouseButtonLeft, 1))
	}
}

func TestTheTourMeasuresWhatItTells(t *testing.T) {
	url, _ := demo(t, "ring:9", "--timeout", "2s")
	b := open(t, url)
	b.click("Take the tour")
	b.through("Next", "Next", "Next", "Switch the wave off")
	b.see("#tour-text", `With no fault at all, the timers made (one token|[1-9]\d* tokens) too many`)

	b.through("Next chapter", "Drop the token")
	b.click("Rewind to a merge")
	b.see("#fired .merge", "goes on")
	b.through("Next", "Drop the token", "Next")
	b.see("#tour-title", "why the guards exist")
	created := b.eval(`() => [...document.querySelectorAll('#tour td')].slice(0, 2).map((cell) => Number(cell.textContent))`).Value.Arr()
	assert.Greater(t, created[0].Int(), 1, "under paper")
	assert.Equal(t, 1, created[1].Int(), "under guarded")
	assert.True(t, b.holds(`model.setup.topology === 'ring:9'`), "it has kept the user's network")
	labels := b.eval(`async () => {
		const c = document.getElementById('count-chart').getContext('2d'), all = [];
		c.fillText = (words) => all.push(words);
		(await import('./charts.js')).drawCounts();
		return all.join(' ');
	}`).Value.Str()
	assert.Regexp(t, "guarded.*paper.*drop", labels)

	b.through("Next chapter", "Next", "Carry one away")
	b.see("#tour-text", "a token of its own")
	b.through("Next", "Bring it back", "Next chapter", "Split it")
	b.see("#tour-text", "Two holders")
	b.through("Next", "Heal", "Next", "Split it")
	b.see("#tour-text", "passed to the majority, with no overlap")
	b.through("Next chapter", "Scramble")
	b.see("#tour-text", "Stable again after")
	b.through("Next", "Done")
}
