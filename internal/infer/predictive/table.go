package predictive

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// A table has its knots evenly spaced in v = log |z|. There a cusp at 0 is smooth, and
// the log of a polynomial tail is a straight line.
const (
	reach, perUnit = 16, 32
	knots          = 2*reach*perUnit + 1
	// cellNodes is the order of the Gauss rule between two knots.
	cellNodes = 4
	// steep is the change in a cell's log density beyond which the rule follows it.
	steep = 4
	// mostLost is how far a table's mass may be from 1. A jump in a density costs up
	// to a cell's mass, and anything smooth next to nothing.
	mostLost = 0.02
)

// A table holds the tails of a standardised variable Z, in logs, so that none underflows.
type table struct{ lower, upper side }

// A side is the part of the law on one side of 0.
type side struct {
	// moments[k] is log E[|Z|ᵏ·1(|Z| > z)] at each knot, and whole[k] that from 0 on.
	moments [3][]float64
	whole   [3]float64
	// slopes is the derivative of the first two, with a cell as the unit.
	slopes [2][]float64
	// height is the log density of v.
	height []float64
}

func knot(i float64) float64 { return i/perUnit - reach }

// newTable takes a function that replaces each z by its log density.
func newTable(logDensity func(z []float64) error) (*table, error) {
	t := new(table)
	if err := t.lower.integrate(-1, logDensity); err != nil {
		return nil, err
	}
	if err := t.upper.integrate(1, logDensity); err != nil {
		return nil, err
	}
	logMass := logAdd(t.lower.whole[0], t.upper.whole[0])
	if !(math.Abs(logMass) < mostLost) {
		return nil, fmt.Errorf("its density integrates to %.4g, not 1: check the density's constants, also when other series are missing", math.Exp(logMass))
	}
	for _, s := range []*side{&t.lower, &t.upper} {
		for k := range s.whole {
			s.whole[k] -= logMass
		}
		for _, column := range append(s.moments[:], s.height) {
			for i := range column {
				column[i] -= logMass
			}
		}
	}
	return t, nil
}

// heights returns the log density of v at each of vs.
func heights(sign float64, vs []float64, logDensity func([]float64) error) ([]float64, error) {
	values := make([]float64, len(vs))
	for i, v := range vs {
		values[i] = sign * math.Exp(v)
	}
	err := logDensity(values)
	for i, v := range vs {
		values[i] += v
	}
	return values, err
}

// nodes returns the rule of every cell. In a steep one it is Gauss's rule for the
// exponential law through the two knots' heights.
func (s *side) nodes() (vs, logWeights []float64) {
	var x, logW [cellNodes]float64
	quad.Legendre{}.FixedLocations(x[:], logW[:], 0, 1)
	for j, w := range logW {
		logW[j] = math.Log(w / perUnit)
	}
	vs, logWeights = make([]float64, 0, knots*cellNodes), make([]float64, 0, knots*cellNodes)
	for i := range knots - 1 {
		if fall := s.height[i] - s.height[i+1]; fall > steep && fall < math.Inf(1) {
			share := -math.Expm1(-fall)
			for j, u := range x {
				depth := -math.Log1p(-share * u)
				vs, logWeights = append(vs, knot(float64(i)+depth/fall)), append(logWeights, logW[j]+depth+math.Log(share/fall))
			}
			continue
		}
		for j, u := range x {
			vs, logWeights = append(vs, knot(float64(i)+u)), append(logWeights, logW[j])
		}
	}
	return vs, logWeights
}

func (s *side) integrate(sign float64, logDensity func([]float64) error) (err error) {
	vs := make([]float64, knots)
	for i := range vs {
		vs[i] = knot(float64(i))
	}
	if s.height, err = heights(sign, vs, logDensity); err != nil {
		return err
	}
	vs, logWeights := s.nodes()
	inner, err := heights(sign, vs, logDensity)
	if err != nil {
		return err
	}
	const last = knots - 1
	for k := range s.moments {
		// Beyond the last knot the tail goes on as a power.
		power, beyond := float64(k), math.Inf(-1)
		if s.height[last] > beyond {
			decay := (s.height[last-1]-s.height[last])*perUnit - power
			beyond = s.height[last] + power*reach - math.Log(max(decay, 0))
		}
		s.moments[k] = make([]float64, knots)
		s.moments[k][last] = beyond
	}
	for i := last - 1; i >= 0; i-- {
		largest := math.Inf(-1)
		for j := i * cellNodes; j < (i+1)*cellNodes; j++ {
			inner[j] += logWeights[j]
			largest = max(largest, inner[j])
		}
		var sums [3]float64
		for j := i * cellNodes; j < (i+1)*cellNodes && largest > math.Inf(-1); j++ {
			mass, z := math.Exp(inner[j]-largest), math.Exp(vs[j])
			sums[0], sums[1], sums[2] = sums[0]+mass, sums[1]+mass*z, sums[2]+mass*z*z
		}
		for k, column := range s.moments {
			column[i] = logAdd(column[i+1], largest+math.Log(sums[k]))
		}
	}
	// Within the first knot the density is flat.
	s.whole = [3]float64{logAdd(s.moments[0][0], s.height[0]), s.moments[1][0], s.moments[2][0]}
	for k := range s.slopes {
		s.slopes[k] = make([]float64, knots)
		for i, logMoment := range s.moments[k] {
			s.slopes[k][i] = -math.Exp(s.height[i]+float64(k)*knot(float64(i))-logMoment) / perUnit
		}
	}
	return nil
}

// at returns log E[|Z|ᵏ·1(log |Z| > v)], for k of 0 or 1, by cubic interpolation.
func (s *side) at(k int, v float64) float64 {
	values, slopes, x := s.moments[k], s.slopes[k], (v+reach)*perUnit
	switch {
	case x < 0:
		return s.whole[k] + (values[0]-s.whole[k])*math.Exp(v+reach)
	case !(x < knots-1):
		if math.IsInf(values[knots-1], 0) {
			return values[knots-1]
		}
		return values[knots-1] + slopes[knots-1]*(x-(knots-1))
	}
	i := int(x)
	u, rise := x-float64(i), values[i+1]-values[i]
	value := values[i] + u*(rise+(1-u)*((1-u)*(slopes[i]-rise)-u*(slopes[i+1]-rise)))
	if value <= values[i] && value >= values[i+1] {
		return value
	}
	// The law's support ends here, or nearly.
	return logAdd(values[i]+math.Log1p(-u), values[i+1]+math.Log(u))
}

// moments returns the mean and variance of Z.
func (t *table) moments() (mean, variance float64) {
	mean = math.Exp(t.upper.whole[1]) - math.Exp(t.lower.whole[1])
	return mean, math.Exp(t.upper.whole[2]) + math.Exp(t.lower.whole[2]) - mean*mean
}

// sides returns the side that holds a tail, and the other.
func (t *table) sides(tail Tail) (near, far *side) {
	if tail == Upper {
		return &t.upper, &t.lower
	}
	return &t.lower, &t.upper
}

// logAdd returns log(exp a + exp b).
func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(a, 0) || b-a < -40 {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
