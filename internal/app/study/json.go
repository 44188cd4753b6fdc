package study

import (
	"maps"
	"slices"

	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// figures returns the statistics, under their names in JSON and CSV.
func (r Result) figures() ordered.Map[float64] {
	all := ordered.Map[float64]{}.With("truth", r.Truth)
	measure := func(name string, m Measure) { all = all.With(name, m.Value).With(name+"_mcse", m.MCSE) }
	measure("mean", r.Mean)
	measure("median", r.Median)
	measure("bias", r.Bias)
	measure("sd", r.SD)
	measure("rmse", r.RMSE)
	measure("coverage_90", r.Coverage)
	return all.With("mean_reported_sd", r.ReportedSD).With("inefficiency", r.Inefficiency).
		With("estimates", float64(len(r.Figures))).With("truths", float64(r.Truths)).With("intervals", float64(r.Intervals))
}

// SecondsPerFit is the mean time of a fit, failed ones included.
func (m MethodSummary) SecondsPerFit() float64 { return m.Seconds / float64(m.Fits+m.Failed) }

// StandardErrorKind names the commonest kind of standard error, or is "" if there was none.
func (m MethodSummary) StandardErrorKind() string {
	if len(m.StandardErrors) == 0 {
		return ""
	}
	return slices.MaxFunc(m.StandardErrors, func(a, b Tally) int { return a.Count - b.Count }).Text
}

func countsJSON(tallies []Tally) (counts ordered.Object) {
	for _, t := range tallies {
		counts = counts.With(t.Text, t.Count)
	}
	return counts
}

// MarshalJSON returns the method's entry in summary.json.
func (m MethodSummary) MarshalJSON() ([]byte, error) {
	var parameters, derived, statistics, options ordered.Object
	for _, r := range m.Results {
		var one ordered.Object
		for _, f := range r.figures() {
			one = one.With(f.Name, f.Value)
		}
		if r.Derived {
			derived = derived.With(r.Name, one)
		} else {
			parameters = parameters.With(r.Name, one.With("fixed", r.Fixed).With("prior", ordered.OrNull(r.Prior)))
		}
	}
	for _, s := range m.Statistics {
		statistics = statistics.With(s.Name, s.Value)
	}
	for _, name := range slices.Sorted(maps.Keys(m.Options)) {
		options = options.With(name, m.Options[name])
	}
	failures := lists.Of(m.Failures, func(t Tally) ordered.Object { return ordered.Object{}.With("reason", t.Text).With("count", t.Count) })
	var schedule any
	if s := m.Schedule; m.Sampler {
		schedule = ordered.Object{}.With("chains", s.Chains).With("warmup", s.Warmup).With("draws", s.Draws).With("thin", s.Thin)
	}
	return ordered.Object{}.
		With("method", m.Name).With("label", m.Label).With("model", m.Model).With("options", options).With("sampler", schedule).
		With("start_at", m.Start).With("estimate", ordered.OrNull(m.Estimate)).
		With("replications", m.Replications).With("fits", m.Fits).With("failed", m.Failed).With("not_converged", m.NotConverged).
		With("failures", failures).With("warning_counts", countsJSON(m.Warnings)).
		With("standard_errors", ordered.OrNull(m.StandardErrorKind())).With("standard_error_counts", countsJSON(m.StandardErrors)).
		With("acceptance", m.Acceptance).With("statistics", statistics).
		With("seconds", m.Seconds).With("seconds_per_fit", m.SecondsPerFit()).
		With("parameters", parameters).With("derived", derived).
		MarshalJSON()
}
