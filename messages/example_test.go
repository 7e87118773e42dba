package messages_test

import (
	"fmt"

	"github.com/wanderlock/wanderlock/messages"
)

// A token of a later generation is stronger, however far the other has travelled.
func ExampleStamp_Compare() {
	old := messages.Stamp{Generation: 1, Round: 9000, Hops: 50}
	replacement := messages.Stamp{Generation: 2, Hops: 1}
	fmt.Println(replacement.Compare(old))
	// Output: 1
}
