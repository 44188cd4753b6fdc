package svfit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// String returns the tables and the verdict that svfit fit prints, without the
// warnings. It is for people: the layout may change.
func (r *FitResult) String() string {
	var length, parameters, figures string
	if s := r.options.Schedule; r.Posterior != nil {
		length, parameters, figures = align.Count(s.Chains, "chain")+" of "+align.Count(s.Draws, "draw")+", ", r.estimatesText(), r.weightsText()
	} else {
		parameters, figures = r.pointTable(), r.statisticsText()
	}
	title := fmt.Sprintf("Model %s, %s %s: %d returns, %sseed %d, %.2f s\n",
		r.Model.Name, r.method().kind, r.Method, r.Data.Len(), length, r.options.Seed, r.Elapsed.Seconds())
	sections := []string{title + r.optionsText(), parameters, r.intervalsText(), figures, present.ChecksText(result.DataNames(r.Model), r.Residuals), r.verdictText()}
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

func (r *FitResult) optionsText() string {
	var options []string
	for _, o := range r.Model.Options {
		value := r.config.settings.Model.Options[o.Name]
		if x, ok := value.(float64); ok {
			value = strconv.FormatFloat(x, 'g', 4, 64)
		}
		options = append(options, fmt.Sprint(o.Name, " ", value))
	}
	if len(options) == 0 {
		return ""
	}
	return "Model options: " + strings.Join(options, ", ") + "\n"
}

func (r *FitResult) estimatesText() string {
	rows := [][]string{{"parameter", "estimate", "sd", "5%", "50%", "95%", "bulk ESS", "tail ESS", "R-hat"}}
	add := func(e Estimate) {
		row := []string{e.Name}
		for _, x := range []float64{e.Mean, e.SD, e.Q05, e.Q50, e.Q95} {
			row = append(row, align.Decimal(x, 4))
		}
		row = append(row, align.Decimal(math.Floor(e.ESSBulk), 0), align.Decimal(math.Floor(e.ESSTail), 0), align.Decimal(e.RHat, 3))
		if e.Fixed {
			row = append(row[:2], "fixed")
		}
		rows = append(rows, row)
	}
	for _, e := range r.Parameters {
		add(e)
	}
	if r.allFixed() {
		for _, m := range r.monitors() {
			add(Estimate{Name: m.Name, Summary: m.Summary})
		}
	}
	return align.Table("lrrrrrrrr", rows)
}

func (r *FitResult) intervalsText() string {
	rows := [][]string{{"", "median", "90% interval"}}
	if r.Estimates != nil {
		rows[0] = []string{"", "estimate", ""}
	}
	annualised, notes := false, ""
	add := func(label string, i Interval, meaning string) {
		if i.Volatility {
			label, i, annualised = label+", annualised", r.Annualised(i), true
		}
		spread := align.Significant(i.Q05) + " to " + align.Significant(i.Q95)
		switch {
		case r.Estimates == nil:
		case i.SD > 0:
			spread = "s.e. " + align.Significant(i.SD)
		case i.Q05 < i.Q95:
			spread = "90%: " + spread
		default:
			spread = ""
		}
		if i.Undefined == 1 {
			notes += i.Name + " is undefined at every draw.\n"
		} else if i.Undefined > 0 {
			notes += fmt.Sprintf("%s is undefined at %s%% of the draws, and its figures are those of the rest.\n", i.Name, align.Significant(100*i.Undefined))
		}
		rows = append(rows, []string{label, align.Significant(i.Q50), spread, meaning})
	}
	for j, i := range r.Derived {
		add(i.Name, i, r.Model.Derived[j].Summary)
	}
	when := " at the last return"
	if dates := r.Data.set.Dates; dates != nil {
		when = " on " + dates[len(dates)-1]
	}
	for _, i := range r.LastOutputs {
		add(i.Name+when, i, "")
	}
	if len(rows) == 1 {
		return ""
	}
	text := align.Table("lrrl", rows) + notes
	if annualised {
		units := "the units of the returns"
		if r.Data.source(0).Kind == series.Prices {
			units = "percent"
		}
		text += fmt.Sprintf("Annualised volatility is in %s, at %s.\n", units, r.Data.set.DescribePeriods())
	}
	return text
}

func (r *FitResult) verdictText() string {
	if !r.Converged {
		return "NOT CONVERGED: do not rely on these figures. The warnings say what to do.\n"
	}
	if r.Estimates != nil {
		return r.pointVerdict()
	}
	of := "every free parameter"
	if r.allFixed() && len(r.Model.States) > 0 {
		of = "the last state"
	}
	if w := r.Posterior.Weighted; w != nil {
		return fmt.Sprintf("Converged: Pareto k is at most %.2f and ESS is at least %d for %s.\n", w.Weights.MaxParetoK(), diagnostics.MinESS, of)
	}
	return fmt.Sprintf("Converged: R-hat is below %g and ESS is at least %d for %s.\n", diagnostics.MaxRHat, diagnostics.MinESS, of)
}

func (r *FitResult) pointTable() string {
	rows := [][]string{{"parameter", "estimate", "s.e.", "5%", "95%"}}
	for _, e := range r.Parameters {
		row := []string{e.Name}
		for _, x := range []float64{e.Mean, e.SD, e.Q05, e.Q95} {
			row = append(row, align.Decimal(x, 4))
		}
		if e.Fixed {
			row = append(row[:2], "fixed")
		}
		rows = append(rows, row)
	}
	text := align.Table("lrrrr", rows)
	if !r.allFixed() && r.Estimates.StandardErrors != "" {
		text += fmt.Sprintf("Standard errors: %s. The 5%% and 95%% points are a Wald interval within each support.\n", r.Estimates.StandardErrors)
	}
	return text
}

func (r *FitResult) statisticsText() string {
	var rows [][]string
	if value := r.Estimates.LogLikelihood; !math.IsNaN(value) {
		rows = append(rows, []string{"log likelihood", align.Decimal(value, 3)})
	}
	for _, s := range r.Estimates.Statistics {
		value := align.Decimal(s.Value, 3)
		if s.Value == math.Trunc(s.Value) {
			value = align.Decimal(s.Value, 0)
		}
		rows = append(rows, []string{s.Name, value, s.Summary})
	}
	return align.Table("lrl", rows)
}

// pointVerdict is for an estimator that converged.
func (r *FitResult) pointVerdict() string {
	if r.allFixed() {
		return "Every parameter is fixed, so nothing was estimated.\n"
	}
	var lacking []string
	for _, e := range r.Parameters {
		if math.IsNaN(e.SD) {
			lacking = append(lacking, e.Name)
		}
	}
	switch {
	case len(lacking) > 0:
		return "Converged, but with NO STANDARD ERROR for " + strings.Join(lacking, ", ") + ": read the warnings before you rely on these figures.\n"
	case slices.ContainsFunc(r.Warnings, func(w Warning) bool { return w.Code != "simulated_likelihood" }):
		return "Converged, with warnings: read them before you rely on these figures.\n"
	}
	return "Converged.\n"
}

func (r *FitResult) weightsText() string {
	if r.Posterior.Weighted == nil {
		return ""
	}
	w := r.weights()
	k := align.Decimal(w.ParetoK, 2)
	if math.IsInf(w.ParetoK, -1) {
		k = "none, as the largest weights are equal"
	}
	return fmt.Sprintf("Log marginal likelihood %s, with Monte Carlo standard error %s.\nPareto k %s; the %s are worth %.0f of equal weight.\n",
		align.Decimal(w.LogMean, 3), align.Decimal(w.LogMeanMCSE, 3), k, align.Count(len(w.Normalised), "draw"), math.Floor(w.ESS))
}
