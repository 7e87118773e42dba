package graphio

import (
	"math"
	"slices"
	"strings"
)

// This file recognises adjacency lists and matrices, which would pass for edge lists with weights.

// isAdjacencyList reports rows that each give a node and then all its neighbours.
func (t *table) isAdjacencyList() bool {
	if len(t.rows) < 2 || len(t.column(0).values) < len(t.rows) {
		return false
	}
	if t.share(func(r row) bool { return strings.HasSuffix(r.cells[0], ":") && !strings.HasSuffix(r.cells[0], "::") }) == 1 {
		return true
	}
	listed := map[[2]string]bool{}
	long, extra, known := 0, 0, 0
	for _, r := range t.rows {
		if len(r.cells) > 2 {
			long++
		}
		for k, cell := range r.cells[1:] {
			if listed[[2]string{r.cells[0], cell}] || k > 0 && cell == r.cells[0] {
				return false
			}
			if listed[[2]string{r.cells[0], cell}] = true; k > 0 {
				if extra++; t.column(0).values[cell] || t.column(1).values[cell] {
					known++
				}
			}
		}
	}
	lengths := t.lengths()
	mutual := extra > 0 && len(t.rows) > 3
	for link := range listed {
		mutual = mutual && listed[[2]string{link[1], link[0]}]
	}
	return mutual || lengths > 2 && 2*known > extra || lengths == 2 && long > 1 && known == extra
}

// isMatrix reports a square of numbers, with or without names above and beside it.
func isMatrix(all []row) bool {
	for top := range min(len(all), maxTitleRows) {
		for left := range 2 {
			if square := squareAt(all[top:], left); square != nil && isAdjacency(square, left > 0 && top > 0 && namesColumns(all[top-1], all[top:])) {
				return true
			}
		}
		if !slices.ContainsFunc(all[top].cells, func(s string) bool { return s == "" || isWord(s) }) && !countsColumns(all[top]) &&
			(top+1 == len(all) || len(all[top].cells) >= len(all[top+1].cells)) {
			break // a row of data, which must not be passed over
		}
	}
	return false
}

func countsColumns(r row) bool {
	return len(r.cells) > 2 && r.cells[0] == "0" && r.cells[1] == "1" && r.cells[2] == "2"
}

// squareAt returns the numbers from a column on, if they fill a square, or its corner if it is large.
func squareAt(body []row, left int) (square [][]float64) {
	n := body[0].width - left
	if n < 3 || len(body) != n && (len(body) > n || len(body)*body[0].width < sampleCells-maxColumns) {
		return nil
	}
	for _, r := range body {
		if r.width != n+left || left > 0 && len(square) > 0 && r.cells[0] == body[0].cells[0] {
			return nil
		}
		values := make([]float64, len(body))
		for k := range values {
			cell, ok := r.cell(left+k), false
			if values[k], ok = toNumber(cell); !ok && !isMissing(cell) && !strings.EqualFold(cell, "inf") {
				return nil
			}
		}
		square = append(square, values)
	}
	return square
}

func namesColumns(header row, body []row) bool {
	names := header.cells[max(0, len(header.cells)-body[0].width+1):]
	return len(names) >= len(body) && slices.EqualFunc(names[:len(body)], body, func(name string, r row) bool { return name == r.cells[0] })
}

// isAdjacency tells a matrix from a short list of edges with weights, which may be square by chance.
func isAdjacency(m [][]float64, named bool) bool {
	symmetric, evenDiagonal, binary, measured := true, true, true, false
	for i, r := range m {
		evenDiagonal = evenDiagonal && r[i] == m[0][0]
		for j, v := range r {
			symmetric, binary = symmetric && v == m[j][i], binary && (v == 0 || v == 1)
			measured = measured || j < 2 && (v < 0 || v != math.Trunc(v))
		}
	}
	n, last := len(m), len(m[0])-1
	// As a list of edges, a matrix soon has a self-loop or the same edge twice.
	wasteful, seen := false, map[[2]float64]bool{}
	for _, r := range m {
		wasteful, seen[[2]float64{r[0], r[1]}] = wasteful || r[0] == r[1] || seen[[2]float64{r[0], r[1]}], true
	}
	switch {
	case named, binary, n > 5, evenDiagonal && m[0][0] == 0:
		return true
	case n > 3:
		return symmetric || evenDiagonal || measured || wasteful
	}
	return symmetric && (evenDiagonal || measured) || measured && slices.ContainsFunc(m, func(r []float64) bool { return r[last] != math.Trunc(r[last]) })
}
