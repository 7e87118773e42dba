package member

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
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

func (w *worker) serveHTTP(l net.Listener) (stop func()) {
	o, member, log, leads := w.options, w.member, w.log, w.leads
	registry, labels := prometheus.NewRegistry(), prometheus.Labels{}
	if o.labelled {
		labels["group"] = o.group
	}
	prometheus.WrapRegistererWith(labels, registry).MustRegister(metrics.NewCollector(member), gauges{w})
	mux := http.NewServeMux() // not the default one, on which gRPC and Proto.Actor have put /debug routes
	notLeading := "not the leader"
	if w.keeper == nil && !o.lead {
		notLeading += ": this member has no command and no --lead, so it never asks to be"
	}
	mux.HandleFunc("GET /leader", func(w http.ResponseWriter, _ *http.Request) {
		if leads() {
			fmt.Fprintln(w, "leader")
		} else {
			http.Error(w, notLeading, http.StatusServiceUnavailable)
		}
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /{$}", http.RedirectHandler("/status", http.StatusFound))
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_ = cli.PrintJSON(w, describe(member))
	})
	mux.HandleFunc("GET /ready", func(w http.ResponseWriter, _ *http.Request) {
		if reason := unready(member.Status()); reason != "" {
			http.Error(w, cli.Safe(reason), http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ready")
		}
	})
	server := &http.Server{Handler: o.checkHost(l.Addr(), mux), ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	server.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelWarn) // the default would wait for a reader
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

// checkHost refuses a name that somebody else's DNS may have pointed here. Any port will do, since a
// tunnel changes it.
func (o *options) checkHost(at net.Addr, next http.Handler) http.Handler {
	hostOf := func(address string) string { return (&url.URL{Host: address}).Hostname() }
	names := append([]string{"localhost", hostOf(o.http)}, o.httpHosts...)
	public := !net.ParseIP(hostOf(at.String())).IsLoopback()
	if public {
		machine, _ := os.Hostname()
		names = append(names, machine, machine+".local", hostOf(o.listen), hostOf(o.advertise))
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := hostOf(r.Host)
		ip, err := netip.ParseAddr(host)
		named := host != "" && slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, host) })
		if named || err == nil && (public || ip.IsLoopback()) {
			next.ServeHTTP(w, r)
		} else {
			http.Error(w, "this server does not answer to that host name; see --http-host", http.StatusForbidden)
		}
	})
}
