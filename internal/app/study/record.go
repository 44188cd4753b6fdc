package study

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study/calibration"
)

// A Design says what a study does.
type Design struct {
	// Model is the one simulated.
	Model           string
	N, Replications int
	Seed            uint64
	// FromPrior is set if each replication draws its truth from the priors.
	FromPrior bool
	Methods   []Method
}

// A Method is one way of fitting the series.
type Method struct {
	// Label is unique in the study. Name is that of the sampler or estimator.
	Label, Name string
	// Model is the one fitted.
	Model string
	// Replications counts the series that it fits, which are the study's first.
	Replications int
	// Sampler is false for an estimator, which has no Schedule or Estimate.
	Sampler  bool
	Schedule framework.Schedule
	// Estimate is "mean", "median" or "mode", and Start is "guess" or "truth".
	Estimate, Start string
	Options         framework.Options
	// Quantities has the model's parameters and then its derived quantities.
	Quantities []Quantity
	// Ranked names the quantities whose ranks calibrate the method, and is nil if none does.
	Ranked []string
}

// A Quantity is a parameter of the fitted model, or a function of them.
type Quantity struct {
	Name           string
	Derived, Fixed bool
	// Positive marks an estimator's derived quantity that is never negative.
	Positive bool
	// Prior is that of a sampler's free parameter, for a series of unit variance.
	Prior string
}

// A Record is the outcome of a unit, which is one method on one replication. A figure
// that is undefined is NaN.
type Record struct {
	// Method indexes Design.Methods, and Replication counts from 0.
	Method, Replication int
	// Failure says why the fit gave no estimate, and is "" if it gave one.
	Failure   string
	Converged bool
	// Warnings holds the code of each.
	Warnings []string
	// Figures follows Method.Quantities. After a failure only the truths are defined.
	Figures []Figure
	// Acceptance is a Markov chain's mean rate.
	Acceptance float64
	// StandardErrors and Statistics are an estimator's, as in framework.Estimates.
	StandardErrors string
	Statistics     []Statistic
	Seconds        float64
	// Ranks is nil unless the method is Ranked and the fit gave an estimate.
	Ranks *calibration.Ranks
}

// A Figure is what one fit says of one quantity.
type Figure struct {
	// Truth is NaN if the simulated model has no such quantity.
	Truth float64
	// SD is the posterior sd or the standard error, and Q05 to Q95 the 90% interval.
	Estimate, SD, Q05, Q95 float64
	Inefficiency           float64
}

// A Statistic is a named figure of an estimator's, or its mean over the fits.
type Statistic struct {
	Name  string
	Value float64
}
