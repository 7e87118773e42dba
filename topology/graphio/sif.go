package graphio

import "strings"

// parseSIF reads Cytoscape's Simple Interaction Format. A row is a node, the kind of link and any
// number of other nodes, or else a node alone. One tab in the file makes tabs the separator.
func parseSIF(b *builder) error {
	s := rows{builder: b, sep: spaces}
	if strings.Contains(b.text, "\t") {
		s.sep = '\t'
	}
	return s.each(func(r row) (err error) {
		switch len(r.cells) {
		case 1:
			_, err = b.node(r.at, cellName(r.cells[0]))
		case 2:
			err = b.errorf(r.at, "a row of a SIF file is a node, the kind of link and other nodes, and this one has two cells")
		}
		for k := 2; k < len(r.cells) && err == nil; k++ {
			if err = s.checkEnds(r, [2]int{0, k}, survey(nil)); err == nil {
				err = b.edge(r.at, cellName(r.cells[0]), cellName(r.cells[k]))
			}
		}
		return err
	})
}
