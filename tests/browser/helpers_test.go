package browser

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// patience bounds a whole test, on a host that is busy with something else.
const patience = 3 * time.Minute

// demo starts the binary on a free port, unless args name one, and returns the page's address.
func demo(t testing.TB, args ...string) (url string, stop func()) {
	cmd := exec.Command(binary, append([]string{"--http", "0"}, args...)...)
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	stop = sync.OnceFunc(func() {
		fmt.Fprintln(in, "quit")
		assert.NoError(t, cmd.Wait())
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if url, ok := strings.CutPrefix(lines.Text(), "Watch it at "); ok {
			go io.Copy(io.Discard, out) //nolint:errcheck // it ends with the process
			return url, stop
		}
	}
	require.FailNow(t, "the demo printed no address")
	return "", nil
}

// tab is the page in a tab. The test fails if the page throws, or writes to the browser's console.
type tab struct {
	t    testing.TB
	page *rod.Page

	mu       sync.Mutex
	problems []string
	outage   bool // requests are expected to fail
}

func open(t testing.TB, url string) *tab {
	page, err := chromium.Page(proto.TargetCreateTarget{})
	require.NoError(t, err)
	b := &tab{t: t, page: page.Timeout(patience)}
	problem := func(text string, network bool) {
		b.mu.Lock()
		defer b.mu.Unlock()
		if !network || !b.outage {
			b.problems = append(b.problems, text)
		}
	}
	go b.page.EachEvent(
		func(e *proto.RuntimeExceptionThrown) { problem(e.ExceptionDetails.Exception.Description, false) },
		func(e *proto.RuntimeConsoleAPICalled) { problem("console."+string(e.Type), false) },
		func(e *proto.LogEntryAdded) { problem(e.Entry.Text, e.Entry.Source == proto.LogLogEntrySourceNetwork) },
	)()
	t.Cleanup(func() {
		b.mu.Lock()
		assert.Empty(t, b.problems, "the browser's console")
		b.mu.Unlock()
		assert.NoError(t, page.Close())
	})
	b.resize(1280, 800)
	require.NoError(t, b.page.Navigate(url))
	require.NoError(t, b.page.WaitLoad())
	b.see("#headline", "^Stable")
	return b
}

func (b *tab) resize(width, height int) {
	require.NoError(b.t, b.page.SetViewport(&proto.EmulationSetDeviceMetricsOverride{Width: width, Height: height, DeviceScaleFactor: 1}))
}

func (b *tab) eval(js string, args ...any) *proto.RuntimeRemoteObject {
	b.t.Helper()
	result, err := b.page.Eval(js, args...)
	require.NoError(b.t, err)
	return result
}

// see waits for an element whose text matches a pattern.
func (b *tab) see(selector, pattern string) {
	b.t.Helper()
	require.NoError(b.t, b.page.Wait(rod.Eval(`(selector, pattern) => new Promise((resolve) => {
		const look = () => [...document.querySelectorAll(selector)].some((e) => new RegExp(pattern).test(e.textContent)) ? resolve(true) : setTimeout(look, 10);
		look();
	})`, selector, pattern).ByPromise()), "waiting for %q in %s", pattern, selector)
}

func (b *tab) click(label string) {
	b.t.Helper()
	button, err := b.page.ElementR("button", "^"+label)
	require.NoError(b.t, err, label)
	require.NoError(b.t, button.Click(proto.InputMouseButtonLeft, 1))
}

// clickOn clicks the graph midway between nodes: on a node, given one, and on a link, given two.
func (b *tab) clickOn(nodes ...string) {
	b.t.Helper()
	at := b.eval(`async (words) => {
		const { model } = await import('./model.js'), box = document.getElementById('graph').getBoundingClientRect();
		await new Promise(requestAnimationFrame);
		const mean = (key) => words.reduce((sum, word) => sum + model.nodes.find((n) => n.word === word)[key], 0) / words.length;
		return { x: box.x + mean('px'), y: box.y + mean('py') };
	}`, nodes).Value
	require.NoError(b.t, b.page.Mouse.MoveTo(proto.Point{X: at.Get("x").Num(), Y: at.Get("y").Num()}))
	require.NoError(b.t, b.page.Mouse.Click(proto.InputMouseButtonLeft, 1))
}

func (b *tab) press(keys ...input.Key) {
	b.t.Helper()
	require.NoError(b.t, b.page.Keyboard.Type(keys...))
}

// seeTokens waits until the picture has a number of tokens, whatever the headline says.
func (b *tab) seeTokens(n int) {
	b.t.Helper()
	require.NoError(b.t, b.page.Wait(rod.Eval(`async (n) => (await import('./motion.js')).motion.tokens.length === n`, n).ByPromise()))
}

// processorTime returns the seconds that the tab's process has computed for.
func (b *tab) processorTime() float64 {
	require.NoError(b.t, proto.PerformanceEnable{}.Call(b.page))
	all, err := proto.PerformanceGetMetrics{}.Call(b.page)
	require.NoError(b.t, err)
	i := slices.IndexFunc(all.Metrics, func(m *proto.PerformanceMetric) bool { return m.Name == "ProcessTime" })
	require.GreaterOrEqual(b.t, i, 0)
	return all.Metrics[i].Value
}
