package messages

// Answer cancelled claims.
//
// Deprecated: a token answers a claim with a [Wave]. Nodes ignore this message.
type Answer struct{ Stamp Stamp }

// Trail told a new neighbour the strongest stamp that the sender had seen.
//
// Deprecated: a [Greeting] does that. Nodes ignore this message.
type Trail struct{ Stamp Stamp }

// Report told the token that the link between A and B had changed.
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
