package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// Why a call has failed or a stream has ended.
var (
	ErrRefused  = errors.New("refused") // matches every Refusal
	ErrNeedsTLS = errors.New("not a loopback address, so it needs TLS")
	ErrNoAnswer = errors.New("no answer")
	ErrHungUp   = errors.New("the connection has ended")
)

// Refusal says that the other end is there, and that calling again will not help until somebody
// changes something.
type Refusal struct {
	Party  Party
	Reason error
}

// Party is what a refusal shows of the other end. The values are the codes that tell the caller.
type Party codes.Code

// The parties to a refusal.
const (
	Incompatible = Party(codes.FailedPrecondition) // a member of this group, with other settings
	Namesake     = Party(codes.AlreadyExists)      // one of the two has a name that is taken
	Misplaced    = Party(codes.NotFound)           // a member of this group, but not the one that was called
	Unidentified = Party(codes.Unauthenticated)    // TLS has failed, so it could be anybody
	Stranger     = Party(codes.PermissionDenied)   // no member of this group
)

// Refuse returns a refusal whose reason is formatted as by fmt.Errorf.
func Refuse(party Party, format string, args ...any) error {
	return &Refusal{party, fmt.Errorf(format, args...)}
}

func (r *Refusal) Error() string   { return "refused: " + r.Reason.Error() }
func (r *Refusal) Unwrap() []error { return []error{ErrRefused, r.Reason} }

// toStatus turns the reason for not admitting a caller into gRPC's error, and explain turns it back.
func toStatus(err error) error {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return status.Error(codes.Code(r.Party), r.Reason.Error())
	}
	if errors.Is(err, ErrHungUp) {
		return status.Error(codes.Unavailable, err.Error())
	}
	return status.Error(codes.ResourceExhausted, err.Error())
}

func explain(err error) error {
	st := status.Convert(err)
	switch party := Party(st.Code()); party {
	case Incompatible, Namesake, Misplaced, Stranger:
		return Refuse(party, "%.800s", st.Message())
	}
	switch {
	case st.Code() == codes.Unimplemented && strings.HasPrefix(st.Message(), "unknown "):
		// A member of the first version is a gRPC server with other methods.
		return Refuse(Incompatible, "wrong version: it does not speak wire version %d", wire.Version)
	case st.Code() == codes.Unavailable, st.Code() == codes.Canceled, errors.Is(err, io.EOF):
		return ErrHungUp
	}
	return fmt.Errorf("%.800s", st.Message())
}

// broken reports whether an error is the connection's, and says nothing about the other end's settings.
func broken(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		// A peer whose write has timed out has skipped a record, so its goodbye cannot be deciphered.
		const badRecordMAC = tls.AlertError(20)
		isAlert := op.Op == "remote error" || op.Op == "local error"
		return !isAlert || op.Err.Error() == badRecordMAC.Error()
	}
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.Canceled)
}

// NobodyListens reports whether a call has found the host up and the port closed.
func NobodyListens(err error) bool {
	const onWindows = syscall.Errno(10061)
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, onWindows)
}

// moreTelling chooses between the failures at two addresses of one member. A refusal shows that it is
// alive. A closed port shows that it is dead only if there is nothing else.
func moreTelling(a, b error) error {
	if a == nil || NobodyListens(a) || errors.Is(b, ErrRefused) && !errors.Is(a, ErrRefused) {
		return b
	}
	return a
}
