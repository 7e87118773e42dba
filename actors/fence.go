package actors

import (
	"cmp"
	"fmt"

	"github.com/wanderlock/wanderlock/messages"
)

const fenceFormat = "%016x-%08x-%016x-%08x-%08x-%08x"

// Fence names one grant. Fences are unique and totally ordered, and rise from each grant to the next,
// also when the token has been replaced. A resource that refuses any fence below the highest that it
// has seen is safe from a stale holder.
//
// The zero Fence is below all others.
type Fence struct {
	stamp messages.Stamp
	node  uint32 // tells apart two copies of a token that grant in step
}

// Compare returns -1, 0 or +1 as f is below, equal to or above other.
func (f Fence) Compare(other Fence) int {
	return cmp.Or(f.stamp.Compare(other.stamp), cmp.Compare(f.node, other.node))
}

// String returns 69 characters of hexadecimal digits and dashes, which sort as Compare does.
func (f Fence) String() string {
	s := f.stamp
	return fmt.Sprintf(fenceFormat, s.Generation, s.Creator, s.Round, s.Origin, s.Hops, f.node)
}

// MarshalText returns what String does.
func (f Fence) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads what String wrote. On an error it leaves f as it was.
func (f *Fence) UnmarshalText(text []byte) error {
	var read Fence
	s := &read.stamp
	_, err := fmt.Sscanf(string(text), fenceFormat, &s.Generation, &s.Creator, &s.Round, &s.Origin, &s.Hops, &read.node)
	if err != nil || read.String() != string(text) {
		return fmt.Errorf("%.80q is not a fence", text)
	}
	*f = read
	return nil
}
