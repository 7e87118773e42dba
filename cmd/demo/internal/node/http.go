package node

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
	"github.com/wanderlock/wanderlock/supervisor/metrics"
)

// listenHTTP returns nil if there is to be no server.
func (o *options) listenHTTP() (net.Listener, error) {
	if o.http == "" {
		return nil, nil
	}
	host, _, err := net.SplitHostPort(o.http)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	if !o.insecure && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return nil, fmt.Errorf("--http %s is not a loopback address, and is served without TLS, so it needs --insecure", o.http)
	}
	l, err := net.Listen("tcp", o.http)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	return l, nil
}

func serve(l net.Listener, member *cluster.Member, log *slog.Logger) (stop func()) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(metrics.NewCollector(member))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /{$}", http.RedirectHandler("/status", http.StatusFound))
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_ = cli.PrintJSON(w, describe(member.Status()))
	})
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = server.Serve(l) // ends only with the listener
	}()
	log.Info("serving /status and /metrics", "url", "http://"+l.Addr().String())
	return func() {
		_ = server.Close()
		<-done
	}
}

type status struct {
	Node     string       `json:"node"`
	Group    string       `json:"group"`
	Address  string       `json:"address"`
	HasToken bool         `json:"has_token"`
	Starting bool         `json:"starting"`
	Error    string       `json:"error,omitempty"`
	Peers    []peerStatus `json:"peers"`
	Grants   int          `json:"grants"`
	Hops     int          `json:"hops"`
	Waves    int          `json:"waves"`
	Claims   int          `json:"claims"`
	Minted   int          `json:"minted"`
	Merged   int          `json:"merged"`
}

type peerStatus struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	Linked  bool   `json:"linked"`
	Error   string `json:"error,omitempty"`
}

func describe(st cluster.Status) status {
	out := status{
		Node: st.Name, Group: st.Group, Address: st.Address, HasToken: st.HasToken, Starting: st.Starting,
		Error: text(st.Err), Peers: []peerStatus{},
		Grants: st.Wait.Count, Hops: st.Hops, Waves: st.Waves, Claims: st.Claims, Minted: st.Minted, Merged: st.Merged,
	}
	for _, p := range st.Peers {
		out.Peers = append(out.Peers, peerStatus{Name: p.Name, Address: p.Address, Linked: p.Err == nil, Error: text(p.Err)})
	}
	return out
}

func text(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
