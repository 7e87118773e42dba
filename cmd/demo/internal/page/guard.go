package page

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
)

const policy = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guard keeps other sites, and other machines without the token, away from the session.
type guard struct {
	host, port string   // for the URL
	names      []string // the host names that are this server's
	token      string   // "" on loopback
}

func newGuard(addr net.Addr, host string) *guard {
	at, _ := netip.ParseAddrPort(addr.String())
	g := &guard{host: host, port: strconv.Itoa(int(at.Port())), names: []string{"localhost"}}
	if !at.Addr().IsLoopback() {
		g.token = rand.Text()
		machine, _ := os.Hostname()
		machine = strings.ToLower(cmp.Or(machine, "localhost"))
		g.names = append(g.names, machine, machine+".local")
		if at.Addr().IsUnspecified() {
			g.host = machine
		}
	}
	g.names = append(g.names, strings.ToLower(g.host))
	return g
}

func (g *guard) url() string {
	u := url.URL{Scheme: "http", Host: net.JoinHostPort(g.host, g.port), Path: "/"}
	if g.token != "" {
		u.RawQuery = "token=" + g.token
	}
	return u.String()
}

// ours refuses a name that somebody else's DNS may have pointed here. Any port will do, since a
// tunnel changes it.
func (g *guard) ours(hostPort string) bool {
	host := strings.ToLower((&url.URL{Host: hostPort}).Hostname())
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || g.token != ""
	}
	return slices.Contains(g.names, host)
}

func (g *guard) isToken(s string) bool {
	return subtle.ConstantTimeCompare([]byte(s), []byte(g.token)) == 1
}

func (g *guard) protect(next http.Handler) http.Handler {
	cookie := "wanderlock-" + g.port // cookies know no ports
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
		opening := r.Method == http.MethodGet && r.URL.Path == "/" // a link from anywhere may open the page
		given, _ := r.Cookie(cookie)
		switch {
		case !g.ours(r.Host):
			http.Error(w, "this server does not answer to that host name", http.StatusForbidden)
		case origin != "" && !strings.EqualFold(origin, "http://"+r.Host), !opening && strings.HasSuffix(site, "-site"):
			http.Error(w, "requests from other sites are refused", http.StatusForbidden)
		case g.token != "" && opening && g.isToken(r.URL.Query().Get("token")):
			http.SetCookie(w, &http.Cookie{Name: cookie, Value: g.token, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
			http.Redirect(w, r, "/", http.StatusSeeOther)
		case g.token != "" && (given == nil || !g.isToken(given.Value)):
			http.Error(w, "open the address that the demo printed, with its access token", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
