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
	b.see("#headline", `\d tokens?`)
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
	button, err := b.page.ElementR("button:not([hidden])", "^"+label)
	require.NoError(b.t, err, label)
	require.NoError(b.t, button.Click(proto.InputMouseButtonLeft, 1))
}

// point returns the place on the screen of an expression, which may use model, and has px and py.
func (b *tab) point(expression string, args ...any) proto.Point {
	b.t.Helper()
	at := b.eval(`async (...args) => {
		const { model } = await import('./model.js'), { camera } = await import('./camera.js'), traffic = await import('./traffic.js');
		await new Promise(requestAnimationFrame);
		const box = document.getElementById('graph').getBoundingClientRect(), { px, py } = `+expression+`;
		return { x: box.x + px, y: box.y + py };
	}`, args...).Value
	return proto.Point{X: at.Get("x").Num(), Y: at.Get("y").Num()}
}

func (b *tab) node(word string) proto.Point {
	return b.point(`model.nodes.find((n) => n.word === args[0])`, word)
}

func (b *tab) clickAt(at proto.Point) {
	b.t.Helper()
	require.NoError(b.t, b.page.Mouse.MoveTo(at))
	require.NoError(b.t, b.page.Mouse.Click(proto.InputMouseButtonLeft, 1))
}

// clickOn clicks the graph midway between nodes: on a node, given one, and on a link, given two.
// It clicks again while a token or a message is in the way.
func (b *tab) clickOn(nodes ...string) {
	b.t.Helper()
	for again := true; again; again = b.holds(`model.chosen?.last || model.chosen?.kind`) {
		first, last := b.node(nodes[0]), b.node(nodes[len(nodes)-1])
		b.clickAt(first.Add(last).Scale(0.5))
	}
}

func (b *tab) drag(from, to proto.Point) {
	b.t.Helper()
	require.NoError(b.t, b.page.Mouse.MoveTo(from))
	require.NoError(b.t, b.page.Mouse.Down(proto.InputMouseButtonLeft, 1))
	require.NoError(b.t, b.page.Mouse.MoveLinear(to, 5))
	require.NoError(b.t, b.page.Mouse.Up(proto.InputMouseButtonLeft, 1))
}

const modules = `const { model } = await import('./model.js'), { tape, newest } = await import('./tape.js');`

// holds reports whether an expression, which may use model and tape, is true.
func (b *tab) holds(expression string) bool {
	b.t.Helper()
	return b.eval(`async () => {` + modules + `return Boolean(` + expression + `) }`).Value.Bool()
}

func (b *tab) until(expression string) {
	b.t.Helper()
	b.eval(`async () => {` + modules + `while (!(` + expression + `)) await new Promise(requestAnimationFrame) }`)
}

func (b *tab) text(selector string) string {
	return b.eval(`(selector) => document.querySelector(selector).textContent`, selector).Value.Str()
}

// command runs a line as the console would, and so leaves the focus where it is.
func (b *tab) command(line string) {
	b.t.Helper()
	require.Empty(b.t, b.eval(`async (line) => (await (await import('./server.js')).post('command', { line })).error`, line).Value.Str(), line)
}

func (b *tab) press(keys ...input.Key) {
	b.t.Helper()
	require.NoError(b.t, b.page.Keyboard.Type(keys...))
}

// seeTokens waits until the picture has a number of tokens, whatever the headline says.
func (b *tab) seeTokens(n int) {
	b.t.Helper()
	b.until(fmt.Sprint("model.tokens.length === ", n))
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
