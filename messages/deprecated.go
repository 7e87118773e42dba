package messages

// Answer is a reply to a claim.
//
// Deprecated: a token answers a claim with a [Wave]. Nodes ignore this message.
type Answer struct{ Stamp Stamp }

// Trail carries the strongest stamp that the sender has seen.
//
// Deprecated: a [Greeting] does that. Nodes ignore this message.
type Trail struct{ Stamp Stamp }

// Report says that the link between A and B has changed.
//
// Deprecated: the nodes mend the tree themselves, by [Adoption]. Nodes ignore this message.
type Report struct {
	A, B NodeID
	Up   bool
}

// Kind returns "answer".
func (*Answer) Kind() string { return "answer" }

// Kind returns "trail".
func (*Trail) Kind() string { return "trail" }

// Kind returns "report".
func (*Report) Kind() string { return "report" }
