// Package factored holds what estimators share that rest on framework.Factors: the
// checked description of the model, the series log y², and places to start.
package factored

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
)

// A Form is a model's Factors, with the target that they came from.
type Form struct {
	framework.Factors
	target *framework.Target
}

// Of returns the form of a target whose model offers framework.FactoredReturns.
func Of(target *framework.Target) (Form, error) {
	m := target.Model()
	if factorer, ok := target.Equations().(framework.Factorer); ok && len(m.Series) == 1 {
		f := factorer.Factors()
		indices := []int{f.Level, f.Persistence, f.Shock}
		if f.Leverage != -1 {
			indices = append(indices, f.Leverage)
		}
		slices.Sort(indices)
		if f.LogMoment != nil && indices[0] >= 0 && slices.Max(indices) < len(m.Parameters) && len(slices.Compact(slices.Clone(indices))) == len(indices) {
			return Form{f, target}, nil
		}
	}
	return Form{}, fmt.Errorf("model %s lists framework.FactoredReturns in Extra, so it must have one series, and Equations that implement framework.Factorer "+
		"with a LogMoment and distinct parameters: mend the model, or choose another estimator", m.Name)
}

// Dynamics returns μ, φ and the stationary variance of h.
func (f Form) Dynamics(theta []float64) (mu, phi, variance float64) {
	phi, sigma := theta[f.Persistence], theta[f.Shock]
	return theta[f.Level], phi, sigma * sigma / ((1 - phi) * (1 + phi))
}

// Feedback returns σρ, the weight of εₜ in hₜ₊₁.
func (f Form) Feedback(theta []float64) float64 {
	if f.Leverage < 0 {
		return 0
	}
	return theta[f.Shock] * theta[f.Leverage]
}

// Noise returns the mean and variance of log ε².
func (f Form) Noise(theta []float64) (mean, variance float64) {
	_, slope, curvature := f.LogMoment(theta, 0)
	return 2 * slope, 4 * curvature
}

// Guess returns the model's guess at every parameter.
func (f Form) Guess() []float64 { return optimum.Guess(f.target) }

// Starts returns the guess with each φ and variance of h on a lattice. A criterion
// that uses little of the data often has one peak for a slow h and another for a
// fast one, and the best point of the lattice tells which is higher. Fixed
// parameters keep their values.
func (f Form) Starts() (starts [][]float64) {
	guess, settings := f.Guess(), f.target.Settings()
	persistences := []float64{-0.98, -0.9, -0.6, -0.2, 0.2, 0.5, 0.7, 0.85, 0.92, 0.96, 0.98, 0.99, 0.997}
	if settings[f.Persistence].Fixed {
		persistences = []float64{guess[f.Persistence]}
	}
	for _, phi := range persistences {
		guess[f.Persistence] = phi
		if settings[f.Shock].Fixed {
			starts = append(starts, slices.Clone(guess))
			continue
		}
		for variance := 0.02; variance < 3; variance *= 2 {
			guess[f.Shock] = math.Sqrt(variance * (1 - phi*phi))
			starts = append(starts, slices.Clone(guess))
		}
	}
	return starts
}

// LogSquares returns log y², with NaN where y is missing or exactly 0, and a warning
// if it is ever 0. An offset in its place would tie the answer to the units of y.
func (f Form) LogSquares() ([]float64, []framework.Warning, error) {
	y := f.target.Data().Series[0]
	x, zeros, observed := make([]float64, len(y)), 0, 0
	for t, v := range y {
		switch x[t] = 2 * math.Log(math.Abs(v)); {
		case v == 0:
			x[t] = math.NaN()
			zeros++
		case !math.IsNaN(v):
			observed++
		}
	}
	switch {
	case observed == 0:
		return nil, nil, errors.New("every return is missing or exactly 0, so log y² has no value: check the column")
	case zeros == 0:
		return x, nil, nil
	}
	return x, []framework.Warning{{Code: "zeros_as_missing", Message: fmt.Sprintf(
		"log y² is undefined where the return is exactly 0 (%d of %d dates), so those dates count as missing: demean the returns to use them", zeros, len(y))}}, nil
}
