package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/wanderlock/wanderlock/messages/wire"
)

const helloHeader = "wanderlock-hello-bin"

var (
	errNoAnswer = errors.New("no answer")
	errHungUp   = errors.New("the connection has ended")
)

func (m *mesh) hello(callee string) *wire.Hello {
	o := m.opts
	hash, voters := o.describeVoters()
	return &wire.Hello{
		Version: wire.Version, Group: o.group, Name: o.name, Instance: m.instance, Address: m.address, Callee: callee,
		MaxNodes: int64(o.MaxNodes), TimeoutNanos: int64(o.Timeout), VotersHash: hash, Voters: voters,
	}
}

func packHello(h *wire.Hello) metadata.MD {
	data, _ := proto.Marshal(h) // fails only for text that is not UTF-8, which has been checked
	return metadata.Pairs(helloHeader, string(data))
}

func unpackHello(md metadata.MD) (*wire.Hello, error) {
	h := new(wire.Hello)
	if values := md.Get(helloHeader); len(values) != 1 || proto.Unmarshal([]byte(values[0]), h) != nil {
		return nil, errors.New("it is not a member of any group")
	}
	return h, nil
}

// vet says why a caller cannot be a neighbour, in words that make sense at both ends.
func (o *options) vet(h *wire.Hello) error {
	name := h.GetName()
	if h.GetVersion() != wire.Version {
		return fmt.Errorf("wrong version: %.40q speaks wire version %d, and %q speaks %d", name, h.GetVersion(), o.name, wire.Version)
	}
	if err := checkName("member", name); err != nil {
		return err
	}
	hash, voters := o.describeVoters()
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
	case !bytes.Equal(h.GetVotersHash(), hash):
		return fmt.Errorf("the voters differ: %q has %.200q, and %q has %q", name, h.GetVoters(), o.name, voters)
	}
	return nil
}

// refusal tells a caller that calling again will not help until somebody changes something.
func refusal(reason error) error { return status.Error(codes.FailedPrecondition, reason.Error()) }

func refused(reason error) error { return fmt.Errorf("%w: %w", ErrRefused, reason) }

// explain turns gRPC's error into one for a person.
func explain(err error) error {
	switch st := status.Convert(err); {
	case st.Code() == codes.FailedPrecondition:
		return refused(fmt.Errorf("%.800s", st.Message()))
	case st.Code() == codes.Unimplemented:
		return refused(fmt.Errorf("wrong version: it does not speak wire version %d", wire.Version))
	case st.Code() == codes.Unavailable, st.Code() == codes.Canceled, errors.Is(err, io.EOF):
		return errHungUp
	default:
		return fmt.Errorf("%.800s", st.Message())
	}
}

// broken reports whether an error is the connection's, and says nothing about the other end's settings.
func broken(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op != "remote error" && op.Op != "local error"
	}
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.Canceled)
}

// nobodyListens reports whether the host is up and the port closed.
func nobodyListens(err error) bool {
	const onWindows = syscall.Errno(10061)
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, onWindows)
}
