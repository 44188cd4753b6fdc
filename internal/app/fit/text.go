package fit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/align"
)

// A view is a summary, with what it lacks for the text. Either Posterior or Estimates is nil.
type view struct {
	*summary.Fit
	Model     framework.Model
	Posterior *framework.Posterior
	Estimates *framework.Estimates
	Checks    []diagnostics.Residuals
}

// String returns the tables and the verdict.
func (f *Fit) String() string {
	return view{f.Summary(), f.Problem.Model, f.Posterior, f.Estimates, f.Residuals}.String()
}

func (f view) String() string {
	var kind, length, parameters, figures string
	if s := f.Sampler; s != nil {
		kind, length, parameters, figures = "sampler", align.Count(s.Chains, "chain")+" of "+align.Count(s.Draws, "draw")+", ", f.estimatesText(), f.weightsText()
	} else {
		kind, parameters, figures = "estimator", f.pointTable(), f.statisticsText()
	}
	title := fmt.Sprintf("Model %s, %s %s: %d returns, %sseed %d, %.2f s\n", f.Model.Name, kind, f.Method, f.N, length, f.Seed, f.Seconds)
	sections := []string{title + f.optionsText(), parameters, f.intervalsText(), figures, present.ChecksText(result.DataNames(f.Model), f.Checks), f.verdictText()}
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

func (f view) optionsText() string {
	var options []string
	for _, o := range f.ModelOptions {
		value := o.Value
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

// figureRow gives a name and its figures, or says that it is fixed at the first.
func figureRow(name string, fixed bool, figures ...summary.Number) []string {
	row := []string{name}
	for _, x := range figures {
		row = append(row, align.Decimal(x.Float(), 4))
	}
	if fixed {
		return append(row[:2], "fixed")
	}
	return row
}

func (f view) estimatesText() string {
	rows := [][]string{{"parameter", "estimate", "sd", "5%", "50%", "95%", "bulk ESS", "tail ESS", "R-hat"}}
	add := func(name string, e summary.Figures, fixed bool) {
		row := figureRow(name, fixed, e.Estimate, e.SD, e.Q05, e.Q50, e.Q95)
		if !fixed {
			row = append(row, align.Decimal(math.Floor(e.ESSBulk.Float()), 0), align.Decimal(math.Floor(e.ESSTail.Float()), 0), align.Decimal(e.RHat.Float(), 3))
		}
		rows = append(rows, row)
	}
	for _, p := range f.Parameters {
		add(p.Name, p.Value.Figures, p.Value.Fixed)
	}
	if f.AllFixed() {
		for _, m := range f.Monitored() {
			add(m.Name, m.Value, false)
		}
	}
	return align.Table("lrrrrrrrr", rows)
}

func (f view) intervalsText() string {
	rows := [][]string{{"", "median", "90% interval"}}
	if f.Estimates != nil {
		rows[0] = []string{"", "estimate", ""}
	}
	annualised, notes := false, ""
	add := func(label string, i summary.Spread, year *summary.Spread, meaning string) {
		if year != nil {
			label, i, annualised = label+", annualised", *year, true
		}
		low, high := i.Q05.Float(), i.Q95.Float()
		spread := align.Significant(low) + " to " + align.Significant(high)
		switch {
		case f.Estimates == nil:
		case i.SD.Float() > 0:
			spread = "s.e. " + align.Significant(i.SD.Float())
		case low < high:
			spread = "90%: " + spread
		default:
			spread = ""
		}
		rows = append(rows, []string{label, align.Significant(i.Q50.Float()), spread, meaning})
	}
	for j, d := range f.Derived {
		add(d.Name, d.Value.Spread, d.Value.Annualised, f.Model.Derived[j].Summary)
		if share := d.Value.Undefined.Float(); share == 1 {
			notes += d.Name + " is undefined at every draw.\n"
		} else if share > 0 {
			notes += fmt.Sprintf("%s is undefined at %s%% of the draws, and its figures are those of the rest.\n", d.Name, align.Significant(100*share))
		}
	}
	when := " at the last return"
	if date := f.Data.LastDate; date != nil {
		when = " on " + *date
	}
	for _, o := range f.LastOutputs {
		var year *summary.Spread
		if q := o.Value.Annualised; q != nil {
			year = &summary.Spread{Quantiles: *q}
		}
		add(o.Name+when, summary.Spread{Quantiles: o.Value.Quantiles}, year, "")
	}
	if len(rows) == 1 {
		return ""
	}
	text := align.Table("lrrl", rows) + notes
	if annualised {
		units := "the units of the returns"
		if f.Data.Series[0].Kind == series.Prices {
			units = "percent"
		}
		periods := series.Set{PeriodsPerYear: f.Data.PeriodsPerYear, PeriodsSource: series.PeriodsSource(f.Data.PeriodsSource)}
		text += fmt.Sprintf("Annualised volatility is in %s, at %s.\n", units, periods.DescribePeriods())
	}
	return text
}

func (f view) verdictText() string {
	if !f.Converged {
		return "NOT CONVERGED: do not rely on these figures. The warnings say what to do.\n"
	}
	if f.Estimates != nil {
		return f.pointVerdict()
	}
	of := "every free parameter"
	if f.AllFixed() && len(f.Model.States) > 0 {
		of = "the last state"
	}
	if w := f.Posterior.Weighted; w != nil {
		return fmt.Sprintf("Converged: Pareto k is at most %.2f and ESS is at least %d for %s.\n", w.Weights.MaxParetoK(), diagnostics.MinESS, of)
	}
	return fmt.Sprintf("Converged: R-hat is below %g and ESS is at least %d for %s.\n", diagnostics.MaxRHat, diagnostics.MinESS, of)
}

func (f view) pointTable() string {
	rows := [][]string{{"parameter", "estimate", "s.e.", "5%", "95%"}}
	for _, p := range f.Parameters {
		e := p.Value
		rows = append(rows, figureRow(p.Name, e.Fixed, e.Estimate, e.SD, e.Q05, e.Q95))
	}
	text := align.Table("lrrrr", rows)
	if !f.AllFixed() && f.Estimates.StandardErrors != "" {
		text += fmt.Sprintf("Standard errors: %s. The 5%% and 95%% points are a Wald interval within each support.\n", f.Estimates.StandardErrors)
	}
	return text
}

func (f view) statisticsText() string {
	var rows [][]string
	if value := f.Estimates.LogLikelihood; !math.IsNaN(value) {
		rows = append(rows, []string{"log likelihood", align.Decimal(value, 3)})
	}
	for _, s := range f.Estimates.Statistics {
		value := align.Decimal(s.Value, 3)
		if s.Value == math.Trunc(s.Value) {
			value = align.Decimal(s.Value, 0)
		}
		rows = append(rows, []string{s.Name, value, s.Summary})
	}
	return align.Table("lrl", rows)
}

// pointVerdict is for an estimator that converged.
func (f view) pointVerdict() string {
	if f.AllFixed() {
		return "Every parameter is fixed, so nothing was estimated.\n"
	}
	var lacking []string
	for _, e := range f.Parameters {
		if math.IsNaN(e.Value.SD.Float()) {
			lacking = append(lacking, e.Name)
		}
	}
	switch {
	case len(lacking) > 0:
		return "Converged, but with NO STANDARD ERROR for " + strings.Join(lacking, ", ") + ": read the warnings before you rely on these figures.\n"
	case slices.ContainsFunc(f.Warnings, func(w framework.Warning) bool { return w.Code != "simulated_likelihood" }):
		return "Converged, with warnings: read them before you rely on these figures.\n"
	}
	return "Converged.\n"
}

func (f view) weightsText() string {
	if f.Posterior.Weighted == nil {
		return ""
	}
	w := f.Posterior.Weighted.Weights
	k := align.Decimal(w.ParetoK, 2)
	if math.IsInf(w.ParetoK, -1) {
		k = "none, as the largest weights are equal"
	}
	return fmt.Sprintf("Log marginal likelihood %s, with Monte Carlo standard error %s.\nPareto k %s; the %s are worth %.0f of equal weight.\n",
		align.Decimal(w.LogMean, 3), align.Decimal(w.LogMeanMCSE, 3), k, align.Count(len(w.Normalised), "draw"), math.Floor(w.ESS))
}
