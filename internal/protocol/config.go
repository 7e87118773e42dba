// Package protocol is the pure state machine of one node. It follows Bernard, Bui and Sohier,
// "Universal adaptive self-stabilizing traversal scheme: random walk and reloading wave".
//
// rules.go has the published rules R1 to R4. The guards are beside it: claim.go (G1) and trail.go
// (G2), with survey.go, which rebuilds the tree, and errand.go, which brings the token to a waiter.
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
	return 0, fmt.Errorf("unknown rules %q: want guarded or paper", name)
}

// Config is what all nodes of a system agree on.
type Config struct {
	Rules      Rules
	Metropolis bool
	// N bounds the number of nodes.
	N int
	// Tm is the timeout in ticks. The guards need 6N.
	Tm int
	// Grain is the most ticks that the host delivers at once, or 0 if its clock is exact.
	Grain int
	// Epoch, if set, gives the least generation for a token that is created now.
	Epoch func() uint64
}

// Threshold is the value of the token's counter at which R1.c launches a wave.
func (c *Config) Threshold() int {
	if c.Rules == Guarded {
		return c.Tm / 3
	}
	// A coarse clock can run a timer down one grain early and launch the wave one grain late.
	return c.Tm - (c.N + 1) - 2*c.Grain
}

// Window is how long a claim lasts. At Tm = 6N it is 2N+2: time to reach the token, and for the answer
// to come back.
func (c *Config) Window() int { return c.Tm/3 + 2 }

// chase is the hop limit of a message that follows the fathers, which is generous because the token
// moves on meanwhile.
func (c *Config) chase() int { return 4 * c.N }

func clamp(v, limit int) int { return max(0, min(v, limit)) }

// countDown lowers a timer that may have been corrupted out of range.
func countDown(timer *int, limit, ticks int) { *timer = max(0, clamp(*timer, limit)-ticks) }
