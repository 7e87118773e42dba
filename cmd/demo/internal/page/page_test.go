package page

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
)

var client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}

func serve(t testing.TB, cfg session.Config) *Server {
	s := sessiontest.Start(t, cfg)
	listener, host, err := Listen("0", true)
	require.NoError(t, err)
	srv := Serve(s, listener, host)
	t.Cleanup(srv.Close)
	return srv
}

// fetch sends a body, if there is one, as JSON. Headers come as pairs.
func fetch(t *testing.T, url, body string, headers ...string) (int, string) {
	r, err := http.NewRequest(map[bool]string{true: "GET", false: "POST"}[body == ""], url, strings.NewReader(body))
	require.NoError(t, err)
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := client.Do(r)
	require.NoError(t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(content)
}

func openTab(t testing.TB, srv *Server) *bufio.Reader {
	response, err := client.Get(srv.URL + "frames")
	require.NoError(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return bufio.NewReader(response.Body)
}

func await(t *testing.T, tab *bufio.Reader, is func(*update) bool) *update {
	for {
		line, err := tab.ReadString('\n')
		require.NoError(t, err)
		if data, ok := strings.CutPrefix(line, "data: "); ok {
			u := &update{}
			if require.NoError(t, json.Unmarshal([]byte(data), u)); is(u) {
				return u
			}
		}
	}
}

func TestTabFollowsTheCommands(t *testing.T) {
	srv := serve(t, sessiontest.Config(t, "ring:6"))
	tab := openTab(t, srv)
	first := await(t, tab, func(*update) bool { return true })
	assert.Equal(t, "ring:6", first.Setup.Topology)
	require.Len(t, first.Drawing.Nodes, 6)

	_, answer := fetch(t, srv.URL+"command", `{"line": "speed 0; cut 0 1; join new 2; show new"}`)
	assert.Contains(t, answer, "Node new")
	joined := await(t, tab, func(u *update) bool { return len(u.Flags) == 7 })
	assert.Nil(t, joined.Setup)
	assert.Contains(t, joined.Drawing.Links, drawnLink{0, 1, true})
	for i, n := range first.Drawing.Nodes {
		assert.Equal(t, [2]float64{n.X, n.Y}, [2]float64{joined.Drawing.Nodes[i].X, joined.Drawing.Nodes[i].Y}, "nodes stay in place")
	}
	assert.Nil(t, await(t, tab, func(*update) bool { return true }).Drawing, "it is sent only when it changes")

	late := await(t, openTab(t, srv), func(*update) bool { return true })
	assert.Equal(t, "cut 0 1", late.Entries[0].Text, "a new tab gets the past")
	_, scenario := fetch(t, srv.URL+"scenario.txt", "")
	assert.Contains(t, scenario, "\ncut 0 1\n")
}

func TestRefusedRequestsChangeNothing(t *testing.T) {
	srv := serve(t, sessiontest.Config(t, "ring:6"))
	const crash = `{"line": "crash 1"}`
	for _, c := range []struct {
		path, body string
		headers    []string
		want       int
	}{
		{"", "", []string{"Host", "other.example"}, 403},
		{"command", crash, []string{"Host", "other.example", "Origin", "http://other.example"}, 403},
		{"command", crash, []string{"Origin", "http://other.example"}, 403},
		{"command", crash, []string{"Origin", "http://127.0.0.1:1"}, 403},
		{"command", crash, []string{"Origin", "null"}, 403},
		{"frames", "", []string{"Sec-Fetch-Site", "cross-site"}, 403},
		{"command", crash, []string{"Content-Type", "text/plain"}, 415},
		{"command", `{"line": 1}`, nil, 400},
		{"command", crash + strings.Repeat(" ", maxBody), nil, 413},
		{"server.go", "", nil, 404},
		{"", "", []string{"Host", "localhost:9000", "Sec-Fetch-Site", "cross-site"}, 200}, // a link to a tunnel
	} {
		status, _ := fetch(t, srv.URL+c.path, c.body, c.headers...)
		assert.Equal(t, c.want, status, "/%s %v", c.path, c.headers)
	}
	for _, line := range []string{"save file", "dot file", "csv file", "quit"} {
		_, answer := fetch(t, srv.URL+"command", fmt.Sprintf(`{"line": %q}`, line))
		assert.Contains(t, answer, "unknown command", "only the console may")
	}
	assert.Empty(t, srv.session.Frame().Entries)
}

func TestTabsAreBounded(t *testing.T) {
	srv := serve(t, sessiontest.Config(t, "ring:3"))
	for range maxTabs {
		openTab(t, srv)
	}
	status, _ := fetch(t, srv.URL+"frames", "")
	assert.Equal(t, http.StatusServiceUnavailable, status)
}

// The guard is only told of a public address: nothing listens there.
func TestPublicAddressDemandsTheToken(t *testing.T) {
	addr := &net.TCPAddr{IP: net.IPv4zero, Port: 7878}
	g := newGuard(addr, "")
	require.NotEqual(t, g.token, newGuard(addr, "").token)
	get := func(url string, cookies ...*http.Cookie) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(http.MethodGet, url, nil), httptest.NewRecorder()
		for _, cookie := range cookies {
			r.AddCookie(cookie)
		}
		g.protect(http.HandlerFunc(serveStatic)).ServeHTTP(w, r)
		return w
	}
	for _, path := range []string{"/", "/?token=", "/?token=guess", "/main.js", "/frames"} {
		assert.Equal(t, http.StatusUnauthorized, get("http://localhost:7878"+path).Code, path)
	}
	opened := get(g.url())
	assert.Equal(t, "/", opened.Header().Get("Location"))
	cookie, err := http.ParseSetCookie(opened.Header().Get("Set-Cookie"))
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, get("http://localhost:7878/main.js", cookie).Code)
	assert.Equal(t, http.StatusForbidden, get("http://other.example:7878/main.js", cookie).Code)
	cookie.Value += "x"
	assert.Equal(t, http.StatusUnauthorized, get("http://localhost:7878/main.js", cookie).Code)
}

func TestBusyPort(t *testing.T) {
	busy, _, err := Listen("0", true)
	require.NoError(t, err)
	defer busy.Close()
	_, _, err = Listen(busy.Addr().String(), true)
	assert.ErrorContains(t, err, "cannot serve the page at "+busy.Addr().String())

	moved, _, err := Listen(busy.Addr().String(), false)
	require.NoError(t, err)
	defer moved.Close()
	assert.True(t, moved.Addr().(*net.TCPAddr).IP.IsLoopback())

	for _, address := range []string{"", "on", "70000", "localhost:", "http://localhost:80"} {
		_, _, err = Listen(address, true)
		assert.ErrorContains(t, err, "want HOST:PORT", address)
	}
}

func TestPageNeedsNothingElseAndParsesNoText(t *testing.T) {
	names, err := fs.Glob(static, "static/*.[jhc]*")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, name := range names {
		content, err := static.ReadFile(name)
		require.NoError(t, err)
		assert.NotRegexp(t, `https?://|innerHTML|outerHTML|insertAdjacentHTML`, string(content), name)
	}
}
