package transport

import (
	"context"
	"net"
	"time"
)

// maxHosts bounds the host names whose last answers are kept.
const maxHosts = 4096

// lookups is what is known of one host name. It belongs to the transport's lock.
type lookups struct {
	ips  []string      // the last answer
	err  error         // of the last lookup
	done chan struct{} // of the lookup that is under way, or nil
}

// Resolve returns an address once for each record of its host.
//
// A lookup takes as long as the system lets it, since a dead first name server alone costs 5 s. While
// lookups are slow or fail, the last answer serves, and is reported as stale.
func (t *Transport) Resolve(ctx context.Context, address string) (sockets []string, stale bool, err error) {
	host, port, _ := net.SplitHostPort(address)
	if isIP(host) {
		return []string{address}, false, nil
	}
	l, done, known := t.lookUp(host)
	var impatient <-chan time.Time
	if known {
		impatient = time.After(t.HeadStart)
	}
	select {
	case <-done:
	case <-impatient:
		stale = true
	case <-ctx.Done():
		return nil, false, ctx.Err()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, ip := range l.ips {
		sockets = append(sockets, net.JoinHostPort(ip, port))
	}
	if len(sockets) == 0 {
		return nil, false, l.err
	}
	return sockets, stale || l.err != nil, nil
}

// lookUp starts a lookup unless one is under way, and reports whether there has been an answer before.
func (t *Transport) lookUp(host string) (l *lookups, done <-chan struct{}, known bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.hosts[host] == nil {
		if len(t.hosts) == maxHosts {
			clear(t.hosts)
		}
		t.hosts[host] = new(lookups)
	}
	l = t.hosts[host]
	if l.done == nil {
		l.done = make(chan struct{})
		t.running.Go(func() {
			ips, err := t.network.Lookup(t.ctx, host)
			t.mu.Lock()
			defer t.mu.Unlock()
			if err == nil {
				l.ips = ips
			}
			close(l.done)
			l.err, l.done = err, nil
		})
	}
	return l, l.done, l.ips != nil
}
