package proposal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A shape is a triangular map between a position u and a point e that is close to
// N(0, I). Coordinate by coordinate,
//
//	r = (u − location(earlier e)) / exp(logScale(earlier e)),   e = r − skew·(√(r² + bend²) − bend)
//
// The scale follows funnels, such as that of mu as phi nears 1; the squares in the
// location follow curved ridges; and the skew suits a parameter such as nu.
type shape struct {
	coordinates []coordinate
	// linear and bounded are the regressors of the location and log scale.
	linear, bounded []float64
}

type coordinate struct {
	// index is the coordinate's place in a position.
	index              int
	location, logScale []float64
	skew               float64
}

const bend = 2

func newShape(dim int) *shape {
	s := &shape{linear: make([]float64, 1+2*dim), bounded: make([]float64, 1+2*dim)}
	s.linear[0], s.bounded[0] = 1, 1
	return s
}

// gaussianShape returns the shape of a normal law.
func gaussianShape(mean []float64, covariance mat.Symmetric) *shape {
	s := newShape(len(mean))
	if len(mean) == 0 {
		return s
	}
	var chol mat.Cholesky
	var factor mat.TriDense
	definite := chol.Factorize(covariance)
	if definite {
		chol.LTo(&factor)
	}
	for j, m := range mean {
		c := coordinate{index: j, location: make([]float64, 1+2*j), logScale: make([]float64, 1+2*j)}
		c.location[0], c.logScale[0] = m, math.Log(covariance.At(j, j))/2
		if definite {
			c.logScale[0] = math.Log(factor.At(j, j))
			for k := range j {
				c.location[1+2*k] = factor.At(j, k)
			}
		}
		s.coordinates = append(s.coordinates, c)
	}
	return s
}

// regressors returns what later coordinates see of e, besides e itself. Both level
// off in the tails, where a fit has no data.
func regressors(e float64) (clipped, square float64) {
	clipped = e / math.Sqrt(1+e*e/25)
	return clipped, (clipped*clipped - 1) / 2
}

func (s *shape) remember(j int, e float64) {
	clipped, square := regressors(e)
	s.linear[1+2*j], s.linear[2+2*j] = e, square
	s.bounded[1+2*j], s.bounded[2+2*j] = clipped, square
}

func (s *shape) frame(c *coordinate) (location, logScale float64) {
	k := len(c.location)
	return floats.Dot(c.location, s.linear[:k]), floats.Dot(c.logScale, s.bounded[:k])
}

// unskew returns e and de/dr.
func unskew(r, skew float64) (e, slope float64) {
	root := math.Sqrt(r*r + bend*bend)
	return r - skew*(root-bend), 1 - skew*r/root
}

// whiten writes e, and returns log |de/du|.
func (s *shape) whiten(e, position []float64) float64 {
	logJacobian, slopes := 0.0, 1.0
	for j := range s.coordinates {
		c := &s.coordinates[j]
		location, logScale := s.frame(c)
		var slope float64
		e[j], slope = unskew((position[c.index]-location)*math.Exp(-logScale), c.skew)
		logJacobian, slopes = logJacobian-logScale, slopes*slope
		s.remember(j, e[j])
	}
	return logJacobian + math.Log(slopes)
}

// colour undoes whiten, and returns what whiten would.
func (s *shape) colour(position, e []float64) float64 {
	logJacobian, slopes := 0.0, 1.0
	for j := range s.coordinates {
		c := &s.coordinates[j]
		location, logScale := s.frame(c)
		v, rest := e[j]-c.skew*bend, 1-c.skew*c.skew
		r := (v + c.skew*math.Sqrt(v*v+rest*bend*bend)) / rest
		position[c.index] = location + r*math.Exp(logScale)
		_, slope := unskew(r, c.skew)
		logJacobian, slopes = logJacobian-logScale, slopes*slope
		s.remember(j, e[j])
	}
	return logJacobian + math.Log(slopes)
}
