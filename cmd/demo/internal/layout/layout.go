// Package layout places a graph's nodes in the plane, so that distances in the picture follow those
// in the graph. A link comes out about 1 long, and a graph always gets the same picture.
//
// It starts from a projection of the distances to a few far-apart nodes, and then lowers the stress by
// stochastic gradient descent.
package layout

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

const (
	// maxPairs bounds the work. Past it, a node keeps its distance only from its neighbours and from
	// some pivots.
	maxPairs = 1_200_000
	rounds   = 30
)

// pair is two nodes and the distance that they should have.
type pair struct {
	a, b     int32
	distance float32
	mutual   bool // otherwise a is a pivot, and only b moves
}

// Place returns a point for each node of a graph that is given as lists of neighbours.
func Place(neighbors [][]int) []complex128 {
	n := len(neighbors)
	points := make([]complex128, n)
	if !slices.ContainsFunc(neighbors, func(list []int) bool { return len(list) < n-1 }) {
		for i := range points { // only on a circle does no link of a complete graph cross a node
			points[i] = cmplx.Rect(0.5, 2*math.Pi*float64(i)/float64(n))
		}
		return points
	}
	random := rand.New(rand.NewPCG(1, 1))
	neighbors = connected(neighbors)
	pivots, distances := choosePivots(neighbors, min(n, max(8, maxPairs/n)))
	project(points, distances[:min(len(distances), 50)], random)
	relax(points, pairs(neighbors, pivots, distances), random)
	straighten(points, neighbors)
	return points
}

// Beside returns a place for a new node: near its neighbours, and clear of the points there are.
func Beside(neighbors, points []complex128) complex128 {
	var middle, best complex128
	for _, p := range neighbors {
		middle += p / complex(float64(len(neighbors)), 0)
	}
	widest := -1.0
	for k := range 24 {
		try, gap := middle+cmplx.Rect(0.8, 2*math.Pi*float64(k)/24), math.Inf(1)
		for _, p := range points {
			gap = min(gap, cmplx.Abs(p-try))
		}
		if gap > widest {
			best, widest = try, gap
		}
	}
	return best
}

// connected ties each component to the far end of the one before, so that every distance is finite.
func connected(neighbors [][]int) [][]int {
	neighbors = slices.Clone(neighbors)
	distance := slices.Repeat([]int32{-1}, len(neighbors))
	last := -1
	for i := range neighbors {
		if distance[i] >= 0 {
			continue
		}
		end := spread(neighbors, i, distance)
		if last >= 0 {
			neighbors[i] = append(slices.Clip(neighbors[i]), last)
			neighbors[last] = append(slices.Clip(neighbors[last]), i)
		}
		if last < 0 || end != i { // lone nodes gather in one place
			last = end
		}
	}
	return neighbors
}

// spread fills in the distances from a node where they are -1, and returns the farthest node.
func spread(neighbors [][]int, from int, distance []int32) (last int) {
	distance[from] = 0
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		last = queue[0]
		for _, j := range neighbors[last] {
			if distance[j] < 0 {
				distance[j] = distance[last] + 1
				queue = append(queue, j)
			}
		}
	}
	return last
}

// choosePivots takes each pivot as far as possible from those before it.
func choosePivots(neighbors [][]int, count int) (pivots []int, distances [][]int32) {
	nearest := slices.Repeat([]int32{math.MaxInt32}, len(neighbors))
	for range count {
		pivot := slices.Index(nearest, slices.Max(nearest))
		distance := slices.Repeat([]int32{-1}, len(neighbors))
		spread(neighbors, pivot, distance)
		for i, d := range distance {
			nearest[i] = min(nearest[i], d)
		}
		pivots, distances = append(pivots, pivot), append(distances, distance)
	}
	return pivots, distances
}

func pairs(neighbors [][]int, pivots []int, distances [][]int32) (all []pair) {
	every := len(pivots) == len(neighbors)
	for k, a := range pivots {
		for b, d := range distances[k] {
			if every && a < b || !every && a != b {
				all = append(all, pair{int32(a), int32(b), float32(d), every})
			}
		}
	}
	for a, list := range neighbors {
		for k, b := range list {
			if !every && a < b {
				all = append(all, pair{int32(a), int32(b), 1, true})
			}
			if !every && k > 0 { // or the leaves of one hub would fall on one spot
				all = append(all, pair{int32(list[k-1]), int32(b), 2, true})
			}
		}
	}
	return all
}

// relax moves each pair toward its distance, by steps that shrink from round to round.
func relax(points []complex128, pairs []pair, random *rand.Rand) {
	random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	var longest float64
	for _, p := range pairs {
		longest = max(longest, float64(p.distance))
	}
	first, last := max(1, longest*longest/16), 0.003
	for round := range rounds {
		step := first * math.Pow(last/first, float64(round)/(rounds-1))
		for _, p := range pairs {
			want, apart := float64(p.distance), points[p.b]-points[p.a]
			length := math.Sqrt(real(apart)*real(apart)+imag(apart)*imag(apart)) + 1e-9
			move := apart * complex(min(1, step/(want*want))*(length-want)/length/2, 0)
			if points[p.b] -= move; p.mutual {
				points[p.a] += move
			}
		}
	}
}

// straighten turns the picture: to square a grid up, or else to lay its long side level.
// The first node goes to the upper left.
func straighten(points []complex128, neighbors [][]int) {
	var middle, long, square complex128
	links := 0.0
	for _, p := range points {
		middle += p / complex(float64(len(points)), 0)
	}
	for i, p := range points {
		long += (p - middle) * (p - middle)
		for _, j := range neighbors[i] {
			square += cmplx.Rect(1, 4*cmplx.Phase(points[j]-p))
			links++
		}
	}
	angle := cmplx.Phase(long) / 2
	if cmplx.Abs(square) > 0.7*links {
		axis := cmplx.Phase(square) / 4
		angle = axis + math.Round((angle-axis)/(math.Pi/2))*math.Pi/2
	}
	for i, p := range points {
		points[i] = (p - middle) * cmplx.Rect(1, -angle)
	}
	flipX, flipY := -math.Copysign(1, real(points[0])), -math.Copysign(1, imag(points[0]))
	for i, p := range points {
		points[i] = complex(flipX*real(p), flipY*imag(p))
	}
}
