// Package protocol is the pure state machine of one node. It follows Bernard, Bui and Sohier,
// "Universal adaptive self-stabilizing traversal scheme: random walk and reloading wave".
//
// rules.go has the published rules R1 to R4, and guards.go the points at which the guards attach:
//
//	claim.go     G1, ask before creating
//	trail.go     G2, the stronger trail wins
//	tree.go      G3, adoption: the nodes keep the wave's tree
//	handover.go  G4, the confirmed hand-over
//	doubt.go     G5, doubt: no token goes to a neighbour that does not greet back
//
// summons.go and errand.go bring the token to a waiter, guest.go lends it to a node that is no member,
// generation.go makes fences rise, and voters.go and mandate.go keep one holder during a partition.
// health.go and demand.go keep the token away from a node that is sick.
//
// A host drives a Node. Input is Receive and Relink, time is Tick and Stay, and output goes to the Host.
// While the node holds the token, Duty tells the host what to do with it.
package protocol

import "fmt"

// Rules is a rule set.
type Rules uint8

// The rule sets.
const (
	Guarded Rules = iota // the published rules and the guards
	Paper                // the published rules
	NoWave               // timeouts alone: the baseline of the paper's Proposition 1
)

var rulesNames = [...]string{"guarded", "paper", "no-wave"}

func (r Rules) String() string { return rulesNames[r] }

// ParseRules returns the rule set with the given name.
func ParseRules(name string) (Rules, error) {
	for r, known := range rulesNames {
		if name == known {
			return Rules(r), nil
		}
	}
	return 0, fmt.Errorf("unknown rules %q: want guarded, paper or no-wave", name)
}

// Micros is a time or a duration in microseconds.
type Micros = int64

// Config is what all nodes of a system agree on.
type Config struct {
	Rules      Rules
	Metropolis bool
	// N bounds the number of nodes, guests aside.
	N int
	// Tm is the timeout in ticks. The guards need 6N.
	Tm int
	// Grain is the most ticks that the host delivers at once, or 0 if its clock is exact.
	Grain int
	// Timeout is how long Tm ticks take.
	Timeout Micros
	// Epoch, if set, gives the time of day in microseconds, which generations follow.
	Epoch func() uint64
	// Horizon is how far a generation can be ahead of Epoch without being garbage.
	Horizon Micros
	// Voters has the names of the voters, sorted.
	Voters []string
	// Visitor says that the nodes of this process have a visitor. It alone may differ between processes.
	Visitor bool
}

// oneClock reports whether all nodes read the same time of day, as they do in one process.
func (c *Config) oneClock() bool { return c.Horizon <= c.Timeout }

// Threshold is the value of the token's counter at which R1.c launches a wave.
func (c *Config) Threshold() int {
	if c.Rules == Guarded {
		// Half a beat less, or a beat that comes a moment early would put the wave off by a whole one.
		return c.Tm/3 - c.Grain/2
	}
	// A coarse clock can run a timer down one grain early and launch the wave one grain late.
	return c.Tm - (c.N + 1) - 2*c.Grain
}

// Window is how long a claim lasts. At Tm = 6N it is 2N+2: time to reach the token, and for the answer
// to come back.
func (c *Config) Window() int { return c.Tm/3 + 2 }

// beat is how often a node repeats what may have been lost.
func (c *Config) beat() int { return max(1, c.Tm/12) }

// nag is how often a node greets while its wave is overdue. When the token is lost all nodes do, so on a
// very large network they do it less often, or they would hold up the claim.
func (c *Config) nag() int { return c.beat() * min(1+c.N/50_000, 4) }

// sweep is the longest that a wave takes to reach every node: N ticks, at Tm = 6N.
func (c *Config) sweep() int { return c.Tm / 6 }

// overdue is the silence after which a wave must have gone astray.
func (c *Config) overdue() int { return c.Tm/2 + c.Grain }

// chase is the hop limit of a message that follows the fathers, which is generous because the token
// moves on meanwhile.
func (c *Config) chase() int { return 4 * c.N }

func clamp(v, limit int) int { return max(0, min(v, limit)) }

// countDown lowers a timer that may have been corrupted out of range, and reports whether it has run out.
func countDown(timer *int, limit, ticks int) bool {
	*timer = max(0, clamp(*timer, limit)-ticks)
	return *timer == 0
}
