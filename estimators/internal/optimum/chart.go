package optimum

import (
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A chart puts each limit's slack in the place of one of its free parameters. The limit is
// then the end of a support, where the search can verify a maximum. In the empty chart,
// a point is the parameters themselves.
type chart map[int]framework.Limit

// leastSlack is how far off a limit a search in the chart starts.
const leastSlack = 1e-3

func newChart(target *framework.Target) chart {
	c := chart{}
	for _, l := range target.Model().Structure().Limits {
		for i, w := range slices.Backward(l.Weights) {
			if w != 0 && !target.Settings()[i].Fixed {
				c[i] = l
				break
			}
		}
	}
	return c
}

// parameters returns those at a point of the chart.
func (c chart) parameters(point []float64) []float64 {
	theta := slices.Clone(point)
	for i, l := range c {
		theta[i] = 0
		theta[i] = (point[i] - l.Slack(theta)) / l.Weights[i]
	}
	return theta
}

// point undoes parameters, except that it leaves each limit at least the given slack.
func (c chart) point(theta []float64, least float64) []float64 {
	point := slices.Clone(theta)
	for i, l := range c {
		point[i] = max(l.Slack(theta), least)
	}
	return point
}

// touches reports whether theta lies on a limit.
func (c chart) touches(theta []float64) bool {
	return !slices.Equal(c.point(theta, 0), c.point(theta, leastSlack))
}

// derivative returns that of parameter i in coordinate j.
func (c chart) derivative(i, j int) float64 {
	l, replaced := c[i]
	switch {
	case replaced && i == j:
		return 1 / l.Weights[i]
	case replaced && j < len(l.Weights):
		return -l.Weights[j] / l.Weights[i]
	case i == j:
		return 1
	}
	return 0
}

// covariance takes one from the chart to the parameters. A parameter that depends on a
// coordinate with no standard error has none either.
func (c chart) covariance(charted []float64, size int) []float64 {
	if len(c) == 0 {
		return charted
	}
	covariance := make([]float64, len(charted))
	for i := range size {
		for j := range i + 1 {
			for a := range size {
				for b := 0; b < size && c.derivative(i, a) != 0; b++ {
					if factor := c.derivative(i, a) * c.derivative(j, b); factor != 0 {
						covariance[banded.Symmetric(i, j)] += factor * charted[banded.Symmetric(a, b)]
					}
				}
			}
		}
	}
	return covariance
}

// Guess returns the target's guess at every parameter, within the limits if it can be.
func Guess(target *framework.Target) []float64 {
	theta, position := target.NewTheta(), target.Guess()
	target.KeepLimits(position)
	target.Constrain(theta, position)
	return theta
}

// Point returns theta in the search's coordinates. They are the parameters, except that
// next to a limit its slack stands in for one of them.
func (o *Optimum) Point(theta []float64) []float64 { return o.search.chart.point(theta, 0) }

// Parameters undoes Point, and reports whether they lie in their supports and keep the limits.
func (o *Optimum) Parameters(point []float64) (theta []float64, allowed bool) {
	return o.search.parameters(point)
}

// Reach returns the length of which a difference in coordinate i should be a small share:
// scale, or the distance to a bound if that is less.
func (o *Optimum) Reach(i int, scale float64) float64 {
	support := o.search.supports[slices.Index(o.search.free, i)]
	return numeric.Reach(support.Lower, support.Upper, o.point[i], scale)
}

// Beside returns the parameters a step to either side of the optimum in coordinate i, and
// the distance between them after rounding. Any limit that binds goes on binding.
func (o *Optimum) Beside(i int, step float64) (down, up []float64, length float64) {
	down, up = slices.Clone(o.point), slices.Clone(o.point)
	down[i] -= step
	up[i] += step
	return o.search.chart.parameters(down), o.search.chart.parameters(up), up[i] - down[i]
}
