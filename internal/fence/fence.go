// Package fence has the number that names a grant, and its text.
package fence

import (
	"cmp"
	"fmt"

	"github.com/wanderlock/wanderlock/messages"
)

// format is stored by users, and must never change.
const format = "%016x-%08x-%016x-%08x-%08x-%08x"

// Fence is the token's stamp at a grant. The zero Fence stands for no grant.
type Fence struct {
	Stamp messages.Stamp
	// Node is the key of the node that had the token. It tells apart two copies of a token that grant in step.
	Node uint32
}

// IsZero reports whether f stands for no grant.
func (f Fence) IsZero() bool { return f == Fence{} }

// Compare returns -1, 0 or +1 as f is below, equal to or above other.
func (f Fence) Compare(other Fence) int {
	return cmp.Or(f.Stamp.Compare(other.Stamp), cmp.Compare(f.Node, other.Node))
}

// String returns 69 characters of hexadecimal digits and dashes, which sort as Compare does.
func (f Fence) String() string {
	s := f.Stamp
	return fmt.Sprintf(format, s.Generation, s.Creator, s.Round, s.Origin, s.Hops, f.Node)
}

// Parse reads what String wrote, and nothing else.
func Parse(text string) (Fence, error) {
	var f Fence
	s := &f.Stamp
	_, err := fmt.Sscanf(text, format, &s.Generation, &s.Creator, &s.Round, &s.Origin, &s.Hops, &f.Node)
	if err != nil || f.String() != text {
		return Fence{}, fmt.Errorf("%.80q is not a fence", text)
	}
	return f, nil
}
