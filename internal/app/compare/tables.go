package compare

import (
	"bufio"
	"math"
	"strconv"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
)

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
