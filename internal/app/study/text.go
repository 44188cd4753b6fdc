package study

import (
	"fmt"
	"math"
	"strings"

	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// Title says in a line what was simulated.
func (d Design) Title() string {
	truth := ""
	if d.FromPrior {
		truth = ", with the truth drawn from the priors"
	}
	return fmt.Sprintf("Study of model %s: %d series of %d returns%s; seed %d", d.Model, d.Replications, d.N, truth, d.Seed)
}

// Legend says how to read the tables.
const Legend = "The statistics are over the fits that gave an estimate, converged or not. In brackets are Monte Carlo\n" +
	"standard errors. \"reported\" is the mean posterior sd or standard error, \"cover\" the share of 90% intervals\n" +
	"that hold the truth, and \"ineff.\" the mean inefficiency."

// Text returns a table for each method, and one of all their fits.
func (s *Summary) Text() string {
	var b strings.Builder
	for _, m := range s.Methods {
		fmt.Fprintf(&b, "%s\n", m.Heading(s.Design))
		if m.Fits > 0 {
			b.WriteString(align.Table("lrrrrrrrrr", m.Rows()))
		}
		for _, note := range m.Notes() {
			fmt.Fprintf(&b, "%s\n", note)
		}
		b.WriteString("\n")
	}
	b.WriteString(align.Table("lrrrrrr", s.FitRows()) + "\n" + Legend + "\n")
	if s.Calibration != nil {
		b.WriteString("\n" + s.Calibration.Text())
	}
	return b.String()
}

// Heading names the method, and how it fits.
func (m MethodSummary) Heading(d Design) string {
	var parts []string
	if m.Label != m.Name {
		parts = append(parts, m.Name)
	}
	if m.Model != d.Model {
		parts = append(parts, "model "+m.Model)
	}
	if m.Sampler {
		parts = append(parts, "posterior "+m.Estimate)
	}
	if len(m.StandardErrors) == 1 {
		parts = append(parts, m.StandardErrorKind()+" standard errors")
	} else {
		for _, t := range m.StandardErrors {
			parts = append(parts, fmt.Sprintf("%s standard errors in %d", t.Text, t.Count))
		}
	}
	if m.Start == "truth" {
		parts = append(parts, "started at the truth")
	}
	return strings.TrimSuffix(m.Label+": "+strings.Join(parts, ", "), ": ")
}

func short(x float64) string {
	switch size := math.Abs(x); {
	case size >= 1e6:
		return fmt.Sprintf("%.1e", x)
	case size >= 10:
		return align.Decimal(x, 1)
	case size >= 1e-4:
		return fmt.Sprintf("%.4f", x)
	}
	return align.Decimal(x, 4)
}

// share keeps a small error in the decimals of the share that it belongs to.
func share(x float64) string {
	if x >= 1e-3 {
		return fmt.Sprintf("%.3f", x)
	}
	return align.Decimal(x, 3)
}

func (m Measure) text(format func(float64) string) string {
	if math.IsNaN(m.Value) || math.IsNaN(m.MCSE) {
		return format(m.Value)
	}
	return fmt.Sprintf("%s (%s)", format(m.Value), format(m.MCSE))
}

// Rows returns a header, and a row for each quantity that is not fixed.
func (m MethodSummary) Rows() [][]string {
	rows := [][]string{{"", "truth", "mean", "median", "bias", "sd", "reported", "RMSE", "cover", "ineff."}}
	for _, r := range m.Results {
		if !r.Fixed {
			rows = append(rows, []string{
				r.Name, short(r.Truth), short(r.Mean.Value), short(r.Median.Value), r.Bias.text(short), short(r.SD.Value),
				short(r.ReportedSD), short(r.RMSE.Value), r.Coverage.text(share), align.Decimal(r.Inefficiency, 1),
			})
		}
	}
	return rows
}

// Notes has a sentence for each thing that the rows leave out.
func (m MethodSummary) Notes() (notes []string) {
	var fixed, missing, truthless, bare []string
	for _, r := range m.Results {
		switch n := len(r.Figures); {
		case r.Fixed && n > 0:
			fixed = append(fixed, fmt.Sprintf("%s = %g", r.Name, r.Mean.Value))
		case n < m.Fits:
			missing = append(missing, fmt.Sprintf("%s in %d", r.Name, m.Fits-n))
		}
		if n := len(r.Figures) - r.Truths; n > 0 && !r.Fixed && r.Truths > 0 {
			truthless = append(truthless, fmt.Sprintf("%s in %d", r.Name, n))
		}
		if n := r.Truths - r.Intervals; n > 0 && !r.Fixed {
			bare = append(bare, fmt.Sprintf("%s in %d", r.Name, n))
		}
	}
	note := func(lead string, items []string) {
		if len(items) > 0 {
			notes = append(notes, lead+": "+strings.Join(items, ", ")+".")
		}
	}
	note("Fixed", fixed)
	note("Undefined", missing)
	note("The truth is undefined, so left out of the bias, RMSE and coverage", truthless)
	note("No interval, so left out of the coverage", bare)
	note("Mean statistics", lists.Of(m.Statistics, func(s Statistic) string { return s.Name + " " + align.Significant(s.Value) }))
	note("Warnings", lists.Of(m.Warnings, func(t Tally) string { return fmt.Sprintf("%s in %d", t.Text, t.Count) }))
	for _, t := range m.Failures {
		notes = append(notes, fmt.Sprintf("Failed in %d: %s", t.Count, t.Text))
	}
	return notes
}

// FitRows returns a header, and a row for each method.
func (s *Summary) FitRows() [][]string {
	rows := [][]string{{"method", "series", "failed", "not converged", "acceptance", "seconds", "per fit"}}
	for _, m := range s.Methods {
		rows = append(rows, []string{
			m.Label, fmt.Sprint(m.Replications), fmt.Sprint(m.Failed), fmt.Sprint(m.NotConverged),
			align.Decimal(m.Acceptance, 2), align.Significant(m.Seconds), align.Significant(m.SecondsPerFit()),
		})
	}
	return rows
}
