package protocol

import "github.com/wanderlock/wanderlock/messages"

// State is every variable of a node, but for those of its links. A fault may set each to any value.
// Times are in ticks. A field that ends in Life or In counts down.
type State struct {
	// The paper's.
	Token  *messages.Token // the token held, or nil
	Timer  int
	Father messages.NodeID // the way to the token: where it went from here, or where a later wave came from

	// The token's stay.
	VisitDue bool // the walk has come here, and the host has not yet been told
	Refused  bool // the token's Metropolis step was refused, and it must go back to Sender
	Granted  bool // a waiter has been served in this visit
	Unsteady bool // the node has served the ledger badly since the token came
	Sender   messages.NodeID

	Voting *Voting       // nil without voters
	Guests []GuestWaiter // the waiters of this member's guests, in the order that they came

	// G2.
	Known     uint64 // the highest generation seen, which outlives the trail
	Trail     messages.Stamp
	TrailLife int

	// G4.
	Sent       *messages.Token // the receiver's, and not to be touched, unless that says it is missing
	SentTo     messages.NodeID
	SentTicket uint64
	QueryIn    int
	Queried    bool // a query or a token has gone unanswered
	Losses     int  // how often in a row the node has had to take the token back

	// G3.
	Wave     *messages.Wave // the last one taken, or nil
	Silence  int            // the age of that wave
	WaveLife int
	WaveFrom messages.NodeID
	Untold   bool // no neighbour has yet been told of that wave
	GreetIn  int
	Turn     uint32 // which neighbour is greeted next

	// G1.
	Claim      messages.Claim // the best claim heard
	ClaimLife  int
	ClaimFrom  messages.NodeID
	Unanswered bool // no wave has come since that claim
	Claiming   bool // the claim is this node's own

	// G5.
	Doubting bool // some neighbour has yet to greet back
	Relied   bool // a summons has gone to the father since the last greeting
	DoubtIn  int
	Former   []Former // links that have gone lately

	// Summonses.
	Serial   uint32
	SummonIn int

	// Waves can follow each other closely, and there can be many guests. For this long after a wave,
	// they get no other unless it has news for them.
	GuestsLife int

	Naming
}

// Peer is the variables that a node has for one of its links.
type Peer struct {
	Expect  uint64 // the lowest ticket that the node will accept
	Barred  uint64 // the last ticket that it has reported missing
	Next    uint64 // the ticket for its own next sending
	Probe   uint32 // how often the node has asked the neighbour to greet back
	Echo    uint32 // the last probe that was answered in time
	Owed    uint8  // the link is sick until it has answered this many more in a row
	Asked   uint8  // greetings since the neighbour last greeted back
	Trusted bool   // the token may go this way
	Tree    bool   // waves go this way
	Reports bool   // it is a guest, and has sent a report for the ledger
	Unheard bool   // nothing has come over the link yet
}

// Former is a link that has gone lately. A token may still be on it.
type Former struct {
	ID   messages.NodeID
	Life int
	Peer
}
