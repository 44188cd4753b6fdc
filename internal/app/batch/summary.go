package batch

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
)

// The entries of a batch's folder, beside the summary and the page that any folder has.
const (
	SeriesDir = "series"
	TableFile = "summary.csv"
)

// An Entry is what the summary says of one series.
type Entry struct {
	Name, File string
	Columns    []string
	Failure    string

	Model, Method     string
	N                 int
	LastDate, Reading string
	Converged         bool
	HasReport         bool
	Parameters        []Parameter
	Outlooks          []Outlook
	Warnings          verdict.Warnings
}

// A Parameter is an estimate with its posterior sd or standard error.
type Parameter struct {
	Name         string
	Estimate, SD float64
}

// An Outlook describes one of a model's series at its end. What is unknown is NaN.
type Outlook struct {
	Zeros, ZerosAsMissing int
	// Volatility is that of the last date.
	Volatility, Annualised float64
	// Next has a risk for each level.
	Next forecast.Outlook
}

// Unknown returns the outlook of a series with no figures.
func Unknown(levels []float64) Outlook {
	none := forecast.Figure{Value: math.NaN(), MCSE: math.NaN()}
	o := Outlook{Volatility: none.Value, Annualised: none.Value, Next: forecast.Outlook{Mean: none, Variance: none}}
	for _, level := range levels {
		o.Next.Risks = append(o.Next.Risks, forecast.Risk{Level: level, VaR: none, ES: none})
	}
	return o
}

// Describe fills in what a fit found. next has each series' next period, or is nil.
func (e *Entry) Describe(f *summary.Fit, next []forecast.Outlook, levels []float64) {
	e.Model, e.Method, e.Converged, e.HasReport = f.Model, f.Method, f.Converged, slices.Contains(f.Files, result.ReportFile)
	for _, p := range f.Parameters {
		e.Parameters = append(e.Parameters, Parameter{p.Name, p.Value.Estimate.Float(), p.Value.SD.Float()})
	}
	e.Warnings = append(e.Warnings, f.Warnings...)
	for j, column := range f.Data.Series[:f.Roles.Series()] {
		o := Unknown(levels)
		o.Zeros, o.ZerosAsMissing = column.Zeros, column.ZerosAsMissing
		if v, ok := f.Volatility(j); ok {
			o.Volatility, o.Annualised = v.Q50.Float(), v.Annualised.Q50.Float()
		}
		if next != nil {
			o.Next = next[j]
		}
		e.Outlooks = append(e.Outlooks, o)
	}
}

// A Summary is a finished batch.
type Summary struct {
	Dir       string
	Entries   []Entry
	Levels    []float64
	UpperTail bool
	// Notes say how the series were chosen.
	Notes []string
	// Warnings are those of no one series.
	Warnings verdict.Warnings
	Manifest result.Manifest
}

// The verdicts on a series.
const (
	converged    = "converged"
	notConverged = "not converged"
	failed       = "failed"
)

func (e Entry) verdict() string {
	switch {
	case e.Failure != "":
		return failed
	case !e.Converged:
		return notConverged
	}
	return converged
}

// folder is relative to the batch's.
func (e Entry) folder() string {
	if e.Failure != "" {
		return ""
	}
	return SeriesDir + "/" + e.Name
}

func (e Entry) parameter(name string) Parameter {
	if i := slices.IndexFunc(e.Parameters, func(p Parameter) bool { return p.Name == name }); i >= 0 {
		return e.Parameters[i]
	}
	return Parameter{name, math.NaN(), math.NaN()}
}

func (s Summary) named(verdict string) (names []string) {
	for _, e := range s.Entries {
		if e.verdict() == verdict {
			names = append(names, e.Name)
		}
	}
	return names
}

// Lagging warns of the series that end on an earlier day than the latest, as one does whose
// file was not brought up to date.
func (s Summary) Lagging() (warnings verdict.Warnings) {
	day := func(e Entry) string { return e.LastDate[:min(len(e.LastDate), len(time.DateOnly))] }
	latest := ""
	for _, e := range s.Entries {
		latest = max(latest, day(e))
	}
	var names []string
	for _, e := range s.Entries {
		// A month includes its days.
		if e.Failure == "" && !strings.HasPrefix(latest, day(e)) {
			names = append(names, fmt.Sprintf("%s (%s)", e.Name, day(e)))
		}
	}
	if names != nil {
		warnings.Add("ends_early", "the latest series ends on %s, but not %s: each forecast is for the period after its own last date, so check that the data are up to date", latest, lists.Some(names))
	}
	return warnings
}
