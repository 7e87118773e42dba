package simulate

import (
	"cmp"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
)

// report is the output of --json.
type report struct {
	Runs        []outcome `json:"runs"`
	Summary     []summary `json:"summary"`
	Interrupted bool      `json:"interrupted,omitempty"`
}

// summary is the runs of one rule set.
type summary struct {
	Rules  string `json:"rules"`
	Runs   int    `json:"runs"`
	Failed int    `json:"failed"`
	drill.Clock
	Recoveries    []recovery `json:"recoveries"`
	Minted        *spread    `json:"minted"`
	Resent        *spread    `json:"resent"`
	MaxTokens     *spread    `json:"max_tokens"`
	TooMany       *spread    `json:"too_many"`
	TooFew        *spread    `json:"too_few"`
	Elapsed       *spread    `json:"elapsed"`
	Grants        *spread    `json:"grants"`
	NameGrants    *spread    `json:"name_grants"`
	Overlaps      *spread    `json:"overlaps"`
	MeanWait      *spread    `json:"mean_wait"`
	WorstWait     *spread    `json:"worst_wait"`
	LinksAdded    *spread    `json:"links_added"`
	LinksRemoved  *spread    `json:"links_removed"`
	OneTokenShare *spread    `json:"one_token_share"`
	Messages      struct {
		Total    *spread `json:"total"`
		Tokens   *spread `json:"tokens"`
		Waves    *spread `json:"waves"`
		Floods   *spread `json:"floods"`
		Requests *spread `json:"requests"`
		Upkeep   *spread `json:"upkeep"`
	} `json:"messages"`
}

// recovery is the recoveries from one place in the scenario. Its figures cover the complete ones.
type recovery struct {
	Faults     []string `json:"faults"`
	Complete   int      `json:"complete"`
	ToOneToken *spread  `json:"to_one_token"`
	ToStable   *spread  `json:"to_stable"`
	Minted     *spread  `json:"minted"`
}

// spread describes one figure over many runs.
type spread struct {
	Mean      float64 `json:"mean"`
	Median    float64 `json:"median"`
	P99       float64 `json:"p99"`
	Worst     float64 `json:"worst"`
	WorstSeed uint64  `json:"worst_seed"`
}

// spreadOf returns nil for no runs. The p99 is by nearest rank, so it is a value that occurred.
func spreadOf[T int | float64](runs []*outcome, figure func(*outcome) T) *spread {
	n := len(runs)
	if n == 0 {
		return nil
	}
	values, sum := make([]float64, n), 0.0
	for i, o := range runs {
		values[i] = float64(figure(o))
		sum += values[i]
	}
	slices.Sort(values)
	worst := slices.MaxFunc(runs, func(a, b *outcome) int { return cmp.Compare(figure(a), figure(b)) })
	return &spread{
		Mean: sum / float64(n), Median: (values[(n-1)/2] + values[n/2]) / 2, P99: values[(99*n+99)/100-1],
		Worst: values[n-1], WorstSeed: worst.Seed,
	}
}

// spreadFromBelow is for a figure of which less is worse.
func spreadFromBelow(runs []*outcome, figure func(*outcome) float64) *spread {
	s := spreadOf(runs, func(o *outcome) float64 { return -figure(o) })
	if s != nil {
		s.Mean, s.Median, s.P99, s.Worst = math.Abs(s.Mean), math.Abs(s.Median), math.Abs(s.P99), math.Abs(s.Worst)
	}
	return s
}

func (s *study) summarize(all []outcome) []summary {
	summaries := make([]summary, len(s.rules))
	for k, rules := range s.rules {
		sum := summary{Rules: rules.String(), Clock: s.clock, Recoveries: []recovery{}}
		var runs []*outcome
		for i := k; i < len(all); i += len(s.rules) {
			if runs = append(runs, &all[i]); all[i].err != nil {
				sum.Failed++
			}
		}
		sum.Runs = len(runs)
		for i, r := range longest(all) {
			sum.Recoveries = append(sum.Recoveries, recoveryOf(runs, i, r.Faults))
		}
		sum.Minted = spreadOf(runs, func(o *outcome) int { return o.Minted })
		sum.MaxTokens = spreadOf(runs, func(o *outcome) int { return o.MaxTokens })
		sum.TooMany = spreadOf(runs, func(o *outcome) float64 { return o.TooMany })
		sum.TooFew = spreadOf(runs, func(o *outcome) float64 { return o.TooFew })
		sum.Elapsed = spreadOf(runs, func(o *outcome) float64 { return o.Elapsed })
		sum.LinksAdded = spreadOf(runs, func(o *outcome) int { return o.LinksAdded })
		sum.LinksRemoved = spreadOf(runs, func(o *outcome) int { return o.LinksRemoved })
		sum.OneTokenShare = spreadFromBelow(runs, func(o *outcome) float64 { return *o.OneTokenShare })
		sum.Grants = spreadFromBelow(runs, func(o *outcome) float64 { return float64(o.Grants) })
		sum.NameGrants = spreadFromBelow(runs, func(o *outcome) float64 { return float64(o.NameGrants) })
		sum.Overlaps = spreadOf(runs, func(o *outcome) int { return o.Overlaps })
		sum.MeanWait = spreadOf(runs, func(o *outcome) float64 { return o.MeanWait })
		sum.WorstWait = spreadOf(runs, func(o *outcome) float64 { return o.WorstWait })
		sum.Messages.Total = spreadOf(runs, func(o *outcome) int { return o.Messages.Total })
		sum.Messages.Tokens = spreadOf(runs, func(o *outcome) int { return o.Messages.Tokens })
		sum.Messages.Waves = spreadOf(runs, func(o *outcome) int { return o.Messages.Waves })
		sum.Messages.Floods = spreadOf(runs, func(o *outcome) int { return o.Messages.Floods })
		sum.Messages.Requests = spreadOf(runs, func(o *outcome) int { return o.Messages.Requests })
		sum.Messages.Upkeep = spreadOf(runs, func(o *outcome) int { return o.Messages.Upkeep })
		sum.Resent = spreadOf(runs, func(o *outcome) int { return o.Resent })
		summaries[k] = sum
	}
	return summaries
}

// longest returns the recoveries of the run that got furthest. The scenario alone decides where each
// begins, so the other runs have the same ones, or the first few.
func longest(runs []outcome) (recoveries []drill.Recovery) {
	for i := range runs {
		if len(runs[i].Recoveries) > len(recoveries) {
			recoveries = runs[i].Recoveries
		}
	}
	return recoveries
}

func recoveryOf(runs []*outcome, i int, faults []string) recovery {
	runs = slices.DeleteFunc(slices.Clone(runs), func(o *outcome) bool { return i >= len(o.Recoveries) || o.Recoveries[i].ToStable == nil })
	return recovery{
		Faults: faults, Complete: len(runs),
		ToOneToken: spreadOf(runs, func(o *outcome) float64 { return *o.Recoveries[i].ToOneToken }),
		ToStable:   spreadOf(runs, func(o *outcome) float64 { return *o.Recoveries[i].ToStable }),
		Minted:     spreadOf(runs, func(o *outcome) int { return o.Recoveries[i].Minted }),
	}
}
