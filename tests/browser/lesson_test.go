package browser

import (
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (b *tab) visible(selector string) int {
	return b.eval(`(selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility()).length`, selector).Value.Int()
}

func TestTheFirstViewIsSmallAndGrows(t *testing.T) {
	const controls = "button, select, input, a"
	url, _ := demo(t, "--timeout", "2s")
	b := open(t, url)
	assert.Equal(t, 4, b.visible("#legend li"))
	assert.LessOrEqual(t, b.visible(controls), 9)
	b.click("Drop token")
	b.see("#legend", "claim")
	assert.Equal(t, 1, b.visible("#scrub"))
	b.click("More")
	assert.Greater(t, b.visible(controls), 25)
}

func TestALossIsSteppedThroughInAFewPresses(t *testing.T) {
	url, _ := demo(t)
	b := open(t, url)
	b.stepTo("R1")
	b.click("Drop token")
	b.see("#headline", "^No token$")
	for presses := 0; !b.holds(`model.frame.minted`); presses++ {
		require.Less(t, presses, 12)
		b.step()
		assert.NotEmpty(t, b.text("#fired"))
		assert.NotContains(t, b.text("#fired"), "greet")
	}
	b.see("#fired", "G1, R2nobody answered, so make a token")

	upkeep, err := b.page.Element("#upkeep")
	require.NoError(t, err)
	require.NoError(t, upkeep.Type(input.Space))
	for !b.holds(`model.flights.some((f) => f.kind === 'greeting' && f.end > model.at)`) {
		b.step()
	}
	for b.press('m'); !b.holds(`model.chosen?.kind === 'greeting'`); {
		b.press('m')
	}
	assert.NotRegexp(t, `\d{7}`, b.text("#facts"))
}

func TestANodeIsMadeSickWithAClick(t *testing.T) {
	url, _ := demo(t, "complete:5", "--voters", "all", "--timeout", "2s")
	b := open(t, url)
	b.command("contend 0.2T 0 2 4")
	b.clickOn("4")
	b.click("Make it slow")
	b.see("#facts", "sick.*is left out")
	b.see("#entries", "node 4 does not answer in time")
}

func TestTheLabelsOfTheChartDoNotCollide(t *testing.T) {
	url, _ := demo(t, "ring:9", "--timeout", "2s")
	b := open(t, url)
	b.command("rules paper; drop-token; rules no-wave; scramble; wait 0.1T; rules guarded; cut 1 2; wait 0.2T; duplicate-token 4; heal")
	b.see("#entries", "heal")
	boxes := b.eval(`async () => {
		const c = document.getElementById('count-chart').getContext('2d'), boxes = [];
		c.fillText = (words, x, y) => boxes.push({ x, y, w: c.measureText(words).width });
		(await import('./charts.js')).drawCounts();
		return boxes.map((a) => boxes.some((b) => a !== b && a.x < b.x + b.w && b.x < a.x + a.w && Math.abs(a.y - b.y) < 10));
	}`).Value.Arr()
	assert.Greater(t, len(boxes), 6)
	for _, collides := range boxes {
		assert.False(t, collides.Bool())
	}
}
