package optimum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// bend is the second difference that a step aims at. That makes it a twentieth of
	// a standard error: far above rounding, and too short to feel third derivatives.
	bend = 0.0025
	// longestStep bounds a step, in a search's units: a log or logit soon bends.
	longestStep = 0.1
	// noise is the second difference below which a direction counts as flat.
	noise = 1e-8
)

// An expansion is the criterion to second order around a point. Its coordinates count
// steps along the principal axes, so its Hessian is diagonal.
type expansion struct {
	axes []axis
	// conditioned is set if the differences were taken near enough to the axes for
	// the least curvature to be more than their error.
	conditioned bool
}

type axis struct {
	step []float64
	// curvature is positive at a maximum.
	slope, curvature float64
}

// firmness stands in for the curvature where a step uphill is wanted whatever its sign.
func (a axis) firmness() float64 { return max(math.Abs(a.curvature), noise) }

// gain returns what a Newton step would add.
func (x *expansion) gain() (gain float64) {
	for _, a := range x.axes {
		gain += a.slope * a.slope / (2 * a.firmness())
	}
	return gain
}

func (x *expansion) definite() bool {
	return x != nil && x.conditioned && !slices.ContainsFunc(x.axes, func(a axis) bool { return a.curvature <= noise })
}

// spread returns coordinate k's standard error, or something large where it is flat.
func (x *expansion) spread(k int) float64 {
	variance := 0.0
	for _, a := range x.axes {
		variance += a.step[k] * a.step[k] / max(a.curvature, noise)
	}
	return math.Sqrt(variance)
}

// nextSteps returns the steps at which an expansion nearby should take differences.
func (x *expansion) nextSteps() [][]float64 {
	return lists.Of(x.axes, func(a axis) []float64 {
		return floats.ScaleTo(make([]float64, len(a.step)), math.Sqrt(bend/a.firmness()), a.step)
	})
}

func moved(position []float64, by float64, step []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(position)), position, by, step)
}

// room returns the multiple of a step that moves no coordinate by more than limit units.
func (s *search) room(step []float64, limit float64) float64 {
	longest := 0.0
	for k, v := range step {
		longest = max(longest, math.Abs(v)/s.units[k])
	}
	return limit / longest
}

// fit rescales a step until the second difference along it is near bend, and returns
// the differences. ok is false if the criterion is undefined however short the step.
func (s *search) fit(p point, step []float64) (slope, curvature float64, ok bool) {
	const tries, slack, fastest = 12, 16, 100
	factor, blocked := min(1, s.room(step, longestStep)), false
	for range tries {
		floats.Scale(factor, step)
		up, down := s.value(moved(p.position, 1, step)), s.value(moved(p.position, -1, step))
		slope, curvature = (up-down)/2, 2*p.value-up-down
		if ok = !math.IsInf(curvature, 0); !ok {
			factor, blocked = 1.0/fastest, true
			continue
		}
		size := math.Abs(curvature)
		factor = min(max(math.Sqrt(bend/size), 1.0/fastest), fastest, s.room(step, longestStep))
		// A longer step is of no use where the slope swamps the curvature.
		if size < slack*bend && (size > bend/slack || factor < 2 || blocked || math.Abs(slope) > 1) {
			break
		}
	}
	return slope, curvature, ok
}

// expand takes differences along the steps, which it rescales, and their sums. It
// returns nil if the point is on the edge of where the criterion is defined.
func (s *search) expand(p point, steps [][]float64) *expansion {
	m := len(steps)
	if m == 0 {
		return &expansion{conditioned: true}
	}
	slopes, curvatures := make([]float64, m), make([]float64, m)
	// The matrix is scaled to a unit diagonal, so that its axes owe nothing to units.
	scales, hessian := make([]float64, m), mat.NewSymDense(m, nil)
	for i, step := range steps {
		var ok bool
		if slopes[i], curvatures[i], ok = s.fit(p, step); !ok {
			return nil
		}
		scales[i] = 1 / math.Sqrt(max(math.Abs(curvatures[i]), noise))
		hessian.SetSym(i, i, curvatures[i]*scales[i]*scales[i])
		for j, other := range steps[:i] {
			both := moved(step, 1, other)
			curvature := 2*p.value - s.value(moved(p.position, 1, both)) - s.value(moved(p.position, -1, both))
			if math.IsInf(curvature, 0) {
				return nil
			}
			hessian.SetSym(i, j, (curvature-curvatures[i]-curvatures[j])/2*scales[i]*scales[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	x := &expansion{conditioned: values[0] > 0.05}
	for j, value := range values {
		// Each axis is as long as the steps that it mixes, which keeps noise meaningful.
		mix := mat.Col(nil, j, &vectors)
		floats.Mul(mix, scales)
		length := floats.Norm(mix, 2)
		a := axis{step: make([]float64, len(p.position)), slope: floats.Dot(mix, slopes) / length, curvature: value / (length * length)}
		for i, step := range steps {
			floats.AddScaled(a.step, mix[i]/length, step)
		}
		x.axes = append(x.axes, a)
	}
	return x
}
