package mesh

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// maxGuests is how many guests one member takes.
const maxGuests = 4096

// hello needs no mutex.
func (m *Mesh) hello(callee string) *wire.Hello {
	h := &wire.Hello{
		Version: wire.Version, Group: m.Group, Name: m.Self, Instance: m.instance, Address: m.address, Callee: callee,
		MaxNodes: int64(m.MaxNodes), TimeoutNanos: int64(m.Timeout), Guest: m.Guest,
	}
	if len(m.Voters) > 0 {
		sum := sha256.Sum256([]byte(strings.Join(m.Voters, "\x00")))
		h.VotersHash, h.Voters = sum[:], fmt.Sprintf("%.200s", strings.Join(m.Voters, ","))
	}
	return h
}

// vet compares a call with this member's own hello. It refuses in words that make sense at both ends.
func vet(own *wire.Hello, call transport.Call) error {
	h, refuse := call.Hello, transport.Refuse
	name, timeout := h.GetName(), time.Duration(h.GetTimeoutNanos())
	seeking := call.Inquiry && h.GetCallee() == "" // it calls an address that it was told to join
	ignorant := seeking && h.GetGuest()            // and has yet to learn the settings
	if h == nil {
		return refuse(transport.Stranger, "it is not a member of any group")
	}
	if err := codec.CheckName("member", name); err != nil {
		return refuse(transport.Stranger, "%w", err)
	}
	switch {
	case h.Group != own.Group && (!ignorant || h.Group != ""):
		return refuse(transport.Stranger, "wrong group: %q is in the group %.40q, and %q is not", name, h.Group, own.Name)
	case h.Version != own.Version:
		return refuse(transport.Incompatible, "wrong version: %q speaks wire version %d, and %q speaks %d", name, h.Version, own.Name, own.Version)
	case ignorant, seeking && h.Instance == own.Instance:
		return nil
	case codec.Key(name) == codec.Key(own.Name) && (seeking || h.Instance != own.Instance):
		return refuse(transport.Namesake, "%w", codec.Duplicate(name, own.Name))
	case !seeking && h.Callee != own.Name:
		return refuse(transport.Misplaced, "wrong name: %q called for %.40q, and the member at that address is %q", name, h.Callee, own.Name)
	case h.MaxNodes != own.MaxNodes:
		return refuse(transport.Incompatible, "the bounds on the number of members differ: %q has %d, and %q has %d", name, h.MaxNodes, own.Name, own.MaxNodes)
	case h.TimeoutNanos != own.TimeoutNanos:
		return refuse(transport.Incompatible, "the timeouts differ: %q has %v, and %q has %v", name, timeout, own.Name, time.Duration(own.TimeoutNanos))
	case !bytes.Equal(h.VotersHash, own.VotersHash):
		return refuse(transport.Incompatible, "the voters differ: %q has %.200q, and %q has %q", name, h.Voters, own.Name, own.Voters)
	}
	return nil
}

// door is the mesh as its transport sees it. It implements transport.Handler.
type door struct{ *Mesh }

func (d door) Admit(ctx context.Context, call transport.Call) (*wire.Hello, error) {
	answer := d.hello("")
	err := vet(answer, call)
	if err == nil && !call.Inquiry {
		err = d.awaitRoom(ctx, call.Hello)
	}
	if r, refused := errors.AsType[*transport.Refusal](err); refused {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.refusedCaller(call, r)
	}
	if call.Inquiry && call.Hello.GetGuest() {
		answer.VoterNames = d.Voters
	}
	return answer, err
}

func (d door) Run(s *transport.Stream) { d.run(s, s.Hello.GetName()) }

func (d door) Directory() []*wire.Frame {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.entryFrames()
}

// awaitRoom gives the stream of a caller's former life, or of a member that it replaces, the time to
// fall silent.
func (m *Mesh) awaitRoom(ctx context.Context, h *wire.Hello) (err error) {
	m.awaitFor(ctx, m.admissionTime(), func() bool {
		err = m.room(h)
		return err == nil || m.phase >= leaving
	})
	if ctx.Err() != nil {
		return transport.ErrHungUp
	}
	return err
}

func (m *Mesh) room(h *wire.Hello) error {
	p := m.peers[codec.Key(h.Name)]
	alike := m.count(func(other *peer) bool { return other != p && other.guest == h.Guest && other.stream.heard() })
	switch {
	case m.phase >= leaving:
		return transport.ErrHungUp
	case p != nil && (p.name != h.Name || p.stream.heard() && p.stream.Hello.GetInstance() != h.Instance):
		return transport.Refuse(transport.Namesake, "%w", codec.Duplicate(h.Name, p.name))
	case h.Guest && alike >= maxGuests: // no refusal, since guests come and go
		return fmt.Errorf("no room: %q has %d guests", m.Self, alike)
	case !h.Guest && alike >= m.MaxNodes-1:
		return transport.Refuse(transport.Incompatible, "no room: %q cannot take %q, since the bound on the number of members is %d", m.Self, h.Name, m.MaxNodes)
	}
	return nil
}
