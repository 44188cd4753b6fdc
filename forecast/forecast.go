// Package forecast looks ahead from the last date of a fit: the laws of coming returns
// with their value at risk and expected shortfall, option prices and news impact.
//
// Describe the fit in an [Origin], and give that to [Run], [Price] or [NewsImpact]. Each
// has options with a Check method, which tells a fault of usage before any work is done.
//
// It uses the contracts of package framework alone, so it serves any model that has a
// latent state or a Recursion.
package forecast

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/numeric"
)

const (
	defaultPaths, fewestPaths, mostPaths = 100_000, 1000, 10_000_000
	longestHorizon                       = 10_000
)

// Options adjusts Run. The zero value asks for one step.
type Options struct {
	// Horizon is the number of steps. It defaults to 1, and may be up to 10,000.
	Horizon int
	// Levels are those of the VaR and ES, each between 0 and 1. They default to 0.95 and 0.99.
	Levels []float64
	// UpperTail asks for the risk of a short position.
	UpperTail bool
	// Weights, one for each series, asks for the figures of that sum of their returns.
	Weights []float64
	// Paths is how many to simulate where nothing exact is known, from 1,000 to 10 million.
	// It defaults to 100,000, and is rounded up so that every draw has as many.
	Paths int
	Seed  uint64
}

// Check returns why the options do not suit a model, or nil.
func (o Options) Check(m framework.Model) error {
	switch {
	case o.Horizon < 0 || o.Horizon > longestHorizon:
		return fmt.Errorf("the horizon must be from 1 to %d steps, not %d", longestHorizon, o.Horizon)
	case o.Paths != 0 && (o.Paths < fewestPaths || o.Paths > mostPaths):
		return fmt.Errorf("the number of paths must be from %d to %d, not %d", fewestPaths, mostPaths, o.Paths)
	case len(o.Weights) == 0:
	case len(o.Weights) != len(m.Series):
		return fmt.Errorf("model %s has %d series, so give as many weights, not %d", m.Name, len(m.Series), len(o.Weights))
	case !numeric.AllFinite(o.Weights) || !slices.ContainsFunc(o.Weights, func(w float64) bool { return w != 0 }):
		return fmt.Errorf("the weights must be finite and not all 0, but are %v", o.Weights)
	}
	for _, level := range o.Levels {
		if !(1-level > 0 && 1-level < 1) {
			return fmt.Errorf("a level must be between 0 and 1, such as 0.99, not %v", level)
		}
	}
	return nil
}

// A Forecast describes the returns after an Origin, in the units of its data and with
// its means added back.
type Forecast struct {
	// Steps describes each coming period's return on its own, and Total their sum.
	Steps []Period
	Total Period
	// Paths counts the simulated paths, and Draws the draws from a posterior that were
	// used. Either may be 0.
	Paths, Draws int
	Warnings     []framework.Warning
}

// A Period describes the returns over one step or several.
type Period struct {
	// Series follows Model.Series.
	Series []Outlook
	// Portfolio is nil without Options.Weights.
	Portfolio *Outlook
	// Covariance and Correlation are those of the returns, and nil for one series.
	Covariance, Correlation [][]Figure
	// Outputs follows those of Model.StateSpace. It is nil in a Total.
	Outputs []Band
}

// An Outlook describes the law of one return.
type Outlook struct {
	Mean, Variance Figure
	// Risks follows Options.Levels.
	Risks []Risk
}

// A Risk is the loss that is exceeded with probability 1 − Level, and the expected loss
// when it is. A loss is positive.
type Risk struct {
	Level   float64
	VaR, ES Figure
}

// A Band gives the 5%, 50% and 95% points of an output of the state, such as volatility.
type Band struct {
	framework.Output
	Q05, Q50, Q95 Figure
}

// A Figure is a number with its Monte Carlo standard error, which is 0 if it is exact.
// That error includes what comes from having only so many draws from a posterior.
// A figure that does not exist or overflows is NaN, and a warning says so.
type Figure struct{ Value, MCSE float64 }

// Run forecasts from an origin. Each law is the mixture over the parameters and the last
// state. The same seed gives the same figures on any number of cores. A model's panic is
// an error, and if ctx ends first the error is the context's.
func Run(ctx context.Context, origin Origin, o Options) (_ *Forecast, err error) {
	defer guard.Recover(&err, "model "+origin.Model.Name)
	if err := cmp.Or(origin.Check(), o.Check(origin.Model)); err != nil {
		return nil, err
	}
	o.Horizon, o.Paths = cmp.Or(o.Horizon, 1), cmp.Or(o.Paths, defaultPaths)
	if len(o.Levels) == 0 {
		o.Levels = []float64{0.95, 0.99}
	}
	filtered, predicted, err := lastClouds(ctx, origin)
	if err != nil {
		return nil, err
	}
	f := new(Forecast)
	if f.Steps, err = exactSteps(ctx, origin, o, predicted); err != nil {
		return nil, err
	}
	alone := len(origin.Model.Series) == 1 && len(o.Weights) == 0
	if len(origin.Chains) > 0 && alone {
		if err := f.integrateFirst(ctx, origin, o); err != nil {
			return nil, err
		}
	}
	if len(f.Steps) == 0 || o.Horizon > 1 || !alone {
		if err := f.simulate(ctx, origin, o, filtered); err != nil {
			return nil, err
		}
	}
	if o.Horizon == 1 {
		f.Total = f.Steps[0]
		f.Total.Outputs = nil
	}
	f.review(origin, o)
	return f, nil
}
