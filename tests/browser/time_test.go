package browser

import (
	"fmt"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// step presses the key for a step, and waits for its end.
func (b *tab) step() {
	serial := b.eval(`async () => (await import('./tape.js')).newest().serial`).Value.Int()
	b.until(`(await import('./time.js')).time.stepping === false`)
	b.press(input.Period)
	b.until(fmt.Sprintf(`model.frame.serial > %d && model.frame === newest() && !model.frame.speed && !(await import('./time.js')).time.stepping`, serial))
}

// stepTo steps until a rule fires.
func (b *tab) stepTo(rule string) {
	b.t.Helper()
	for range 200 {
		b.step()
		if b.holds(fmt.Sprintf(`model.frame.steps.some(({ rule }) => rule === %q)`, rule)) {
			b.see("#fired .rule", "^"+rule+"$")
			return
		}
	}
	require.FailNow(b.t, "the rule never fired", rule)
}

func TestStepAndOpenAnything(t *testing.T) {
	url, _ := demo(t, "ring:6")
	b := open(t, url)
	b.stepTo("R1")
	b.see("#fired", "receives the token")
	b.clickAt(b.point(`model.tokens[0]`))
	b.see("#chosen", "^Token$")
	b.see("#facts", `counter\d+ ticks? since.*stampgeneration .*, round \d+`)
	b.see("#table", "is the root")
	b.press(input.Escape)

	for b.stepTo("R1.c"); !b.holds(`model.flights.some((f) => f.kind === 'wave' && f.end > model.at)`); {
		b.stepTo("R1.c") // a busy host may have let the whole wave pass
	}
	b.press('m')
	b.see("#chosen", `^\w+ from \d to \d$`)
	b.press(input.Escape)
	b.clickAt(b.point(`traffic.placeOf(traffic.messagesInFlight().find((f) => f.kind === 'wave'), camera.radius)`))
	b.see("#chosen", `^Wave from \d to \d$`)
	b.see("#facts", "arrives in.*stamp")

	b.click("Drop it")
	b.see("#entries .fault", "lose-message: the wave")
	b.see("#facts", "lost")

	now := b.text("#fired")
	b.press(input.Comma)
	b.see("#clock", "ago")
	assert.NotEqual(t, now, b.text("#fired"))
}

func TestEverythingShowsOneInstantAlsoInThePast(t *testing.T) {
	url, _ := demo(t, "ring:8", "--timeout", "2s", "--rules", "paper")
	b := open(t, url)
	// On each painted frame, count the token discs that are drawn, and compare with the headline.
	b.eval(`() => {
		const c = document.getElementById('graph').getContext('2d'), { stroke, clearRect } = c;
		const rim = getComputedStyle(document.body).getPropertyValue('--token-rim').trim();
		let drawn = null, said;
		Object.assign(window, { counts: new Set(), wrong: [] });
		c.stroke = function () { drawn += this.strokeStyle === rim; stroke.call(this); };
		c.clearRect = function (...box) {
			if (drawn !== null && drawn !== Number(said.match(/\d+/) ?? 0)) wrong.push(said + ' above ' + drawn);
			counts.add(drawn);
			[drawn, said] = [0, document.getElementById('headline').textContent];
			clearRect.apply(this, box);
		};
	}`)
	b.command("wait 0.3T; drop-token; await stable")
	b.see("#entries", "stable again")

	b.press(input.BracketLeft)
	b.see("#fired .merge", "weaker.*stronger.*goes on")
	for !b.holds(`tape.marks[0].frame === model.frame`) {
		b.press(input.BracketLeft)
	}
	b.see("#headline", "^No token$")
	b.see("#minted", "^0$")
	assert.NotContains(t, b.text("#entries"), "created")

	line, err := b.page.Element("#scrub")
	require.NoError(t, err)
	require.NoError(t, line.Type(input.Home))
	b.see("#headline", "^Stable: 1 token$")
	assert.Empty(t, b.text("#entries"))
	b.click("Replay")
	b.see("#headline", "^No token$")
	b.click("Now")
	b.see("#entries", "stable again")
	b.until(`model.frame.speed === 1`)

	assert.Empty(t, b.eval(`() => wrong`).Value.Arr())
	assert.Greater(t, b.eval(`() => counts.size`).Value.Int(), 3)
}

func TestThePastIsBoundedAndKeepsAMinute(t *testing.T) {
	url, _ := demo(t, "ring:4")
	b := open(t, url)
	// An hour of frames, each a megabyte long, by a clock that is made to race.
	kept := b.eval(`async () => {
		const { tape, record, newest } = await import('./tape.js'), real = performance.now;
		let clock = performance.now();
		performance.now = () => clock;
		for (let i = 0; i < 36000; i++, clock += 100) record({ ...newest(), entries: [], at: newest().at + 0.1 }, 1e6);
		performance.now = real;
		return { frames: tape.frames.length, seconds: newest().at - tape.frames[0].at };
	}`).Value
	assert.LessOrEqual(t, kept.Get("frames").Int(), 50)
	assert.Greater(t, kept.Get("seconds").Num(), 60.0)
}
