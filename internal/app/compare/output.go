package compare

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// String returns the tables and the verdict.
func (c *Comparison) String() string {
	r := c.Ranking
	text := c.title() + "\n\n" + align.Table("lrrrrrrrrl", r.rankRows(align.Fixed)) + rankLegend + "\n\n"
	if rows := r.residualRows(align.Fixed); len(rows) > 1 {
		text += align.Table("lrrrrrrr", rows) + residualLegend + "\n\n"
	}
	return text + strings.Join(r.Verdict(), "\n") + "\n"
}

func (c *Comparison) title() string {
	returns := align.Count(c.Data.Len(), "return")
	if c.Ranking[0].Observed() < c.Data.Len() {
		returns += fmt.Sprintf(", of which %d are observed", c.Ranking[0].Observed())
	}
	return fmt.Sprintf("%s on %s, best first; seed %d", align.Count(len(c.Ranking), "model"), returns, c.config.Seed)
}

// MarshalJSON returns the content of summary.json.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	manifest, data := result.NewManifest(result.Comparison, result.Names(c.files())...), c.Data.Summary()
	return manifest.Head().
		With("n", data.N).With("n_observed", c.Ranking[0].Observed()).With("first_date", data.FirstDate).With("last_date", data.LastDate).
		With("seed", c.config.Seed).With("reliable", c.Ranking.Sound()).With("verdict", c.Ranking.Verdict()).With("models", lists.Of(c.Ranking, c.Ranking.json)).
		With("data", data).With("warnings", c.Warnings.JSON()).
		With("seconds", c.Elapsed.Seconds()).With("files", manifest.Files).
		MarshalJSON()
}

func (r Ranking) json(e Entry) ordered.Object {
	var failure, method any
	if e.Err != nil {
		failure = e.Err.Error()
	} else {
		method = e.Method
	}
	var parameters ordered.Object
	for i, s := range e.Settings {
		var estimate, prior any
		if e.Maximum.Theta != nil {
			estimate = e.Maximum.Theta[i]
		}
		if s.Fixed {
			estimate = s.Value
		} else {
			prior = s.Prior.String()
		}
		parameters = parameters.With(s.Parameter.Name, ordered.Object{}.With("estimate", estimate).With("fixed", s.Fixed).With("prior", prior))
	}
	return ordered.Object{}.With("model", e.Model.Name).With("error", failure).
		With("log_marginal_likelihood", e.Weights.LogMean).With("log_marginal_likelihood_mcse", e.Weights.LogMeanMCSE).
		With("method", method).With("pareto_k", e.Weights.ParetoK).With("ess", e.Weights.ESS).With("reliable", e.Reliable).
		With("log_bayes_factor", r.LogBayesFactor(e)).With("probability", r.Probability(e)).
		With("log_likelihood", e.Maximum.LogLikelihood).With("converged", e.Maximum.Converged).With("k", e.K()).With("aic", e.AIC()).With("bic", e.BIC()).
		With("parameters", parameters).With("residuals", summary.ChecksOf(result.DataNames(e.Model), e.Residuals)).
		With("warnings", e.Warnings.JSON())
}

// Write saves the folder, and returns its name.
func (c *Comparison) Write(ctx context.Context, dir string, force bool) (string, error) {
	return result.Place(&c.config, result.Comparison, dir, force).Save(ctx, "comparison", c, c.files())
}

func (c *Comparison) files() []result.File {
	files := []result.File{{Name: "models.csv", Write: c.Ranking.WriteCSV}}
	if c.config.Output.Report {
		files = append(files, result.Page(func() page.Page {
			return c.Ranking.page(c.title(), filepath.Base(c.Data.Name)+": "+c.Data.Describe(), c.Warnings.Messages())
		}))
	}
	return files
}
