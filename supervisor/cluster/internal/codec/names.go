package codec

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxName = 255

// Key is a member's identity on the wire. It is never 0, which stands for nobody.
func Key(name string) uint32 {
	sum := sha256.Sum256([]byte(name))
	return max(1, binary.BigEndian.Uint32(sum[:]))
}

// CheckName reports a name that is unfit for the wire or for a log. The error says what it is the name of.
func CheckName(what, name string) error {
	switch {
	case name == "":
		return errors.New("a " + what + " needs a name")
	case len(name) > maxName:
		return fmt.Errorf("the %s name %.20q... is longer than %d bytes", what, name, maxName)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the %s name %q is not plain UTF-8 text", what, name)
	}
	return nil
}

// Duplicate is the error for two members with one key.
func Duplicate(name, other string) error {
	if name != other {
		return fmt.Errorf("the names %q and %q have the same hash: change one", name, other)
	}
	return fmt.Errorf("duplicate name: another member is called %q", name)
}
