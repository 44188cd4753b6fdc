package compare

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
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

func (e Entry) note() string {
	var notes []string
	switch {
	case e.Err != nil:
		return "failed"
	case !e.Reliable:
		notes = append(notes, "log ML not reliable")
	}
	if !e.Maximum.Converged {
		notes = append(notes, "maximum not verified")
	}
	return strings.Join(notes, ", ")
}

// rankRows returns a header and a row for each model, with a column of notes if any has one.
func (r Ranking) rankRows(fixed func(x float64, decimals int) string) [][]string {
	rows := [][]string{{"Model", "log ML", "MC error", "log BF", "Probability", "max log L", "k", "AIC", "BIC"}}
	for _, e := range r {
		rows = append(rows, []string{
			e.Model.Name, fixed(e.Weights.LogMean, 2), fixed(e.Weights.LogMeanMCSE, 2), fixed(r.LogBayesFactor(e), 2), fixed(r.Probability(e), 3),
			fixed(e.Maximum.LogLikelihood, 2), strconv.Itoa(e.K()), fixed(e.AIC(), 1), fixed(e.BIC(), 1),
		})
	}
	if !r.Sound() {
		rows[0] = append(rows[0], "Note")
		for i, e := range r {
			rows[i+1] = append(rows[i+1], e.note())
		}
	}
	return rows
}

func (r Ranking) residualRows(fixed func(x float64, decimals int) string) [][]string {
	var names []string
	var checks []diagnostics.Residuals
	for _, e := range r {
		for j := range e.Residuals {
			name := e.Model.Name
			if len(e.Residuals) > 1 {
				name += ", " + e.Model.Series[j]
			}
			names = append(names, name)
		}
		checks = append(checks, e.Residuals...)
	}
	return present.CheckRows(names, checks, fixed)
}

const (
	rankLegend = "log ML is the log marginal likelihood, and log BF its distance from the best. The probabilities give each\n" +
		"listed model the same chance beforehand. k counts free parameters. Lower AIC and BIC are better."
	residualLegend = "Under the right model these one-step residuals, at its maximum, are independent and standard normal."
)

// WriteCSV writes a row for each model, with the residual checks of its first series.
func (r Ranking) WriteCSV(w *bufio.Writer) error {
	write, nan := result.Records(w), math.NaN()
	for _, e := range r {
		c := diagnostics.Residuals{Levels: diagnostics.Portmanteau{P: nan}, Squares: diagnostics.Portmanteau{P: nan}, Skewness: nan, Kurtosis: nan}
		if len(e.Residuals) > 0 {
			c = e.Residuals[0]
		}
		write(result.Row{}.Text("model", e.Model.Name).Text("failed", e.Err != nil).Text("reliable", e.Reliable).Text("converged", e.Maximum.Converged).
			Number("log_marginal_likelihood", e.Weights.LogMean).Number("log_marginal_likelihood_mcse", e.Weights.LogMeanMCSE).
			Number("pareto_k", e.Weights.ParetoK).Number("ess", e.Weights.ESS).Number("log_bayes_factor", r.LogBayesFactor(e)).Number("probability", r.Probability(e)).
			Number("log_likelihood", e.Maximum.LogLikelihood).Text("k", e.K()).Number("aic", e.AIC()).Number("bic", e.BIC()).
			Number("box_ljung_p", c.Levels.P).Number("box_ljung_squares_p", c.Squares.P).Number("skewness", c.Skewness).Number("kurtosis", c.Kurtosis))
	}
	return nil
}
