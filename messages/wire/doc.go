// Package wire is the form that messages take between the members of a cluster.
// Programs do not need it; they use package cluster.
package wire

//go:generate go run github.com/bufbuild/buf/cmd/buf@v1.75.0 generate

// Version changes whenever members of two versions could misunderstand each other.
const Version = 2
