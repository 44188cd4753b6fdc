package filtering

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// gridQuantile returns a quantile of the smooth law whose density the weights sample at
// two or more evenly spaced nodes. Midway between nodes the CDF is the running sum, with
// Euler and Maclaurin's correction. Between those its normal score is nearly straight.
func gridQuantile(nodes, weights []float64, p float64) float64 {
	w := func(j int) float64 {
		if j < 0 || j >= len(weights) {
			return 0
		}
		return weights[j]
	}
	cdfAfter := func(j int, sum float64) float64 {
		first := w(j+1) - w(j)
		return sum + first/24 - 17.0/5760*(w(j+2)-w(j-1)-3*first)
	}
	j, sum := 0, weights[0]
	for j < len(weights)-1 && cdfAfter(j, sum) < p {
		j++
		sum += weights[j]
	}
	score := func(p float64) float64 { return mathext.NormalQuantile(min(max(p, 1e-12), 1-1e-12)) }
	below, above := score(cdfAfter(j-1, sum-weights[j])), score(cdfAfter(j, sum))
	return nodes[j] + (nodes[1]-nodes[0])*((score(p)-below)/(above-below)-0.5)
}

type point struct{ value, weight float64 }

// quantiles returns the least values at which the weights' running sum reaches each of
// levels. A histogram finds the few values that need sorting.
func (s *summariser) quantiles(values, weights []float64) (q [len(levels)]float64) {
	const bins = 256
	least, most := floats.Min(values), floats.Max(values)
	perBin := (bins - 1) / (most - least)
	bin := func(v float64) int {
		if x := (v - least) * perBin; x >= 0 && x < bins {
			return int(x)
		}
		return 0
	}
	if least == most || math.IsNaN(perBin) {
		return [...]float64{least, least, least}
	}
	var mass [bins]float64
	for i, v := range values {
		mass[bin(v)] += weights[i]
	}
	b, below := 0, 0.0
	for k, p := range levels {
		for ; b < bins-1 && below+mass[b] < p; b++ {
			below += mass[b]
		}
		s.points = s.points[:0]
		for i, v := range values {
			if bin(v) == b {
				s.points = append(s.points, point{v, weights[i]})
			}
		}
		slices.SortFunc(s.points, func(a, b point) int { return cmp.Compare(a.value, b.value) })
		sum := below
		for _, pt := range s.points {
			if q[k], sum = pt.value, sum+pt.weight; sum >= p {
				break
			}
		}
	}
	return q
}
