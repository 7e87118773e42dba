package layout

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// project gives each node a first place by multidimensional scaling of its distances to the pivots,
// which gets the overall shape right and leaves no fold for the descent to be caught in.
func project(points []complex128, distances [][]int32, random *rand.Rand) {
	n, k := len(points), len(distances)
	rows, columns, all := make([]float64, n), make([]float64, k), 0.0
	for p, list := range distances {
		for i, d := range list {
			square := float64(d) * float64(d)
			rows[i] += square / float64(k)
			columns[p] += square / float64(n)
			all += square / float64(n*k)
		}
	}
	centred := mat.NewDense(n, k, nil)
	centred.Apply(func(i, p int, _ float64) float64 {
		d := float64(distances[p][i])
		return (rows[i] + columns[p] - all - d*d) / 2
	}, centred)
	var svd mat.SVD
	if svd.Factorize(centred, mat.SVDThinU) {
		var u mat.Dense
		svd.UTo(&u)
		values := svd.Values(nil)
		scale := math.Sqrt(float64(n) / float64(k))
		for i := range points {
			points[i] = complex(u.At(i, 0)*math.Sqrt(values[0]*scale), u.At(i, 1)*math.Sqrt(values[1]*scale))
		}
	}
	for i := range points { // nodes that look alike from every pivot must not coincide
		points[i] += complex(random.Float64()/20, random.Float64()/20)
	}
}
