package tune

import (
	"time"

	"github.com/wanderlock/wanderlock/topology/walk"
)

// report is everything that the command found, in the shape of its JSON. Times are in steps
// unless a name says otherwise. A figure that is undefined, or was skipped, is absent.
type report struct {
	Topologies []string `json:"topologies"`
	Nodes      int      `json:"nodes"`
	Edges      int      `json:"edges"`
	Components int      `json:"components"`
	Bipartite  bool     `json:"bipartite"`
	Walk       string   `json:"walk"`
	Rules      string   `json:"rules"`
	Loss       float64  `json:"loss"`
	Epsilon    float64  `json:"epsilon"`
	headline
	UniversalTimeout int          `json:"timeout_on_any_graph,omitzero"`
	Parts            []*component `json:"by_component"`
	Trace            *traced      `json:"trace,omitzero"`
	Changing         *changing    `json:"changing,omitzero"`
	Use              use          `json:"use"`
	Advice           advice       `json:"recommendation"`
	Skipped          []string     `json:"skipped"`

	// focus is the component of --node, or else the one that needs the longest timeout.
	focus *component
}

// headline is what the top of the report repeats from a component.
type headline struct {
	MaxHittingTime *float64 `json:"max_hitting_time,omitzero"`
	Node           string   `json:"node,omitzero"`
	ReturnTime     *float64 `json:"return_time,omitzero"`
	ReturnVariance *float64 `json:"return_time_variance,omitzero"`
}

// component is the analysis of one connected component, which has a token of its own.
type component struct {
	Topology  string `json:"topology"`
	Nodes     int    `json:"nodes"`
	Edges     int    `json:"edges"`
	Bipartite bool   `json:"bipartite"`
	headline
	Deadline    float64    `json:"return_time_chebyshev,omitzero"`
	Longest     *trip      `json:"longest_hitting,omitzero"`
	Cover       *estimate  `json:"cover_time,omitzero"`
	CoverBounds *bounds    `json:"cover_time_matthews,omitzero"`
	Meeting     *estimate  `json:"meeting_time,omitzero"`
	Timeouts    timeouts   `json:"timeout,omitzero"`
	Silence     *silence   `json:"silence,omitzero"`
	Unnoticed   *unnoticed `json:"dropped_link_unnoticed,omitzero"`

	walk *walk.Walk // nil for a lone node
	back *walk.Time
	show func(node string) string
}

type trip struct {
	From     string  `json:"from"`
	To       string  `json:"to"`
	Mean     float64 `json:"mean"`
	Variance float64 `json:"variance"`
}

// estimate is exact if it has no runs.
type estimate struct {
	From   []string `json:"from,omitzero"`
	Value  float64  `json:"value"`
	StdErr float64  `json:"standard_error"`
	Runs   int      `json:"runs"`
}

func newEstimate(e walk.Estimate, from ...string) *estimate {
	return &estimate{From: from, Value: e.Value, StdErr: e.StdErr, Runs: e.Runs}
}

type bounds struct {
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

type timeouts struct {
	Exact      int     `json:"exact,omitzero"`
	Inequality int     `json:"paper_inequality,omitzero"`
	ClosedForm float64 `json:"paper_closed_form,omitzero"`
}

// silence is what a node may conclude after some steps, exactly and by the paper's bounds.
type silence struct {
	Steps     int      `json:"steps"`
	Back      *float64 `json:"back,omitzero"`
	BackBound *float64 `json:"back_chebyshev,omitzero"`
	Lost      *float64 `json:"lost,omitzero"`
	LostBound *float64 `json:"lost_paper_bound,omitzero"`
}

type unnoticed struct {
	Steps int `json:"steps_to_wave"`
	estimate
}

type changing struct {
	Switch   float64   `json:"switch,omitzero"`
	To       string    `json:"to"`
	Passages []passage `json:"hitting_times"` // the longest first

	show func(node string) string
}

type passage struct {
	From     string  `json:"from"`
	Exact    float64 `json:"exact"`
	Averaged float64 `json:"averaged"`
}

// use is the one answer to the question of which timeout to run with.
type use struct {
	Timeout duration `json:"timeout"`
	Pace    duration `json:"pace"`
	Reason  string   `json:"reason"`
	Command string   `json:"command"`

	byWalk bool // it is the timeout that the walk needs
}

// advice is the timeout that the walk needs, if only the token's visits reload the timers.
type advice struct {
	Steps    int      `json:"steps"`
	Timeout  duration `json:"timeout"`
	Pace     duration `json:"pace"`
	Tick     duration `json:"tick"`
	Reason   string   `json:"reason"`
	Flags    []string `json:"flags"`
	Command  string   `json:"command"`
	TradeOff []choice `json:"trade_off"`
	Unpaced  *unpaced `json:"at_default_pace,omitzero"`
}

// unpaced is the default pace of a running system, and the timeout of as many steps at that pace.
type unpaced struct {
	Pace    duration `json:"pace"`
	Timeout duration `json:"timeout,omitzero"`
}

// choice is one timeout that the user might take, and what it costs.
type choice struct {
	Note         string   `json:"note,omitzero"`
	Steps        int      `json:"steps"`
	Timeout      duration `json:"timeout"`
	Lost         *float64 `json:"lost,omitzero"`
	Recovery     duration `json:"recovery"`
	WaveMessages float64  `json:"wave_messages_per_second"`
}

// duration is written as a flag takes it.
type duration time.Duration

func (d duration) String() string { return time.Duration(d).String() }

func (d duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }
