package smm

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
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

	at     framework.Batch
	next   framework.Terms
	shocks [][]float64
}

func newSimulation(e *framework.Estimation, length, burnIn int) *simulation {
	// Up to a fifth of the work goes on burn-in.
	kept := min(max(500, 4*burnIn), length)
	s := &simulation{estimation: e, width: (length + kept - 1) / kept, burnIn: burnIn, kept: kept}
	_, _, d := e.Target.Dims()
	data := e.Target.Data()
	s.at = framework.Batch{State: columns.New(d, s.width), Series: columns.New(1, s.width), Covariates: columns.New(len(data.Covariates), s.width)}
	s.next = framework.Terms{LogDensity: make([]float64, s.width), Mean: columns.New(d, s.width), Covariance: columns.New(banded.Triangle(d), s.width)}
	s.shocks = columns.New(d, s.width)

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
	equations, returns, d := target.Equations(), s.at.Series[0], len(s.shocks)
	inverter, inverts := equations.(framework.Inverter)
	rng := framework.NewRand(s.estimation.Seed, 1, "smm")

	mean, covariance := make([]float64, d), make([]float64, banded.Triangle(d))
	equations.Initial(theta, mean, covariance)
	fill(s.next.Mean, mean)
	fill(s.next.Covariance, covariance)
	for t, normals := range s.normals {
		if t%64 == 0 {
			if s.estimation.Tick(); stop() != nil {
				return false
			}
		}
		s.moveState(normals[:d])
		for j, column := range target.Data().Covariates {
			for i := range s.width {
				s.at.Covariates[j][i] = column[s.date(i, t)]
			}
		}
		if inverts {
			inverter.Invert(theta, s.at, normals[d])
		} else {
			equations.Draw(theta, s.at, rng)
		}
		if !(vec.Dot(returns, returns) < math.Inf(1)) {
			return false
		}
		for _, i := range s.gaps[t] {
			returns[i] = math.NaN()
		}
		visit(returns, t >= s.burnIn)
		equations.Evaluate(theta, s.at, s.next)
	}
	return true
}

// moveState draws each series' state from the law in next.
func (s *simulation) moveState(normals [][]float64) {
	for j, column := range normals {
		copy(s.shocks[j], column)
	}
	banded.Cholesky(s.next.Covariance, len(normals))
	banded.MulLower(s.next.Covariance, s.shocks)
	for j, column := range s.at.State {
		vec.Combine(column, 1, s.next.Mean[j], 1, s.shocks[j])
	}
}

func fill(columns [][]float64, values []float64) {
	for j, column := range columns {
		vec.Fill(column, values[j])
	}
}
