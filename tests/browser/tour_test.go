package browser

import (
	"fmt"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"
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
	b.through("Next", "Next", "Next", "Next", "Next", "Switch the wave off")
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
	b.through("Next", "Next", "Bring it back", "Next chapter", "Next", "Next", "Split it")
	b.see("#tour-text", "Two holders")
	b.see("#leases", `fence \d\.\d+\.\d+ `)
	b.through("Next", "Heal", "Next chapter", "Next", "Split it")
	b.see("#tour-text", "passed to the majority, with no overlap")
	b.see("#headline", "1 token can grant the lock")
	b.see("#why", `Only node \d+ may act`)
	b.see("#legend", "cannot grant")
	b.through("Next chapter", "Next")
	b.see("#named", "disk.*holds it.*in the ledger.*printer.*holds it.*in the ledger")
	b.see("#legend", "ledger")
	leases, where := b.text("#named"), b.text("#ledger")
	b.through("Next")
	b.until(fmt.Sprintf(`model.frame.names.ledger !== %q`, where))
	b.through("Next", "Drop the token")
	b.see("#named", "holds it.*in no ledger")
	b.see("#ledger", "rebuilding")
	b.see("#tour-text", "2 leases came through")
	assert.Equal(t, leases, b.text("#named"))
	b.through("Next chapter", "Scramble")
	b.see("#tour-text", "Stable again after")
	b.through("Next chapter", "Make one slow")
	b.see("#tour-text", "left out")
	b.through("Next", "Make it lossy")
	b.see("#tour-text", "steps? back")
	b.see("#legend", "sick.*stepped back")
	b.through("Next", "Done")
}

func TestTheTourDefinesItsWordsFirstAndFitsAProjector(t *testing.T) {
	url, _ := demo(t)
	b := open(t, url)
	captions := b.eval(`async () => (await import('./chapters.js')).CHAPTERS.flatMap(({ scenes }) => scenes)
		.flatMap(({ text, trial }) => [text, trial?.during, trial?.after({ minted: 1, took: 1, several: 1, most: 1 })]).filter((text) => typeof text === 'string')`).Value.Arr()
	var all string
	for _, caption := range captions {
		assert.LessOrEqual(t, len(strings.Fields(caption.Str())), 26, caption.Str())
		all += caption.Str() + " "
	}
	for _, word := range []string{"stamp", "lease", "fence"} {
		assert.Equal(t, strings.Index(all, "A "+word+" is ")+2, strings.Index(all, word), word)
	}

	b.press(input.PageDown, input.PageDown)
	b.see("#tour-place", "^2 of")
	assert.True(t, b.holds(`parseFloat(getComputedStyle(document.getElementById('tour-text')).fontSize) >= 22`))
	b.press(input.PageUp)
	b.see("#tour-place", "^1 of")
	b.press('?')
	b.see("#answer[open]", "Page Down.*Destroy a token")
}
