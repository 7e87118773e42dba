package main

// likeliest matches the tests that are run first, since they catch most mutants within a second.
const likeliest = "^Test(StormsNever|AGrantThatIsRepeated|AHolderWithASlowClock|AReceiverThatHasRestarted|AnOldTokenAtASlowNode|ALedgerThatIsCutOff)"

// mutant is the code without one rule.
type mutant struct {
	rule, file    string
	with, without string // the text of the rule, and what takes its place
}

const (
	voters   = "internal/protocol/voters.go"
	mandate  = "internal/protocol/mandate.go"
	handover = "internal/protocol/handover.go"
	naming   = "internal/protocol/ledger.go"
)

var mutants = []mutant{
	// A voter backs no other lineage until its promise has run out.
	{"promise", voters, "v.PromisedUntil = n.host.Now() + n.cfg.Timeout", "v.PromisedUntil = 0"},
	// A voter that has restarted waits out the promise that it may have forgotten.
	{"restart-wait", voters, "AbstainUntil: n.host.Now() + n.cfg.Timeout", "AbstainUntil: 0"},
	// A mandate is shorter than a promise, by enough for the drift of two clocks.
	{"margin", voters, "return c.Timeout * 9 / 10", "return c.Timeout"},
	// A vote tells the highest generation of another lineage that the voter has backed.
	{"floor", voters, "v.Floor = max(v.Floor, v.Backed)", ""},
	// A voter that has restarted takes its floor from the time of day.
	{"restart-floor", voters, "Floor: n.cfg.epoch() + uint64(n.cfg.term())", "Floor: 0"},
	// A grant waits until a majority has seen its generation.
	{"seen-generation", mandate, "b.Generation == generation && ", ""},
	// A ticket that has been reported missing is never accepted.
	{"barred-ticket", handover, "p.Barred, p.Expect = q.Ticket, q.Ticket+1", "p.Barred = q.Ticket"},
	// A receiver that has restarted begins a new series of tickets.
	{"random-series", "internal/protocol/links.go", "Expect: n.rand.Uint64()", "Expect: 1"},

	// A token grants no name until the leases of an earlier one have been reported, or have run out.
	{"settling", naming, "book.Answer((*desk)(n), n.settled())", "book.Answer((*desk)(n), true)"},
	// A voter that has restarted calls no token settled for as long.
	{"restart-settling", "internal/protocol/voters.go", "n.Voting.SettledAt = n.Voting.AbstainUntil + n.cfg.lifetime()", ""},
	// The ledger answers only under a mandate.
	{"ledger-mandate", naming, "if mayAnswer() && n.Book() == book {", "if mayAnswer(); n.Book() == book {"},
	// A lease on a name ends before the ledger forgets it.
	{"lease-term", "internal/ledger/ledger.go", "return Lifetime(timeout) * 9 / 10", "return Lifetime(timeout) * 3 / 2"},
	// A grant that is repeated in a later generation gets a new fence.
	{"fresh-fence", "internal/ledger/answers.go", "w.Given = desk.NewFence()\n", "\n"},
}
