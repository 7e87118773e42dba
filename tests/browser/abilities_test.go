package browser

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRadiosMoveAndCanBeDraggedOutOfRange(t *testing.T) {
	url, _ := demo(t, "--timeout", "2s")
	b := open(t, url)
	b.click("More")
	b.click("Moving radios")
	b.see("#headline", "^In motion")
	b.until(`new Set(tape.frames.map((f) => f.drawing.links.length)).size > 3`)

	speed, err := b.page.Element("#move")
	require.NoError(t, err)
	require.NoError(t, speed.Type(input.Home))
	b.see("#move-text", "still")
	b.until(`model.nodes.every((n) => Math.abs(n.x - n.home.x) + Math.abs(n.y - n.home.y) < 0.01)`)
	inner := b.eval(`async () => (await import('./model.js')).model.nodes.toSorted((a, b) => b.links.length - a.links.length)[0].word`).Value.Str()
	home := b.node(inner)
	b.drag(home, proto.Point{X: 890, Y: home.Y})
	b.until(`model.frame.parts > 1 && model.frame.stable`)
	b.see("#headline", `^Stable: \d tokens in \d parts$`)
	b.drag(b.node(inner), home)
	b.see("#entries", "merged")
}

func TestTwoHoldersAreAnAlarm(t *testing.T) {
	url, _ := demo(t, "ring:6", "--timeout", "2s")
	b := open(t, url)
	b.command("acquire 0; acquire 3")
	b.see("#leases", "0 holds it.*accepted.*waiting3")
	b.until(`tape.frames.some((f) => f.messages.some((m) => m.kind === 'summons'))`)
	b.command("partition 0 1")
	b.see("#state[data-mood=alarm]", "2 holders at once")
	b.see("#leases", "0 holds it.*refused as stale3 holds it.*accepted")
	b.click("Heal")
	b.see("#entries", "lost the lock: a stronger token")
}

func TestATracePlaysAndSeeks(t *testing.T) {
	file := filepath.Join(t.TempDir(), "contacts.dat")
	require.NoError(t, os.WriteFile(file, []byte("0 a b\n0 b c\n3600 c d\n7200 a d\n7200 b d\n7200 c d\n"), 0o600))
	url, _ := demo(t, file, "--trace", "--linger", "1h", "--timeout", "2s")
	b := open(t, url)
	b.see("#seek-text", "^00:0.:.. of 03:00:00$")
	b.see("#why", "3 nodes in contact, in 1 part, and 1 alone")
	assert.True(t, b.holds(`model.nodes.filter((node) => node.lone).length === 1`))
	line, err := b.page.Element("#seek")
	require.NoError(t, err)
	require.NoError(t, line.Type(input.PageUp))
	b.see("#entries .change", "seek: .* from 18m")
	b.command("seek 2h1m 1")
	b.see("#seek-text", "^02:01")
	b.see("#why", "4 nodes in contact")
	b.see("#state[data-mood=good] #headline", `^[\d.]+% of node-time`)
	assert.False(t, b.holds(`tape.marks.some(({ kind }) => kind === 'fault')`))
}

func TestOtherRulesKeepTheNetwork(t *testing.T) {
	url, _ := demo(t, "ring:5")
	b := open(t, url)
	b.command("join extra 0 2")
	b.until(`model.nodes.length === 6`)
	b.click("More")
	b.click("no wave")
	b.until(`model.setup.rules === 'no-wave'`)
	assert.True(t, b.holds(`model.nodes.at(-1).links.length === 2`))
}

func TestAWholeShareAndAllOfHelpCanBeRead(t *testing.T) {
	url, _ := demo(t, "path:1")
	b := open(t, url)
	b.clickOn("0")
	b.see("#facts", `\(100%\)`)
	b.resize(360, 700)
	b.press('/', 'h', 'e', 'l', 'p', input.Enter)
	b.see("#answer[open]", "drop-token.*list the commands")
	assert.True(t, b.holds(`document.getElementById('output').scrollWidth <= document.getElementById('output').clientWidth`))
}

func TestLabelsNeitherOverlapNorLeaveThePicture(t *testing.T) {
	url, _ := demo(t, "grid:20x20")
	b := open(t, url)
	for _, zooms := range []int{0, 3} {
		for range zooms {
			b.click(`\+`)
		}
		got := b.eval(`async () => {
			const canvas = document.getElementById('graph'), c = canvas.getContext('2d'), boxes = [];
			await new Promise(requestAnimationFrame);
			c.fillText = (words, x, y) => boxes.push({ x, y, w: c.measureText(words).width / 2 });
			await new Promise(requestAnimationFrame);
			delete c.fillText;
			const overlap = (a) => boxes.some((b) => a !== b && Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < 10);
			const clipped = ({ x, y, w }) => x < w || x + w > canvas.clientWidth || y < 5 || y + 5 > canvas.clientHeight;
			return { all: boxes.length, bad: boxes.filter((box) => overlap(box) || clipped(box)).length };
		}`).Value
		assert.Zero(t, got.Get("bad").Int())
		assert.True(t, zooms == 0 || got.Get("all").Int() > 50, "zooming in shows the names")
	}
}
