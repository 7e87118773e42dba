// Package page serves the live page of a session. The page is embedded, and fetches nothing else.
package page

import (
	"bytes"
	"context"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

const (
	maxBody = 256 << 10
	maxTabs = 32
)

//go:embed static
var static embed.FS

// The system's table of types may be wrong, and a browser runs no module that has the wrong one.
var types = map[string]string{".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

// Server serves one session.
type Server struct {
	// URL is the page's address, with the access token if one is needed.
	URL string
	// Public says that other machines can reach the page.
	Public bool

	id       string
	session  *session.Session
	commands []session.Command
	atlas    atlas
	tabs     chan struct{}
	http     *http.Server
	stop     context.CancelFunc
	serving  sync.WaitGroup
}

// Serve serves the page on a listener until Close. host is the host that the user named.
func Serve(s *session.Session, listener net.Listener, host string) *Server {
	g := newGuard(listener.Addr(), host)
	ctx, stop := context.WithCancel(context.Background())
	srv := &Server{
		URL: g.url(), Public: g.token != "", id: rand.Text(), session: s, commands: s.Commands(),
		tabs: make(chan struct{}, maxTabs), stop: stop,
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /", serveStatic)
	mux.HandleFunc("GET /frames", srv.stream)
	mux.HandleFunc("POST /command", srv.command)
	mux.HandleFunc("POST /layout", func(http.ResponseWriter, *http.Request) { srv.atlas.forget() })
	mux.Handle("GET /scenario.txt", download(s.WriteScenario))
	mux.Handle("GET /tree.dot", download(s.WriteDOT))
	mux.Handle("GET /visits.csv", download(s.WriteVisits))
	srv.http = &http.Server{
		Handler:           g.protect(http.MaxBytesHandler(mux, maxBody)),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError), // it would garble the prompt
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
	}
	srv.serving.Go(func() { _ = srv.http.Serve(listener) }) // it ends only at Close
	return srv
}

// Close closes the listener and every connection.
func (srv *Server) Close() {
	srv.stop()
	_ = srv.http.Close()
	srv.serving.Wait()
}

func serveStatic(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if name == "/" {
		name = "/index.html"
	}
	content, err := static.ReadFile("static" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", types[path.Ext(name)]+"; charset=utf-8")
	_, _ = w.Write(content)
}

// reply answers a command. One that the session refuses is no failure of HTTP, so it has status 200 too.
type reply struct {
	Output string `json:"output"`
	Error  string `json:"error"`
}

func (srv *Server) command(w http.ResponseWriter, r *http.Request) {
	// No form on another site can send this type.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		http.Error(w, "a command is sent as application/json", http.StatusUnsupportedMediaType)
		return
	}
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(10 * time.Second))
	body, err := io.ReadAll(r.Body)
	if errors.As(err, new(*http.MaxBytesError)) {
		http.Error(w, fmt.Sprintf("a command is at most %d bytes", maxBody), http.StatusRequestEntityTooLarge)
		return
	}
	var request struct{ Line string }
	if err != nil || json.Unmarshal(body, &request) != nil {
		http.Error(w, `want {"line": "COMMAND"}`, http.StatusBadRequest)
		return
	}
	_ = control.SetReadDeadline(time.Time{}) // or it would end a long command
	var answers []string
	var out reply
	if err := srv.session.Exec(r.Context(), request.Line, srv.commands, func(a string) { answers = append(answers, a) }); err != nil {
		out.Error = cli.Safe(err.Error())
	}
	out.Output = strings.Join(answers, "\n")
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(out)
}

func download(write func(io.Writer) error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		var content bytes.Buffer
		if err := write(&content); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Disposition", "attachment")
		_, _ = content.WriteTo(w)
	}
}
