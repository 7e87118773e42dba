//go:build unix

package main

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/proxy"
)

// network is how contenders reach the servers, or each other. The zero value is directly.
type network struct {
	proxied bool
	delay   time.Duration // each way
}

func (s *stage) startProxies(delay time.Duration) {
	var err error
	if s.void, err = proxy.Start(""); err != nil {
		s.fail(err)
		return
	}
	s.void.Drop(true)
	s.proxies = make([][]*proxy.Proxy, contenders)
	for i := range s.proxies {
		for _, address := range s.role.Addresses {
			p, err := proxy.Start(address)
			if s.check(err); err == nil {
				p.Delay(delay)
				s.proxies[i] = append(s.proxies[i], p)
			}
		}
	}
}

func (s *stage) closeProxies() {
	for _, row := range s.proxies {
		for _, p := range row {
			p.Close()
		}
	}
	if s.void != nil {
		s.void.Close()
	}
}

func (s *stage) roleOf(i int) role {
	r := s.role
	r.Index = i
	if r.Kind == wanderlock && !r.Named {
		r.Listen = r.Addresses[i]
	}
	if s.proxies != nil {
		// Members would find their way round a cut by the addresses that they give as their own.
		r.Addresses, r.Advertise = nil, s.void.Address()
		for _, p := range s.proxies[i] {
			r.Addresses = append(r.Addresses, p.Address())
		}
	}
	return r
}

// isolate sets whether all that a contender sends, or is sent, is dropped.
func (s *stage) isolate(victim int, on bool) {
	for i, row := range s.proxies {
		for j, p := range row {
			if i == victim || j == victim && s.role.Kind == wanderlock {
				p.Drop(on)
			}
		}
	}
}
