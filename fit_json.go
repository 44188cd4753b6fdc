package svfit

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/text/ordered"
)

// MarshalJSON returns the content of a result's summary.json, in which what is
// undefined is null. Later releases may add members, but change or drop none.
func (r *FitResult) MarshalJSON() ([]byte, error) {
	names := append([]string{result.SummaryFile}, result.Names(r.files())...)
	if r.config.settings.Output.Report {
		names = append(names, result.ReportFile)
	}
	weights := r.weights()
	var logLikelihood, standardErrors, statistics, covariance, estimator any
	if e := r.Estimates; e != nil {
		logLikelihood, standardErrors, statistics, covariance = e.LogLikelihood, e.StandardErrors, statisticsJSON(e), r.covarianceJSON()
		estimator = optionsJSON(r.estimator.Options, r.config.settings.Estimator.Options)
	}
	return ordered.Object{}.
		With("format", result.Format).
		With("svfit_version", Version()).
		With("model", r.Model.Name).
		With("model_options", optionsJSON(r.Model.Options, r.config.settings.Model.Options)).
		With("method", r.Method).
		With("n", r.Data.Len()).
		With("seed", r.options.Seed).
		With("converged", r.Converged).
		With("parameters", r.parametersJSON()).
		With("derived", r.intervalsJSON(r.Derived, true)).
		With("last_states", r.lastStatesJSON()).
		With("last_outputs", r.intervalsJSON(r.LastOutputs, false)).
		With("log_likelihood", logLikelihood).
		With("standard_errors", standardErrors).
		With("covariance", covariance).
		With("statistics", statistics).
		With("residuals", present.ChecksJSON(result.DataNames(r.Model), r.Residuals)).
		With("log_marginal_likelihood", weights.LogMean).
		With("log_marginal_likelihood_mcse", weights.LogMeanMCSE).
		With("pareto_k", weights.ParetoK).
		With("weights_ess", weights.ESS).
		With("sampler", r.samplerJSON()).
		With("estimator", estimator).
		With("data", r.dataJSON()).
		With("plugins", r.pluginsJSON()).
		With("files", names).
		With("warnings", append([]Warning{}, r.Warnings...)).
		With("seconds", r.Elapsed.Seconds()).
		MarshalJSON()
}

func optionsJSON(declared []framework.Option, values framework.Options) (options ordered.Object) {
	for _, o := range declared {
		options = options.With(o.Name, values[o.Name])
	}
	return options
}

func statisticsJSON(e *framework.Estimates) (statistics ordered.Object) {
	for _, s := range e.Statistics {
		statistics = statistics.With(s.Name, s.Value)
	}
	return statistics
}

func (r *FitResult) covarianceJSON() (rows ordered.Object) {
	for i, a := range r.Parameters {
		var row ordered.Object
		for j, b := range r.Parameters {
			row = row.With(b.Name, r.Estimates.Covariance[banded.Symmetric(max(i, j), min(i, j))])
		}
		rows = rows.With(a.Name, row)
	}
	return rows
}

func estimateJSON(e Estimate) ordered.Object {
	return ordered.Object{}.
		With("estimate", e.Mean).With("sd", e.SD).
		With("q05", e.Q05).With("q50", e.Q50).With("q95", e.Q95).
		With("mcse", e.MCSE).With("ess_bulk", e.ESSBulk).With("ess_tail", e.ESSTail).
		With("rhat", e.RHat).With("inefficiency", e.Inefficiency)
}

func (r *FitResult) parametersJSON() (parameters ordered.Object) {
	for i, e := range r.Parameters {
		var prior any
		if !e.Fixed && r.Posterior != nil {
			prior = r.settings[i].Prior.String()
		}
		parameters = parameters.With(e.Name, estimateJSON(e).With("fixed", e.Fixed).With("prior", prior))
	}
	return parameters
}

func (r *FitResult) lastStatesJSON() (states ordered.Object) {
	for _, e := range r.LastStates {
		states = states.With(e.Name, estimateJSON(e))
	}
	return states
}

func (r *FitResult) intervalsJSON(intervals []Interval, derived bool) (all ordered.Object) {
	quantiles := func(i Interval) (figures ordered.Object) {
		if derived {
			figures = figures.With("estimate", i.Q50).With("sd", i.SD)
		}
		return figures.With("q05", i.Q05).With("q50", i.Q50).With("q95", i.Q95)
	}
	for _, i := range intervals {
		one := quantiles(i)
		if derived {
			one = one.With("undefined_share", i.Undefined)
		}
		if i.Volatility {
			one = one.With("annualised", quantiles(r.Annualised(i)))
		}
		all = all.With(i.Name, one)
	}
	return all
}

func (r *FitResult) samplerJSON() any {
	if r.Posterior == nil {
		return nil
	}
	s := r.options.Schedule
	return ordered.Object{}.
		With("chains", s.Chains).With("warmup", s.Warmup).With("draws", s.Draws).With("thin", s.Thin).
		With("nan_evaluations", r.Posterior.NaNs)
}

func (r *FitResult) pluginsJSON() []ordered.Object {
	used := []ordered.Object{}
	for _, p := range r.plugins {
		used = append(used, ordered.Object{}.With("path", p.Path).With("sha256", p.SHA256))
	}
	return used
}

// dataJSON keeps what data.csv cannot show: how the source was read, and the kind
// and mean that take a forecast back to the scale of the input.
func (r *FitResult) dataJSON() ordered.Object {
	set := r.Data.set
	summary := set.Summary()
	var columns []ordered.Object
	for j, name := range result.DataNames(r.Model) {
		c := r.Data.source(j)
		columns = append(columns, ordered.Object{}.
			With("name", name).With("column", c.Name).With("kind", c.Kind).With("removed_mean", c.Mean).
			With("zeros", c.Stats.Zeros).With("zeros_as_missing", c.ZerosAsMissing).With("missing", c.Stats.Missing))
	}
	return ordered.Object{}.
		With("source", set.Name).
		With("reading", set.Describe()).
		With("first_date", summary.FirstDate).
		With("last_date", summary.LastDate).
		With("periods_per_year", summary.PeriodsPerYear).
		With("periods_per_year_source", summary.PeriodsSource).
		With("dropped", summary.Dropped).
		With("series", columns).
		With("settings", r.Data.settingsJSON())
}

// settingsJSON gives the [data] keys with which the source was read, so that
// newer data can be read in the same way. A key that had no value is left out.
func (d *Data) settingsJSON() ordered.Object {
	o := d.sourceOptions()
	settings := ordered.Object{}.With("columns", o.Columns).With("kind", o.Kinds).With("demean", o.Demean)
	for _, s := range [][2]string{
		{"zeros", o.Zeros}, {"from", o.From}, {"to", o.To}, {"sheet", o.Sheet}, {"date_column", o.DateColumn},
		{"date_format", o.DateFormat}, {"delimiter", o.Delimiter}, {"decimal", o.Decimal}, {"encoding", o.Encoding},
	} {
		if s[1] != "" {
			settings = settings.With(s[0], s[1])
		}
	}
	return settings
}
