package cluster

import (
	"errors"
	"fmt"
	"net"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/wanderlock/wanderlock/messages/wire"
)

const helloHeader = "wanderlock-hello-bin"

func (o *options) hello(instance uint64, address, callee string) *wire.Hello {
	return &wire.Hello{
		Version: wire.Version, Group: o.group, Name: o.name, Instance: instance, Address: address, Callee: callee,
		MaxNodes: int64(o.MaxNodes), TimeoutNanos: int64(o.Timeout),
	}
}

func packHello(h *wire.Hello) metadata.MD {
	data, _ := proto.Marshal(h) // fails only for text that is not UTF-8, which has been checked
	return metadata.Pairs(helloHeader, string(data))
}

func unpackHello(md metadata.MD) (*wire.Hello, error) {
	h := new(wire.Hello)
	if values := md.Get(helloHeader); len(values) != 1 || proto.Unmarshal([]byte(values[0]), h) != nil {
		return nil, errors.New("the caller is not a member of any group")
	}
	return h, nil
}

// refusal tells a caller that calling again will not help until somebody changes something.
func refusal(reason error) error { return status.Error(codes.FailedPrecondition, reason.Error()) }

// vet says why a caller cannot be a neighbour, in words that make sense at both ends.
func (o *options) vet(h *wire.Hello) error {
	name := h.GetName()
	if h.GetVersion() != wire.Version {
		return fmt.Errorf("wrong version: %.40q speaks wire version %d, and %q speaks %d", name, h.GetVersion(), o.name, wire.Version)
	}
	if err := checkName("member", name); err != nil {
		return err
	}
	switch timeout := time.Duration(h.GetTimeoutNanos()); {
	case h.GetGroup() != o.group:
		return fmt.Errorf("wrong group: %q is in the group %.40q, and %q is not", name, h.GetGroup(), o.name)
	case key(name) == key(o.name):
		return duplicate(name, o.name)
	case h.GetCallee() != o.name:
		return fmt.Errorf("wrong name: %q called for %.40q, and the member at that address is %q", name, h.GetCallee(), o.name)
	case h.GetMaxNodes() != int64(o.MaxNodes):
		return fmt.Errorf("the bounds on the number of members differ: %q has %d, and %q has %d", name, h.GetMaxNodes(), o.name, o.MaxNodes)
	case timeout != o.Timeout:
		return fmt.Errorf("the timeouts differ: %q has %v, and %q has %v", name, timeout, o.name, o.Timeout)
	}
	return nil
}

// callBack returns the address of a caller whose call came from the given host.
func (o *options) callBack(h *wire.Hello, from string) (string, error) {
	address := h.GetAddress()
	if host, port, err := net.SplitHostPort(address); err == nil && unspecified(host) {
		address = net.JoinHostPort(from, port)
	}
	if err := o.checkCallable(address); err != nil {
		return "", fmt.Errorf("%q cannot call %q back: %w", o.name, h.GetName(), err)
	}
	return address, nil
}

// advertised keeps the host as the user wrote it, since a certificate may name it, and takes the port
// that was bound.
func advertised(listen, bound string) string {
	host, _, _ := net.SplitHostPort(listen)
	_, port, _ := net.SplitHostPort(bound)
	return net.JoinHostPort(host, port)
}
