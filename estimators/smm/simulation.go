package smm

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A simulation draws many short series side by side, so that each call to the model is
// a batch, and draws them from the same random numbers at every theta. Each follows a
// stretch of the data's dates, taken as a circle, with its covariates and its gaps.
type simulation struct {
	estimation *framework.Estimation
	// Each of width series has burnIn dates, and then kept ones that count.
	width, burnIn, kept int
	// observed is the number of returns that count and are not missing.
	observed int
	// normals has, for each date, a column for each state and one for the return.
	normals [][][]float64
	// gaps lists, for each date, the series in which it is missing.
	gaps [][]int

	series *framework.Stepper
}

func newSimulation(e *framework.Estimation, length, burnIn int) *simulation {
	// Up to a fifth of the work goes on burn-in.
	kept := min(max(500, 4*burnIn), length)
	s := &simulation{estimation: e, width: (length + kept - 1) / kept, burnIn: burnIn, kept: kept}
	_, _, d := e.Target.Dims()
	data := e.Target.Data()
	s.series = framework.NewStepper(e.Target.Model(), s.width)

	rng := framework.NewRand(e.Seed, 0, "smm")
	s.normals, s.gaps = make([][][]float64, burnIn+kept), make([][]int, burnIn+kept)
	for t := range s.normals {
		s.normals[t] = columns.New(d+1, s.width)
		for _, column := range s.normals[t] {
			rng.Normals(column)
		}
		for i := range s.width {
			if math.IsNaN(data.Series[0][s.date(i, t)]) {
				s.gaps[t] = append(s.gaps[t], i)
			}
		}
		if t >= burnIn {
			s.observed += s.width - len(s.gaps[t])
		}
	}
	return s
}

func (s *simulation) dates() int { return s.width * s.kept }

// date returns the date of the data that series i follows at its step t.
func (s *simulation) date(i, t int) int { return (i*s.kept + t) % s.estimation.Target.Data().Len() }

// run hands visit each date's returns. It gives up, and returns false, if a return is
// not finite or stop gives an error.
func (s *simulation) run(theta []float64, stop func() error, visit func(returns []float64, counted bool)) bool {
	target := s.estimation.Target
	equations, returns, d := target.Equations(), s.series.At.Series[0], len(s.series.Shocks)
	inverter, inverts := equations.(framework.Inverter)
	rng := framework.NewRand(s.estimation.Seed, 1, "smm")

	s.series.Start(equations, theta)
	for t, normals := range s.normals {
		if t%64 == 0 {
			if s.estimation.Tick(); stop() != nil {
				return false
			}
		}
		s.series.Move(func(shocks [][]float64) { columns.Copy(shocks, normals[:d]) })
		s.series.Give(target.Data(), func(i int) int { return s.date(i, t) })
		if inverts {
			inverter.Invert(theta, s.series.At, normals[d])
		} else {
			equations.Draw(theta, s.series.At, rng)
		}
		if !(vec.Dot(returns, returns) < math.Inf(1)) {
			return false
		}
		for _, i := range s.gaps[t] {
			returns[i] = math.NaN()
		}
		visit(returns, t >= s.burnIn)
		equations.Evaluate(theta, s.series.At, s.series.Next)
	}
	return true
}
