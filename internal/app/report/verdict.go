package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
)

// verdict judges the computation. What the residuals say of the model is told apart
// from that, since a wrong model converges as well as a right one.
func (f *fit) verdict() page.Verdict {
	v := page.Verdict{Status: page.Good, Title: "Converged"}
	v.Items = lists.Of(slices.Concat(verdict.Warnings(f.Warnings).Messages(), lists.Of(f.Doubts, f.placeless)), sentence)
	if !f.Converged {
		v.Status, v.Title = page.Bad, "Not converged: do not rely on these figures"
		v.Text = "The computation did not settle, so any figure below may be wrong. Fit again as the warnings advise."
		return v
	}
	v.Text = f.criterion() + " " + f.adequacy()
	if f.Sampler == nil && f.AllFixed() {
		v.Title = "Nothing to estimate"
	}
	if n := len(v.Items); n > 0 {
		v.Status, v.Title = page.Caution, fmt.Sprintf("%s, with %s to read first", v.Title, count(n, "warning"))
	}
	return v
}

// criterion says what a fit that converged has passed.
func (f *fit) criterion() string {
	of := "every free parameter"
	if f.AllFixed() {
		of = "the last state"
	}
	switch {
	case f.Sampler == nil && f.AllFixed():
		return "Every parameter was fixed, so the figures follow from the given values and the data."
	case f.Sampler == nil:
		return "The estimator met its own test of convergence."
	case f.Weighted():
		return fmt.Sprintf("The weights are reliable, and the draws are worth at least %d independent ones for %s.", diagnostics.MinESS, of)
	}
	return fmt.Sprintf("The chains agree (R-hat is below %g), and are worth at least %d independent draws for %s.", diagnostics.MaxRHat, diagnostics.MinESS, of)
}

// adequacy sums up the residual checks.
func (f *fit) adequacy() string {
	var faults []string
	made := false
	for _, series := range f.Residuals {
		for _, c := range checks(series.Value) {
			made = made || c.p >= 0
			if c.failed() {
				faults = lists.Union(faults, c.fault)
			}
		}
	}
	switch {
	case !made:
		return "Whether the model suits the data could not be checked."
	case len(faults) == 0:
		return "The residual checks find no fault with the model."
	}
	return "That does not make the model right: its residuals show " + list(faults) + " (see “" + residualsTitle + "”)."
}

// lastFigures gives an output on the last date.
func (f *fit) lastFigures(o output) page.Figures {
	v := o.last
	if o.role != framework.Volatility {
		return page.Figures{{Label: f.nameOf(o) + " " + f.onLastDate(), Value: brief(v.Q50.Float()), Note: strings.TrimPrefix(interval(v.Quantiles, ""), "; ")}}
	}
	u := f.unitOf(o.series)
	return page.Figures{
		{Label: f.nameOf(o) + " " + f.onLastDate(), Value: u.format(v.Q50.Float()), Note: "sd of one period's return" + u.remark() + interval(v.Quantiles, u)},
		{Label: f.nameOf(o) + ", annualised", Value: u.format(v.Annualised.Q50.Float()), Note: "at " + f.periods() + interval(*v.Annualised, u)},
	}
}

// interval is the end of a note, or empty for a figure that is known exactly.
func interval(v summary.Quantiles, u unit) string {
	if low, high := v.Q05.Float(), v.Q95.Float(); low < high {
		return "; 90% interval " + u.format(low) + " to " + u.format(high)
	}
	return ""
}
