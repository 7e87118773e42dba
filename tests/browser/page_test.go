package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBreakAndHealByClicking(t *testing.T) {
	url, _ := demo(t, "grid:4x3", "--timeout", "2s")
	b := open(t, url)

	b.click("Pause") // so that the loss lasts until it has been seen
	b.see("#play", "^Resume")
	b.click("Drop token")
	b.see("#headline", "^No token$")
	b.seeTokens(0)
	b.click("Resume")
	b.see("#headline", "^Stable: 1 token$")
	b.see("#minted", "^1$")
	b.see("#recovery", `^\d\.\d s$`)

	b.clickOn("1", "2")
	b.see("#chosen", "^Link 1 – 2$")
	b.click("Cut")
	b.see("#facts", "cut")

	b.click("Split")
	b.see("#headline", "^Stable: 2 tokens in 2 parts$")
	b.seeTokens(2)

	b.click("Heal")
	b.see("#headline", "^Stable: 1 token$")
	b.see("#facts", "up")
	b.seeTokens(1)

	saved := b.eval(`async () => (await fetch(document.querySelector('a[download]').href)).text()`).Value.Str()
	assert.Regexp(t, `(?s)\ndrop-token\n.*cut 1 2\n.*partition .*heal\n`, saved)
	file := filepath.Join(t.TempDir(), "scenario.txt")
	require.NoError(t, os.WriteFile(file, []byte(saved), 0o600))
	for _, comment := range strings.Split(saved, "\n")[1:3] { // the two commands that the file names
		args := strings.Fields(comment)[2:]
		args[3] = file
		out, err := exec.Command(binary, args...).CombinedOutput()
		assert.NoError(t, err, "%v: %s", args, out)
	}
}

func TestEditTheNetworkByClicking(t *testing.T) {
	url, _ := demo(t, "ring:8", "--timeout", "2s")
	b := open(t, url)
	b.click("More")
	b.click("Add link")
	b.clickOn("0")
	b.clickOn("4")
	b.see("#entries li", "link 0 4")

	b.clickOn("2")
	b.click("Take the lock")
	b.see("#why", "^Node 2 has the lock")
	b.click("Crash")
	b.see("#entries li", "node 2 lost the lock")
	b.click("Restart")
	b.see("#actions", "^Crash")
	b.click("Add node")
	b.see("#entries li", "join 8 2")
	b.see("#headline", "^Stable: 1 token$")
}

func TestKeyboardAlone(t *testing.T) {
	url, _ := demo(t, "path:3", "--timeout", "2s")
	b := open(t, url)
	for range 20 {
		if b.press(input.Tab); b.eval(`() => document.activeElement.id`).Value.Str() == "graph" {
			break
		}
	}
	b.press(input.ArrowLeft, input.ArrowLeft, input.ArrowLeft)
	b.see("#chosen", "^Node 0$")
	b.press(input.Enter, input.Enter)
	b.see("#entries li", "crash 0")
	b.see("#facts", "crashed")
	b.press('h')
	b.see("#entries li", "restart 0")
	b.press('/', 'd', 'r', 'o', 'p', input.Enter)
	b.see("#entries .error", `did you mean "drop-token"`)
	assert.NotContains(t, b.eval(`() => document.getElementById('entries').textContent`).Value.Str(), "drop-token:", "typing presses no buttons")
}

func TestReconnectsByItself(t *testing.T) {
	url, stop := demo(t, "ring:5")
	b := open(t, url)
	b.mu.Lock()
	b.outage = true
	b.mu.Unlock()
	stop()
	b.see("#headline", "^Not connected$")
	demo(t, "grid:3x3", "--pace", "0", "--http", strings.Trim(strings.TrimPrefix(url, "http:"), "/"))
	b.see("#headline", "^Stable: 1 token$")
	b.see("#remark", "too fast to follow")
	b.clickOn("8")
	b.see("#chosen", "^Node 8$")
}

func TestNamesStayText(t *testing.T) {
	const name = `<img src=x onerror=alert(1)>; heal`
	file := filepath.Join(t.TempDir(), "names.dot")
	require.NoError(t, os.WriteFile(file, []byte(`graph { a -- "`+name+`" -- b }`), 0o600))
	url, _ := demo(t, file)
	b := open(t, url)
	b.clickOn(`"` + name + `"`)
	b.see("#chosen", "<img src=x")
	b.click("Crash")
	b.see("#entries li", `crash "<img.*; heal"$`)
	assert.Zero(t, b.eval(`() => document.querySelectorAll('main img').length`).Value.Int())
}

func TestNothingOverflowsAtAnyWidth(t *testing.T) {
	url, _ := demo(t)
	b := open(t, url)
	b.click("More")
	b.click("Take the tour")
	b.command("topology geometric:12; acquire 1; step")
	b.see("#fired", ".")
	b.press('o')
	for _, width := range []int{320, 600, 830, 1920} {
		b.resize(width, 700)
		outside := b.eval(`() => [...document.querySelectorAll('button, select, input, canvas, dd, a')]
			.filter((e) => e.getBoundingClientRect().right > innerWidth).map((e) => e.outerHTML)`)
		assert.Empty(t, outside.Value.Arr(), "at %d pixels", width)
	}
}

// BenchmarkFrames gives the page's frame rate, and its ratio to the rate on the default graph.
// The processor time for a frame depends less on what else the host is doing. TOPOLOGY names the large graph.
func BenchmarkFrames(t *testing.B) {
	large := os.Getenv("TOPOLOGY")
	if large == "" {
		large = "geometric:754,degree=3"
	}
	var baseline float64
	for i, args := range [][]string{{}, {large}, {large, "--pace", "0"}} {
		t.Run([]string{"default", "large", "large-pace-0"}[i], func(t *testing.B) {
			url, _ := demo(t, args...)
			b := open(t, url)
			began, used := t.Elapsed(), b.processorTime()
			frames := b.eval(`async (seconds) => {
				let frames = 0;
				for (const end = performance.now() + 1000 * seconds; performance.now() < end; frames++) await new Promise(requestAnimationFrame);
				return frames;
			}`, 5*t.N).Value.Num()
			rate := frames / (t.Elapsed() - began).Seconds()
			t.ReportMetric(1000*(b.processorTime()-used)/frames, "cpu-ms/frame")
			if i == 0 {
				baseline = rate
			}
			t.ReportMetric(rate, "frames/s")
			if baseline > 0 {
				t.ReportMetric(rate/baseline, "of-default")
			}
		})
	}
}
