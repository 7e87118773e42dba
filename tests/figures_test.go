package tests

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// figures are the values that the runs of a test have measured, by name.
type figures map[string][]float64

func (f figures) measure(name string, value float64) { f[name] = append(f[name], value) }

func (f figures) mean(name string) float64 { return stat.Mean(f[name], nil) }

func (f figures) String() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(f)) {
		sorted := slices.Sorted(slices.Values(f[name]))
		fmt.Fprintf(&text, "\n%s: mean %.4g, p99 %.4g, most %.4g",
			name, f.mean(name), stat.Quantile(0.99, stat.Empirical, sorted, nil), sorted[len(sorted)-1])
	}
	return text.String()
}

func (f figures) most(name string) float64 { return slices.Max(f[name]) }
