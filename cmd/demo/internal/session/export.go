package session

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// WriteDOT writes the live network for Graphviz, with the token's tree marked.
func (s *Session) WriteDOT(w io.Writer) error {
	_, f := s.look()
	holder := -1
	if len(f.Tokens) > 0 {
		holder = f.Tokens[0].Node
	}
	return graphio.WriteDOT(w, f.Shape.Live, f.Tree, holder)
}

// WriteVisits writes each node's visits, and those that its computed share comes to, as CSV.
func (s *Session) WriteVisits(w io.Writer) error {
	_, f := s.look()
	rows := [][]string{{"node", "label", "degree", "visits", "expected"}}
	for i, n := range f.Nodes {
		rows = append(rows, []string{
			cli.CSVCell(n.Name), cli.CSVCell(f.Shape.Live.Label(i)), strconv.Itoa(len(f.Shape.Live.Neighbors(i))),
			strconv.Itoa(n.Visits), strconv.FormatFloat(f.Expected[i], 'f', 1, 64),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
