package svfit

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/svfit/svfit/internal/app/comparison"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/ordered"
)

// String returns the tables and the verdict that svfit compare prints, without the
// warnings. It is for people: the layout may change.
func (r *CompareResult) String() string {
	return r.title() + "\n\n" + r.ranking.Text()
}

func (r *CompareResult) title() string {
	returns := align.Count(r.Data.Len(), "return")
	if r.Observed < r.Data.Len() {
		returns += fmt.Sprintf(", of which %d are observed", r.Observed)
	}
	return fmt.Sprintf("%s on %s, best first; seed %d", align.Count(len(r.Models), "model"), returns, r.config.settings.Seed)
}

// MarshalJSON returns what svfit compare --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *CompareResult) MarshalJSON() ([]byte, error) {
	var models []ordered.Object
	for _, m := range r.Models {
		models = append(models, m.json())
	}
	manifest, data := result.NewManifest(result.Comparison, Version(), result.Names(r.files())...), r.Data.set.Summary()
	return manifest.Head().
		With("n", data.N).With("n_observed", r.Observed).With("first_date", data.FirstDate).With("last_date", data.LastDate).
		With("seed", r.config.settings.Seed).With("reliable", r.Reliable).With("verdict", r.Verdict).With("models", models).
		With("data", data).With("warnings", append([]Warning{}, r.Warnings...)).
		With("seconds", r.Elapsed.Seconds()).With("files", manifest.Files).
		MarshalJSON()
}

func (m CompareModel) json() ordered.Object {
	var failure, method any
	if m.Err != nil {
		failure = m.Err.Error()
	} else {
		method = m.Method
	}
	var parameters ordered.Object
	for i, s := range m.Settings {
		var estimate, prior any
		if m.Parameters != nil {
			estimate = m.Parameters[i]
		}
		if s.Fixed {
			estimate = s.Value
		} else {
			prior = s.Prior.String()
		}
		parameters = parameters.With(s.Parameter.Name, ordered.Object{}.With("estimate", estimate).With("fixed", s.Fixed).With("prior", prior))
	}
	return ordered.Object{}.With("model", m.Model.Name).With("error", failure).
		With("log_marginal_likelihood", m.LogMarginalLikelihood).With("log_marginal_likelihood_mcse", m.MCSE).
		With("method", method).With("pareto_k", m.ParetoK).With("ess", m.ESS).With("reliable", m.Reliable).
		With("log_bayes_factor", m.LogBayesFactor).With("probability", m.Probability).
		With("log_likelihood", m.LogLikelihood).With("converged", m.Converged).With("k", m.K).With("aic", m.AIC).With("bic", m.BIC).
		With("parameters", parameters).With("residuals", summary.ChecksOf(result.DataNames(m.Model), m.Residuals)).
		With("warnings", append([]Warning{}, m.Warnings...))
}

// Write saves summary.json, models.csv and report.html as a folder, whole or not at all, and
// returns its name.
func (r *CompareResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	return r.config.folder(result.Comparison, o).Save(ctx, "comparison", r, r.files())
}

func (r *CompareResult) files() []result.File {
	files := []result.File{{Name: "models.csv", Write: r.ranking.WriteCSV}}
	if r.config.settings.Output.Report {
		about := comparison.About{Subtitle: r.title(), Reading: filepath.Base(r.Data.set.Name) + ": " + r.Data.Reading(), Footer: "Written by svfit " + Version() + "."}
		for _, w := range r.Warnings {
			about.Warnings = append(about.Warnings, w.Message)
		}
		files = append(files, result.Page(func() page.Page { return r.ranking.Page(about) }))
	}
	return files
}
