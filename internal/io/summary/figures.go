package summary

import (
	"encoding/json"
	"math"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/ordered"
)

// A Number may be undefined, as the zero value is. In JSON one that is not finite is null.
type Number struct {
	value float64
	given bool
}

// Of returns x as a Number.
func Of(x float64) Number { return Number{x, true} }

// Float returns the number, or NaN if it is undefined.
func (n Number) Float() float64 {
	if !n.given {
		return math.NaN()
	}
	return n.value
}

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !numeric.Finite(n.Float()) {
		return []byte("null"), nil
	}
	return json.Marshal(n.value)
}

// UnmarshalJSON takes a number or null.
func (n *Number) UnmarshalJSON(text []byte) error {
	n.given = string(text) != "null"
	return json.Unmarshal(text, &n.value)
}

// Text returns the text of a member that may be null, which is empty.
func Text(member *string) string {
	if member == nil {
		return ""
	}
	return *member
}

// QuantilesOf returns the three as Numbers.
func QuantilesOf(q05, q50, q95 float64) Quantiles { return Quantiles{Of(q05), Of(q50), Of(q95)} }

// FiguresOf returns those of a parameter or a state.
func FiguresOf(s diagnostics.Summary) Figures {
	return Figures{Spread{Of(s.Mean), Of(s.SD), QuantilesOf(s.Q05, s.Q50, s.Q95)}, Of(s.MCSE), Of(s.ESSBulk), Of(s.ESSTail), Of(s.RHat), Of(s.Inefficiency)}
}

// ChecksOf has a member for each series, under its name in data.csv, or is null.
func ChecksOf(names []string, checks []diagnostics.Residuals) ordered.Nullable[Checks] {
	test := func(p diagnostics.Portmanteau) Portmanteau { return Portmanteau{p.Lags, Of(p.Statistic), Of(p.P)} }
	var all ordered.Map[Checks]
	for j, c := range checks {
		all = all.With(names[j], Checks{c.N, test(c.Levels), test(c.Squares), Of(c.Skewness), Of(c.Kurtosis)})
	}
	return ordered.Nullable[Checks](all)
}

// OptionsOf returns the values of a model's or an estimator's options, in the declared order.
func OptionsOf(declared []framework.Option, values framework.Options) ordered.Object {
	options := ordered.Object{}
	for _, o := range declared {
		options = options.With(o.Name, values[o.Name])
	}
	return options
}

// DataOf describes a set, whose columns have the given names in data.csv. The options and
// source(j) tell of the first source, which for a refit is not the file that was read.
func DataOf(set *series.Set, o series.Options, names []string, source func(j int) series.Column) Data {
	s := set.Summary()
	d := Data{
		set.Name, set.Describe(), s.FirstDate, s.LastDate, s.PeriodsPerYear, string(s.PeriodsSource), s.Dropped, nil,
		Settings{o.Columns, o.Kinds, o.Demean, o.Zeros, o.From, o.To, o.Sheet, o.DateColumn, o.DateFormat, o.Delimiter, o.Decimal, o.Encoding},
	}
	for j, name := range names {
		c := source(j)
		d.Series = append(d.Series, Column{name, c.Name, c.Kind, &c.Mean, c.Stats.Zeros, c.ZerosAsMissing, c.Stats.Missing})
	}
	return d
}

// SetEstimates fills in what only an estimator finds, once f has its Parameters.
func (f *Fit) SetEstimates(e *framework.Estimates, options ordered.Object) {
	statistics, covariance := ordered.Map[Number]{}, ordered.Map[ordered.Map[Number]]{}
	for _, s := range e.Statistics {
		statistics = statistics.With(s.Name, Of(s.Value))
	}
	for i, a := range f.Parameters {
		var row ordered.Map[Number]
		for j, b := range f.Parameters {
			row = row.With(b.Name, Of(e.Covariance[banded.Symmetric(max(i, j), min(i, j))]))
		}
		covariance = covariance.With(a.Name, row)
	}
	f.LogLikelihood, f.StandardErrors, f.Estimator = Of(e.LogLikelihood), new(e.StandardErrors), ordered.Nullable[any](options)
	f.Statistics, f.Covariance = ordered.Nullable[Number](statistics), ordered.Nullable[ordered.Map[Number]](covariance)
}

// SetPosterior fills in what only a sampler finds, once f has its Parameters.
func (f *Fit) SetPosterior(p *framework.Posterior, s framework.Schedule) {
	f.Sampler = &Sampler{s.Chains, s.Warmup, s.Draws, s.Thin, p.NaNs}
	for i, setting := range p.Settings {
		if !setting.Fixed {
			f.Parameters[i].Value.Prior = new(setting.Prior.String())
		}
	}
	if p.Weighted != nil {
		w := p.Weighted.Weights
		f.LogMarginal, f.LogMarginalSE, f.ParetoK, f.WeightsESS = Of(w.LogMean), Of(w.LogMeanMCSE), Of(w.ParetoK), Of(w.ESS)
	}
}
