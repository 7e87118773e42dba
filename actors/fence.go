package actors

import (
	"database/sql/driver"
	"fmt"

	"github.com/wanderlock/wanderlock/internal/fence"
)

// Fence is a fencing token. Each grant has its own, which is higher than that of the grant before, also when
// the token has been replaced. A resource that refuses any fence below the highest that it has seen is safe
// from a stale holder. Fences can fall after corruption, or during a partition without voters, and the
// resource then refuses some holders.
//
// The zero Fence is below all others.
type Fence struct{ value fence.Fence }

// Compare returns -1, 0 or +1 as f is below, equal to or above other.
func (f Fence) Compare(other Fence) int { return f.value.Compare(other.value) }

// String returns 69 characters of hexadecimal digits and dashes, which sort as Compare does.
func (f Fence) String() string { return f.value.String() }

// MarshalText returns what String does.
func (f Fence) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads what String wrote. On an error it leaves f as it was.
func (f *Fence) UnmarshalText(text []byte) error {
	read, err := fence.Parse(string(text))
	if err == nil {
		f.value = read
	}
	return err
}

// Value returns what String does, so that a Fence can be the argument of an SQL statement.
func (f Fence) Value() (driver.Value, error) { return f.String(), nil }

// Scan reads a column of text that Value wrote. NULL and the empty text are the zero Fence.
func (f *Fence) Scan(column any) error {
	var text string
	switch value := column.(type) {
	case nil:
	case string:
		text = value
	case []byte:
		text = string(value)
	default:
		return fmt.Errorf("a fence is text, not %T", column)
	}
	if text == "" {
		*f = Fence{}
		return nil
	}
	return f.UnmarshalText([]byte(text))
}
