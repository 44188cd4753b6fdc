package framework

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
)

// An Estimator describes a method that gives a point estimate with standard errors.
type Estimator struct {
	// Name is how configs and flags refer to the estimator.
	Name string
	// Summary is one line for listings.
	Summary string
	// Needs lists what a model must offer.
	Needs []Capability
	// Options lists the settings that Run reads.
	Options []Option
	// Run makes the estimate, and returns ctx's error soon after ctx ends. A search
	// that fails is no error: it is Estimates that are not Converged, with a warning.
	Run func(ctx context.Context, e *Estimation) (*Estimates, error)
}

// An Estimation is what an estimator works with. It belongs to one goroutine.
type Estimation struct {
	// Target gives the model, the data, the fixed parameters and a Guess. Its
	// priors are the defaults, and serve only to map positions to parameters.
	Target *Target
	// Seed is the only source of randomness: pass it to NewRand, again and again
	// for common random numbers.
	Seed uint64
	// Options has a value for each of Estimator.Options.
	Options Options
	// Tick should be called at least every second or so while the work advances.
	Tick func()
}

// Estimates is the output of an estimator. A figure that is undefined is NaN.
type Estimates struct {
	// Theta has every parameter, fixed ones too. A method that can land outside the
	// support reports that as it is, with a warning.
	Theta []float64
	// Covariance is the lower triangle of Theta's, row by row, with 0 for a fixed
	// parameter.
	Covariance []float64
	// StandardErrors names the kind of that covariance, such as "hessian" or
	// "sandwich".
	StandardErrors string
	// LogLikelihood is that of the method's own criterion at Theta, with all its
	// constants, or NaN if the criterion is no likelihood.
	LogLikelihood float64
	// Statistics holds what else the method reports, such as a J test.
	Statistics []Statistic
	// Converged is set if Theta is what the method defines, and lies in the model.
	Converged bool
	Warnings  []Warning
}

// A Statistic is a named figure.
type Statistic struct {
	// Name is a JSON key, in lower case with underscores.
	Name    string
	Summary string
	Value   float64
}

// A Warning is a doubt about a result.
type Warning struct {
	// Code is for programs to test, such as "at_bound".
	Code string `json:"code"`
	// Message says what is wrong and what to do.
	Message string `json:"message"`
}

// StandardError returns that of parameter i.
func (e *Estimates) StandardError(i int) float64 {
	return math.Sqrt(e.Covariance[banded.Symmetric(i, i)])
}

// Quantile returns the point p of the Wald interval for parameter i, which has
// that support. The interval is symmetric on the log scale for a support with one
// end, and on the logit scale for one with two, so it stays inside. It is NaN if the
// standard error is undefined or the estimate lies outside.
func (e *Estimates) Quantile(i int, support Support, p float64) float64 {
	se := e.StandardError(i)
	if !support.Contains(e.Theta[i]) || math.IsNaN(se) {
		return math.NaN()
	}
	if se == 0 || p == 0.5 {
		return e.Theta[i]
	}
	u := support.unconstrain(e.Theta[i])
	_, logSlope := support.constrain(u)
	x, _ := support.constrain(u + distuv.UnitNormal.Quantile(p)*se*math.Exp(-logSlope))
	return x
}

// EstimateOptions holds the settings of a call to Estimate.
type EstimateOptions struct {
	Seed uint64
	// Options holds the estimator's own settings.
	Options Options
	// Tick, if set, is called now and then while the work advances.
	Tick func()
}

// Check reports any fault of usage for which Estimate would refuse to start.
func (o EstimateOptions) Check(p Problem, e Estimator) error {
	if _, err := p.Settings(); err != nil {
		return err
	}
	if err := e.validate(); err != nil {
		return err
	}
	if _, err := e.method().resolve(p.Model, o.Options); err != nil {
		return err
	}
	for _, parameter := range p.Model.Parameters {
		if _, ok := p.Priors[parameter.Name]; ok {
			return &SettingError{"priors", parameter.Name, fmt.Errorf("estimator %s uses no prior: remove it, or choose a sampler", e.Name)}
		}
	}
	return p.Data.check(p.Model)
}

// Estimate runs an estimator. If ctx ends first it returns ctx's error. A panic in
// a model or estimator becomes an error.
func Estimate(ctx context.Context, p Problem, e Estimator, o EstimateOptions) (_ *Estimates, err error) {
	defer guard.Recover(&err, fmt.Sprintf("estimator %s on model %s", e.Name, p.Model.Name))
	if err := o.Check(p, e); err != nil {
		return nil, err
	}
	if o.Tick == nil {
		o.Tick = func() {}
	}
	if o.Options, err = o.Options.Resolve(e.Options); err != nil {
		return nil, err
	}
	var estimates *Estimates
	if p.Model.Remote != nil {
		estimates, err = p.Model.Remote.Estimate(ctx, p, e, o)
	}
	if estimates == nil && err == nil {
		estimates, err = estimateHere(ctx, p, e, o)
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if k := len(p.Model.Parameters); estimates == nil || len(estimates.Theta) != k || len(estimates.Covariance) != banded.Triangle(k) {
		return nil, fmt.Errorf("estimator %s must return all %d parameters with their covariance", e.Name, k)
	}
	if !estimates.Converged && len(estimates.Warnings) == 0 {
		estimates.Warnings = []Warning{{"not_converged", fmt.Sprintf("estimator %s did not converge, and gave no reason: try another", e.Name)}}
	}
	return estimates, nil
}

func estimateHere(ctx context.Context, p Problem, e Estimator, o EstimateOptions) (*Estimates, error) {
	target, err := NewTarget(p)
	if err != nil {
		return nil, err
	}
	target.provide(e.Needs)
	estimates, err := e.Run(ctx, &Estimation{Target: target, Seed: o.Seed, Options: o.Options, Tick: o.Tick})
	return estimates, cmp.Or(target.Err(), err)
}

func (e Estimator) method() method { return method{"estimator", e.Name, e.Needs, e.Options} }

func (e Estimator) validate() error {
	if e.Run == nil {
		return fmt.Errorf("estimator %q: Run is not set", e.Name)
	}
	return e.method().validate("name")
}
