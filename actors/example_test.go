package actors_test

import (
	"fmt"
	"log"

	"github.com/wanderlock/wanderlock/actors"
)

// A fence that a database has stored as text compares as it did before.
func ExampleFence() {
	var stored, offered actors.Fence
	if err := stored.UnmarshalText([]byte("0006462f1d2c3b4a-00000003-000000000000002a-00000001-00000007-00000005")); err != nil {
		log.Fatal(err)
	}
	if err := offered.UnmarshalText([]byte("0006462f1d2c3b4a-00000003-0000000000000029-00000004-00000100-00000002")); err != nil {
		log.Fatal(err)
	}
	fmt.Println("stale:", offered.Compare(stored) < 0)
	// Output: stale: true
}
