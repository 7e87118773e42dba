package messages

// Greeting tells a neighbour the sender's last wave, in case the neighbour has missed it, and tests
// their link. The envelope's Life is what that wave has left.
type Greeting struct {
	Wave   *Wave  // nil if the sender has heard none lately
	Lot    uint64 // of the last claim that the sender has kept
	Ticket uint64 // the next that the sender will accept over this link
	Ask    bool   // the neighbour is to greet back
	Reply  bool   // this greets back, and so proves that the link works both ways
	Probe  uint32 // how often the sender has asked over this link
	Echo   uint32 // in a reply, the Probe of the greeting that it answers
	Mute   bool   // the sender has voters, and finds the link too slow or too lossy to send the token back
}

// Adoption tells a neighbour whether to pass waves over their link.
type Adoption struct{ Keep bool }

// Query asks a neighbour whether it has received the token that was sent with a ticket.
type Query struct{ Ticket uint64 }

// Receipt answers a Query. Missing is binding: that ticket has not been accepted, and never will be.
// Otherwise the token has arrived, or the neighbour has restarted and cannot know.
type Receipt struct {
	Ticket  uint64
	Missing bool
}

// Kind returns "greeting".
func (*Greeting) Kind() string { return "greeting" }

// Kind returns "adoption".
func (*Adoption) Kind() string { return "adoption" }

// Kind returns "query".
func (*Query) Kind() string { return "query" }

// Kind returns "receipt".
func (*Receipt) Kind() string { return "receipt" }
