// Package summary is a fit's summary.json, as the one struct that every command writes and
// reads. Its tags are the descriptions in docs/summary.schema.json.
//
// A release may add members, but change or drop none. What it adds has omitzero, since the
// schema must hold for the summaries of earlier releases.
package summary

//go:generate go test -run TestTheSchemaIsCurrent -update

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/ordered"
)

// A Fit is the whole of the file.
type Fit struct {
	Format       int            `json:"format" jsonschema:"The version of the folder's layout."`
	Version      string         `json:"svfit_version" jsonschema:"The release that wrote it."`
	Model        string         `json:"model" jsonschema:"The model's name."`
	ModelOptions ordered.Object `json:"model_options" jsonschema:"The model's options as resolved."`
	Method       string         `json:"method" jsonschema:"The name of the sampler or estimator."`
	N            int            `json:"n" jsonschema:"The number of rows of data, missing ones included."`
	Seed         uint64         `json:"seed" jsonschema:"The seed."`
	Converged    bool           `json:"converged" jsonschema:"The verdict on the computation. If it is false, the warnings say what to do."`

	Parameters  ordered.Map[Parameter] `json:"parameters" jsonschema:"The parameters by name, in the model's order."`
	Derived     ordered.Map[Derived]   `json:"derived" jsonschema:"Functions of the parameters by name, such as a half-life. Their estimate is the posterior median, or the value at an estimator's estimate."`
	LastStates  ordered.Map[Figures]   `json:"last_states" jsonschema:"The states on the last date, by name. Only one that was drawn has quantiles and diagnostics."`
	LastOutputs ordered.Map[Output]    `json:"last_outputs" jsonschema:"The outputs on the last date, by name."`

	LogLikelihood  Number                                `json:"log_likelihood" jsonschema:"That of an estimator's own criterion, with all constants, if that is a likelihood."`
	StandardErrors *string                               `json:"standard_errors" jsonschema:"The kind of an estimator's standard errors, such as hessian or sandwich."`
	Covariance     ordered.Nullable[ordered.Map[Number]] `json:"covariance" jsonschema:"That of an estimator's estimates, by name and name. It is 0 for a fixed parameter."`
	Statistics     ordered.Nullable[Number]              `json:"statistics" jsonschema:"An estimator's further figures by name, such as a J test."`
	Residuals      ordered.Nullable[Checks]              `json:"residuals" jsonschema:"Checks of each series' one-step residuals, at the estimate or the posterior medians, by its name in data.csv."`

	LogMarginal   Number `json:"log_marginal_likelihood" jsonschema:"log p(y) with all constants, given any fixed parameters. Only weighted draws have it."`
	LogMarginalSE Number `json:"log_marginal_likelihood_mcse" jsonschema:"The Monte Carlo standard error of the log marginal likelihood."`
	ParetoK       Number `json:"pareto_k" jsonschema:"The shape of the upper tail of the draws' weights."`
	WeightsESS    Number `json:"weights_ess" jsonschema:"1/Σw², for weights that sum to 1."`

	Sampler   *Sampler              `json:"sampler" jsonschema:"The sampler's run. It is null after an estimator."`
	Estimator ordered.Nullable[any] `json:"estimator" jsonschema:"The estimator's options as resolved. It is null after a sampler."`
	Data      Data                  `json:"data" jsonschema:"What data.csv cannot show: how its source was read."`
	Plugins   []Plugin              `json:"plugins" jsonschema:"The plugins that gave the model or the method."`
	Files     []string              `json:"files" jsonschema:"The folder's files."`
	Warnings  []framework.Warning   `json:"warnings" jsonschema:"Doubts about the data or the fit, each with a code for programs and a message for people."`
	Seconds   float64               `json:"seconds" jsonschema:"The time to read, fit and summarise."`
	Roles     Roles                 `json:"roles,omitzero" jsonschema:"What the model says that its columns, parameters and outputs are, so that no reader need know their names. The first release did not write it."`
}

// Quantiles give a median and a 90% interval.
type Quantiles struct {
	Q05 Number `json:"q05" jsonschema:"The 5% point. For an estimator's parameter, the lower end of a Wald interval within its support."`
	Q50 Number `json:"q50" jsonschema:"The median, or an estimator's estimate."`
	Q95 Number `json:"q95" jsonschema:"The 95% point, or the upper end of that interval."`
}

// A Spread is an estimate and its uncertainty.
type Spread struct {
	Estimate Number `json:"estimate" jsonschema:"The posterior mean (of a derived quantity, the median), or an estimator's estimate."`
	SD       Number `json:"sd" jsonschema:"The posterior standard deviation, or a standard error."`
	Quantiles
}

// Figures describe a parameter or a state.
type Figures struct {
	Spread
	MCSE         Number `json:"mcse" jsonschema:"The Monte Carlo standard error of the mean."`
	ESSBulk      Number `json:"ess_bulk" jsonschema:"The effective sample size for the centre."`
	ESSTail      Number `json:"ess_tail" jsonschema:"The effective sample size for the tails."`
	RHat         Number `json:"rhat" jsonschema:"The rank-normalised, split-chain R-hat."`
	Inefficiency Number `json:"inefficiency" jsonschema:"The number of draws over ess_bulk."`
}

// A Parameter is one of the model's.
type Parameter struct {
	Figures
	Fixed bool    `json:"fixed" jsonschema:"Whether it was held at its estimate. If so its sd is 0, and it has no prior or diagnostics."`
	Prior *string `json:"prior" jsonschema:"The prior that a sampler used."`
}

// A Derived is a function of the parameters.
type Derived struct {
	Spread
	Undefined  Number  `json:"undefined_share" jsonschema:"The share of the posterior at which it has no value. The other figures are those of the rest."`
	Annualised *Spread `json:"annualised,omitzero" jsonschema:"For a volatility, which is for one period, the same figures over a year."`
}

// An Output is a function of the state.
type Output struct {
	Quantiles
	Annualised *Quantiles `json:"annualised,omitzero" jsonschema:"For a volatility, which is for one period, the same figures over a year."`
}

// Checks are those of one series' residuals.
type Checks struct {
	N        int         `json:"n" jsonschema:"The number of residuals that are not missing."`
	Levels   Portmanteau `json:"box_ljung" jsonschema:"The Box-Ljung test of the residuals."`
	Squares  Portmanteau `json:"box_ljung_squares" jsonschema:"The Box-Ljung test of their squares."`
	Skewness Number      `json:"skewness" jsonschema:"It is 0 for a normal law."`
	Kurtosis Number      `json:"kurtosis" jsonschema:"It is 3 for a normal law."`
}

// A Portmanteau is a Box-Ljung test.
type Portmanteau struct {
	Lags      int    `json:"lags" jsonschema:"The number of autocorrelations tested."`
	Statistic Number `json:"statistic" jsonschema:"n(n + 2)·Σ rₖ²/(n − k)."`
	P         Number `json:"p" jsonschema:"Its upper tail under the χ² law with as many degrees of freedom as lags."`
}

// A Sampler is a sampler's run.
type Sampler struct {
	Chains int `json:"chains" jsonschema:"The number of chains."`
	Warmup int `json:"warmup" jsonschema:"The steps of warm-up in each chain."`
	Draws  int `json:"draws" jsonschema:"The draws kept of each chain."`
	Thin   int `json:"thin" jsonschema:"The steps for each draw that is kept."`
	NaNs   int `json:"nan_evaluations" jsonschema:"The evaluations after warm-up in which the model gave NaN."`
}

// A Plugin is a file that gave the model or the method.
type Plugin struct {
	Path   string `json:"path" jsonschema:"Where the file was."`
	SHA256 string `json:"sha256" jsonschema:"The digest of its content."`
}

// Data says how the source was read.
type Data struct {
	Source         string         `json:"source" jsonschema:"The file's name."`
	Reading        string         `json:"reading" jsonschema:"How it was read, in one line for people, with every guess."`
	FirstDate      *string        `json:"first_date" jsonschema:"That of the first row of data.csv, if it has dates."`
	LastDate       *string        `json:"last_date" jsonschema:"That of its last row."`
	PeriodsPerYear float64        `json:"periods_per_year" jsonschema:"A volatility is annualised by the square root of this."`
	PeriodsSource  string         `json:"periods_per_year_source" jsonschema:"How that is known: given, inferred from the dates, or assumed."`
	Dropped        series.Dropped `json:"dropped" jsonschema:"The number of rows that were left out, by reason."`
	Series         []Column       `json:"series" jsonschema:"The columns of data.csv after the first: the series, and then any covariates."`
	Settings       Settings       `json:"settings" jsonschema:"The config's [data] keys as resolved, with which newer data can be read in the same way. A key with no value is left out."`
}

// A Column is one of data.csv.
type Column struct {
	Name           string   `json:"name" jsonschema:"Its name in data.csv."`
	Column         string   `json:"column" jsonschema:"Its name in the source."`
	Kind           string   `json:"kind" jsonschema:"What the source held: prices, returns or raw."`
	Mean           *float64 `json:"removed_mean" jsonschema:"Add this back to get the source's returns."`
	Zeros          int      `json:"zeros" jsonschema:"The number of zeros."`
	ZerosAsMissing int      `json:"zeros_as_missing" jsonschema:"The number of zeros that were taken as missing."`
	Missing        int      `json:"missing" jsonschema:"The number of missing values."`
}

// Settings are the [data] keys of a config.
type Settings struct {
	Columns    []string `json:"columns"`
	Kind       []string `json:"kind"`
	Demean     bool     `json:"demean"`
	Zeros      string   `json:"zeros,omitzero"`
	From       string   `json:"from,omitzero"`
	To         string   `json:"to,omitzero"`
	Sheet      string   `json:"sheet,omitzero"`
	DateColumn string   `json:"date_column,omitzero"`
	DateFormat string   `json:"date_format,omitzero"`
	Delimiter  string   `json:"delimiter,omitzero"`
	Decimal    string   `json:"decimal,omitzero"`
	Encoding   string   `json:"encoding,omitzero"`
}

// Options returns a copy of the model's.
func (f *Fit) Options() framework.Options {
	options := framework.Options{}
	for _, o := range f.ModelOptions {
		options[o.Name] = o.Value
	}
	return options
}

// AllFixed reports whether nothing was left to estimate.
func (f *Fit) AllFixed() bool {
	return !slices.ContainsFunc(f.Parameters, func(p ordered.Member[Parameter]) bool { return !p.Value.Fixed })
}

// Weighted reports whether the draws have weights.
func (f *Fit) Weighted() bool { return !math.IsNaN(f.WeightsESS.Float()) }

// Draws returns the number in each chain, which after an estimator is 0.
func (f *Fit) Draws() int {
	if f.Sampler == nil {
		return 0
	}
	return f.Sampler.Draws
}

// DrawnStates returns the last states that a sampler drew, which alone have quantiles.
func (f *Fit) DrawnStates() ordered.Map[Figures] {
	return slices.DeleteFunc(slices.Clone(f.LastStates), func(s ordered.Member[Figures]) bool { return math.IsNaN(s.Value.Q50.Float()) })
}

// Monitored returns what a sampler's verdict rests on, by its name in the draws: the free
// parameters, or the last states if there is none.
func (f *Fit) Monitored() (monitored ordered.Map[Figures]) {
	for _, p := range f.Parameters {
		if !p.Value.Fixed {
			monitored = monitored.With(p.Name, p.Value.Figures)
		}
	}
	if monitored == nil {
		for _, s := range f.DrawnStates() {
			monitored = monitored.With(s.Name+"_last", s.Value)
		}
	}
	return monitored
}
