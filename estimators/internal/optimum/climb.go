package optimum

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// tolerance is the most that a Newton step may gain from a maximum. The step is
	// then under 0.015 standard errors, and is taken as well.
	tolerance = 1e-4
	// longestMove bounds one move in a log or logit, so that a search does not leap onto
	// the plateau near a bound, or to parameters that take long to evaluate.
	longestMove = 2
	// stepsInUnit makes the unit of an unbounded coordinate. Without one, a step along a
	// ridge would grow until rounding passed for curvature.
	stepsInUnit = 1e5
)

// A summit is the end of a climb.
type summit struct {
	point
	// expansion is nil if the criterion is undefined right beside the point.
	expansion *expansion
	// level is set if a Newton step would gain under tolerance.
	level bool
	// escaping lists the coordinates that cut the climb short by heading for a bound.
	escaping []int
}

// climb maximises over the given coordinates.
func (s *search) climb(p point, coordinates []int) summit {
	const rounds, firstStep, mostRemeasures = 16, 0.01, 2
	var steps [][]float64
	for _, k := range coordinates {
		step := make([]float64, len(p.position))
		step[k] = firstStep
		if steps = append(steps, step); s.ends(k) == 0 {
			s.units[k] = math.Inf(1)
		}
	}
	start, remeasures := p, 0
	for round := 1; ; round++ {
		x := s.expand(p, steps)
		if x == nil {
			return summit{point: p}
		}
		for i, k := range coordinates {
			if math.IsInf(s.units[k], 1) {
				s.units[k] = stepsInUnit * steps[i][k]
			}
		}
		steps = x.nextSteps()
		if x.gain() < tolerance {
			if remeasures++; x.conditioned || remeasures > mostRemeasures {
				return summit{point: s.polish(p, x), expansion: x, level: true}
			}
			continue
		}
		if round >= rounds {
			return summit{point: p, expansion: x}
		}
		higher := s.ascend(start, p, x)
		if escaping := s.escaping(start, higher); len(escaping) > 0 {
			return summit{point: higher, expansion: x, escaping: escaping}
		}
		if !(higher.value > p.value+noise) && x.conditioned {
			return summit{point: p, expansion: x}
		}
		p = higher
	}
}

// escaping lists the logits that have gone a stride further out, to near a bound. Each
// iteration would take them further, for as long as the other coordinates need.
func (s *search) escaping(start, p point) (coordinates []int) {
	for k, u := range p.position {
		if s.ends(k) == 2 && math.Abs(u) > max(nearLogit, math.Abs(start.position[k])+stride) {
			coordinates = append(coordinates, k)
		}
	}
	return coordinates
}

// polish takes a Newton step, if that is short and goes up.
func (s *search) polish(p point, x *expansion) point {
	step := make([]float64, len(p.position))
	for _, a := range x.axes {
		floats.AddScaled(step, a.slope/a.firmness(), a.step)
	}
	if len(x.axes) == 0 || !x.definite() || s.room(step, longestStep) < 1 {
		return p
	}
	position := moved(p.position, 1, step)
	if value := s.value(position); value > p.value {
		return point{position, value}
	}
	return p
}

// whitened is BFGS in coordinates that count the standard errors of an expansion.
type whitened struct {
	optimize.BFGS
	search    *search
	expansion *expansion
	// promise is the gain that the latest direction predicts.
	promise float64
}

// displacement returns the change of position that z stands for.
func (w *whitened) displacement(z []float64) []float64 {
	sum := make([]float64, len(w.search.free))
	for j, a := range w.expansion.axes {
		floats.AddScaled(sum, z[j]/math.Sqrt(a.firmness()), a.step)
	}
	return sum
}

func (w *whitened) stepSize(at *optimize.Location, direction []float64) float64 {
	w.promise = -floats.Dot(at.Gradient, direction) / 2
	return min(1, w.search.room(w.displacement(direction), longestMove))
}

// InitDirection begins with Newton's step, in place of one of unit length.
func (w *whitened) InitDirection(at *optimize.Location, direction []float64) float64 {
	w.BFGS.InitDirection(at, direction)
	return w.stepSize(at, direction)
}

// NextDirection keeps the step within longestMove.
func (w *whitened) NextDirection(at *optimize.Location, direction []float64) float64 {
	w.BFGS.NextDirection(at, direction)
	return w.stepSize(at, direction)
}

// gradient writes that of minus the criterion, by forward differences less the error
// that the known curvature gives them. It reports whether all are finite.
func (w *whitened) gradient(gradient []float64, p point) bool {
	const share = 0.1
	for j, a := range w.expansion.axes {
		slope := (w.search.value(moved(p.position, share, a.step))-p.value)/share + a.curvature*share/2
		gradient[j] = -slope / math.Sqrt(a.firmness())
	}
	return !math.IsInf(floats.Norm(gradient, 1), 0)
}

// ascend runs BFGS from an expansion's point until it has little more to gain, its idea
// of the curvature fails it, or it escapes from the climb's start. It drives the method
// itself because optimize.Minimize would call the model from another goroutine, where
// no caller could recover from a panic.
func (s *search) ascend(start, from point, x *expansion) point {
	const mostIterations, mostTrials = 30, 10
	w := &whitened{search: s, expansion: x}
	at := &optimize.Location{X: make([]float64, len(x.axes)), F: -from.value}
	at.Gradient = lists.Of(x.axes, func(a axis) float64 { return -a.slope / math.Sqrt(a.firmness()) })
	method := &optimize.LinesearchMethod{NextDirectioner: w, Linesearcher: &optimize.Backtracking{ContractionFactor: 0.3}}
	best, trial, iterations, trials := from, from, 0, 0
	for operation, err := method.Init(at); err == nil && trials < mostTrials; operation, err = method.Iterate(at) {
		switch operation {
		case optimize.FuncEvaluation:
			trial.position = moved(from.position, 1, w.displacement(at.X))
			trial.value = s.value(trial.position)
			if at.F, trials = -trial.value, trials+1; trial.value > best.value {
				best = trial
			}
		case optimize.GradEvaluation:
			if iterations++; w.promise < tolerance || iterations == mostIterations || len(s.escaping(start, best)) > 0 || !w.gradient(at.Gradient, trial) {
				return best
			}
			trials = 0
		}
	}
	return best
}
