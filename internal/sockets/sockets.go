// Package sockets is all that a member of a cluster needs of the network. It travels in a context, so
// that a test can put package memnet under a whole program without an option in the public API.
package sockets

import (
	"context"
	"net"
)

// Network opens TCP connections and looks up host names, as package net does.
type Network interface {
	Listen(address string) (net.Listener, error)
	Dial(ctx context.Context, address string) (net.Conn, error)
	Lookup(ctx context.Context, host string) (ips []string, err error)
}

type key struct{}

// With returns a context whose members use the given network.
func With(ctx context.Context, n Network) context.Context { return context.WithValue(ctx, key{}, n) }

// From returns a context's network. By default that is the operating system's.
func From(ctx context.Context) Network {
	if n, ok := ctx.Value(key{}).(Network); ok {
		return n
	}
	return system{}
}

type system struct{}

func (system) Listen(address string) (net.Listener, error) { return net.Listen("tcp", address) }

func (system) Dial(ctx context.Context, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

func (system) Lookup(ctx context.Context, host string) ([]string, error) {
	return net.DefaultResolver.LookupHost(ctx, host)
}
