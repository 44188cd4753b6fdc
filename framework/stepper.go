package framework

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Stepper carries points of a model forward, a date at a time: the paths of a simulation
// or a forecast, or a Recursion through its data. After Start, a date is
//
//	s.Move(shocks)                           // the state and the lags
//	s.Observe(data, t)                       // or Give, and Draw into s.At
//	equations.Evaluate(theta, s.At, s.Next)  // the law of the next state
//
// Its columns are all that it knows of the points, so a caller may change them, or point
// them at a part of another Stepper's. It does not allocate, and serves one goroutine.
type Stepper struct {
	// At holds the points on their latest date.
	At Batch
	// Next holds the law of each one's next state.
	Next Terms
	// Shocks has a column for each state: the standard normal noise of the latest Move.
	Shocks [][]float64

	lags []lag
	// first is room for the law of the first state.
	first []float64
}

// NewStepper returns n points of a model in state-space form.
func NewStepper(m Model, n int) *Stepper {
	d := len(m.States)
	return &Stepper{
		At:     Batch{columns.New(d, n), columns.New(len(m.Series), n), columns.New(len(m.Covariates), n)},
		Next:   Terms{make([]float64, n), columns.New(d, n), columns.New(banded.Triangle(d), n)},
		Shocks: columns.New(d, n), lags: m.lags(), first: make([]float64, d+banded.Triangle(d)),
	}
}

// Start puts every point before the first date, where all that a lag reads is missing.
func (s *Stepper) Start(equations Equations, theta []float64) {
	d := len(s.Next.Mean)
	equations.Initial(theta, s.first[:d:d], s.first[d:])
	columns.Fill(s.Next.Mean, s.first)
	columns.Fill(s.Next.Covariance, s.first[d:])
	for _, l := range s.lags {
		vec.Fill(l.source(s.At.Series, s.At.Covariates), math.NaN())
	}
}

// Move takes every point to the next date, and uses up Next. Each lag takes the value that
// its column had, and the other covariates stay as they are.
//
// A state becomes its mean plus C·shocks, where C·Cᵀ is the covariance and C is lower
// triangular. draw is called to fill the shocks, while Next.Covariance holds C. If draw is
// nil, or no state has any variance, as under a Recursion, the states take their means.
// A covariance may be singular, for a model with fewer shocks than states: the shock of a
// state that the earlier ones determine is ignored.
func (s *Stepper) Move(draw func(shocks [][]float64)) {
	if law := (banded.Gaussians{Mean: s.Next.Mean, Spread: s.Next.Covariance}); draw != nil && law.Factorize() {
		draw(s.Shocks)
		law.Colour(s.At.State, s.Shocks)
	} else {
		columns.Copy(s.At.State, law.Mean)
	}
	// The lag of a lag comes later, and must read it first.
	for _, l := range slices.Backward(s.lags) {
		l.follow(s.At.Covariates[l.to], l.source(s.At.Series, s.At.Covariates))
	}
}

// Observe gives every point row t of the data, lags and all.
func (s *Stepper) Observe(data Data, t int) {
	columns.FillRow(s.At.Series, data.Series, t)
	columns.FillRow(s.At.Covariates, data.Covariates, t)
}

// Give gives each point the covariates of a row of the data, but leaves it its own lags.
func (s *Stepper) Give(data Data, row func(point int) int) {
	for j, column := range s.At.Covariates {
		if !slices.ContainsFunc(s.lags, func(l lag) bool { return l.to == j }) {
			for i := range column {
				column[i] = data.Covariates[j][row(i)]
			}
		}
	}
}
