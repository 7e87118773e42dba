package simulate

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

type column struct {
	name string
	cell func(*outcome) string
}

var columns = []column{
	{"rules", func(o *outcome) string { return o.Rules }},
	{"seed", func(o *outcome) string { return strconv.FormatUint(o.Seed, 10) }},
	{"nodes", func(o *outcome) string { return strconv.Itoa(o.Nodes) }},
	{"edges", func(o *outcome) string { return strconv.Itoa(o.Edges) }},
	{"components", func(o *outcome) string { return strconv.Itoa(o.Components) }},
	{"stable", func(o *outcome) string { return strconv.FormatBool(o.Stable) }},
	{"tokens", func(o *outcome) string { return strconv.Itoa(o.Tokens) }},
	{"max_tokens", func(o *outcome) string { return strconv.Itoa(o.MaxTokens) }},
	{"minted", func(o *outcome) string { return strconv.Itoa(o.Minted) }},
	{"merged", func(o *outcome) string { return strconv.Itoa(o.Merged) }},
	{"hops", func(o *outcome) string { return strconv.Itoa(o.Hops) }},
	{"waves", func(o *outcome) string { return strconv.Itoa(o.Waves) }},
	{"claims", func(o *outcome) string { return strconv.Itoa(o.Claims) }},
	{"visited", func(o *outcome) string { return strconv.Itoa(o.Visited) }},
	{"timeout", func(o *outcome) string { return ticks(&o.Timeout) }},
	{"elapsed", func(o *outcome) string { return ticks(&o.Elapsed) }},
	{"too_many", func(o *outcome) string { return ticks(&o.TooMany) }},
	{"too_few", func(o *outcome) string { return ticks(&o.TooFew) }},
	{"messages", func(o *outcome) string { return strconv.Itoa(o.Messages.Total) }},
	{"messages_tokens", func(o *outcome) string { return strconv.Itoa(o.Messages.Tokens) }},
	{"messages_waves", func(o *outcome) string { return strconv.Itoa(o.Messages.Waves) }},
	{"messages_floods", func(o *outcome) string { return strconv.Itoa(o.Messages.Floods) }},
	{"messages_requests", func(o *outcome) string { return strconv.Itoa(o.Messages.Requests) }},
	{"error", func(o *outcome) string { return cli.CSVCell(o.Error) }},
}

var lockColumns = []column{
	{"holders", func(o *outcome) string { return strconv.Itoa(o.Holders) }},
	{"grants", func(o *outcome) string { return strconv.Itoa(o.Grants) }},
	{"overlaps", func(o *outcome) string { return strconv.Itoa(o.Overlaps) }},
	{"mean_wait", func(o *outcome) string { return ticks(&o.MeanWait) }},
	{"worst_wait", func(o *outcome) string { return ticks(&o.WorstWait) }},
}

var nameColumns = []column{
	{"name_grants", func(o *outcome) string { return strconv.Itoa(o.NameGrants) }},
	{"overlaps_on_any_lock", func(o *outcome) string { return strconv.Itoa(o.Overlaps) }},
}

var linkColumns = []column{
	{"links_added", func(o *outcome) string { return strconv.Itoa(o.LinksAdded) }},
	{"links_removed", func(o *outcome) string { return strconv.Itoa(o.LinksRemoved) }},
	{"one_token_share", func(o *outcome) string { return ticks(o.OneTokenShare) }},
}

// columns has those of the locks and of moving links only where they are used, so that they move no column
// under a script that counts them.
func (s *study) columns() []column {
	all := columns
	if slices.ContainsFunc(s.script.Steps, func(step faults.Step) bool { return step.Op == faults.OpAcquire || step.Op == faults.OpContend }) {
		all = slices.Concat(all, lockColumns)
	}
	if s.script.Moves() {
		all = slices.Concat(all, linkColumns)
	}
	if slices.ContainsFunc(s.script.Steps, func(step faults.Step) bool { return step.Op == faults.OpLock || step.Op == faults.OpContendFor }) {
		all = slices.Concat(all, nameColumns)
	}
	return all
}

// lastColumns come after the recoveries, for the same reason.
var lastColumns = []column{
	{"messages_upkeep", func(o *outcome) string { return strconv.Itoa(o.Messages.Upkeep) }},
	{"resent", func(o *outcome) string { return strconv.Itoa(o.Resent) }},
}

// writeCSV writes a row for each run: the given columns, three for each recovery, and the last ones.
func writeCSV(out io.Writer, runs []outcome, columns []column) error {
	var header []string
	for _, c := range columns {
		header = append(header, c.name)
	}
	for i := range longest(runs) {
		header = append(header, fmt.Sprint("to_one_token_", i+1), fmt.Sprint("to_stable_", i+1), fmt.Sprint("minted_", i+1))
	}
	last := len(header)
	for _, c := range lastColumns {
		header = append(header, c.name)
	}
	rows := [][]string{header}
	for i := range runs {
		row := make([]string, len(header))
		for k, c := range columns {
			row[k] = c.cell(&runs[i])
		}
		for k, r := range runs[i].Recoveries {
			copy(row[len(columns)+3*k:], []string{ticks(r.ToOneToken), ticks(r.ToStable), strconv.Itoa(r.Minted)})
		}
		for k, c := range lastColumns {
			row[last+k] = c.cell(&runs[i])
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(out).WriteAll(rows)
}

func ticks(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'f', -1, 64)
}
