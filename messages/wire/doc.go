// Package wire is the form that messages take between the members of a cluster.
// Programs do not need it; they use package cluster.
package wire

//go:generate sh -c "protoc --plugin=protoc-gen-go=`go tool -n protoc-gen-go` --go_out=paths=source_relative:. wanderlock.proto"

// Version changes whenever members of two versions could misunderstand each other.
const Version = 3
