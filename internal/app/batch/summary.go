package batch

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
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

// parameters lists those of all the models.
func (s Summary) parameters() (names []string) {
	for _, e := range s.Entries {
		for _, p := range e.Parameters {
			names = lists.Union(names, p.Name)
		}
	}
	return names
}

// figures returns those of an entry's series, under their keys in the CSV and the JSON. The keys
// of a model's second series end in _2, and so on up to the width.
func (s Summary) figures(e Entry, width int) (all ordered.Map[float64]) {
	for j := range width {
		suffix := ""
		if j > 0 {
			suffix = fmt.Sprint("_", j+1)
		}
		o, zeros, missing := Unknown(s.Levels), math.NaN(), math.NaN()
		if j < len(e.Outlooks) {
			o = e.Outlooks[j]
			zeros, missing = float64(o.Zeros), float64(o.ZerosAsMissing)
		}
		all = all.With("volatility"+suffix, o.Volatility).With("volatility_annualised"+suffix, o.Annualised)
		var errors ordered.Map[float64]
		for _, x := range present.Figures(o.Next)[1:] { // all but the mean
			all, errors = all.With(x.Key+suffix, x.Value), errors.With(x.Key+"_mcse"+suffix, x.MCSE)
		}
		all = append(all, errors...).With("zeros"+suffix, zeros).With("zeros_as_missing"+suffix, missing)
	}
	return all
}

// width is the most series that any model has.
func (s Summary) width() int {
	width := 1
	for _, e := range s.Entries {
		width = max(width, len(e.Outlooks))
	}
	return width
}

// MarshalJSON returns the content of summary.json.
func (s Summary) MarshalJSON() ([]byte, error) {
	all, width := []ordered.Object{}, s.width()
	for _, e := range s.Entries {
		var parameters ordered.Object
		for _, p := range e.Parameters {
			parameters = parameters.With(p.Name, ordered.Object{}.With("estimate", p.Estimate).With("sd", p.SD))
		}
		object := ordered.Object{}.With("name", e.Name).With("file", e.File).With("columns", append([]string{}, e.Columns...)).
			With("folder", ordered.OrNull(e.folder())).With("verdict", e.verdict()).With("converged", e.Converged).With("error", ordered.OrNull(e.Failure)).
			With("model", ordered.OrNull(e.Model)).With("method", ordered.OrNull(e.Method)).With("n", e.n()).With("last_date", ordered.OrNull(e.LastDate)).
			With("parameters", parameters)
		for _, x := range s.figures(e, width) {
			object = object.With(x.Name, x.Value)
		}
		all = append(all, object.With("reading", ordered.OrNull(e.Reading)).With("warnings", e.Warnings.JSON()))
	}
	tail, _ := present.Side(s.UpperTail)
	return s.Manifest.Head().
		With("n_series", len(s.Entries)).With("failed", len(s.named(failed))).With("not_converged", len(s.named(notConverged))).
		With("levels", s.Levels).With("tail", tail).With("series", all).With("notes", append([]string{}, s.Notes...)).
		With("warnings", s.Warnings.JSON()).With("files", s.Manifest.Files).MarshalJSON()
}

// n is NaN for a series that could not be read.
func (e Entry) n() float64 {
	if e.Reading == "" {
		return math.NaN()
	}
	return float64(e.N)
}

// WriteCSV writes a row for each series.
func (s Summary) WriteCSV(w *bufio.Writer) error {
	write, width, parameters := result.Records(w), s.width(), s.parameters()
	for _, e := range s.Entries {
		line := result.Row{}.Text("name", Printable(e.Name)).Text("file", Printable(e.File)).Text("column", Printable(strings.Join(e.Columns, " and "))).
			Text("verdict", e.verdict()).Text("model", e.Model).Text("method", e.Method).Number("n", e.n()).Text("last_date", e.LastDate)
		for _, x := range s.figures(e, width) {
			line = line.Number(x.Name, x.Value)
		}
		for _, name := range parameters {
			key := name
			if slices.ContainsFunc(line, func(c result.Column) bool { return c.Name == name }) {
				key += "_estimate"
			}
			line = line.Number(key, e.parameter(name).Estimate).Number(name+"_sd", e.parameter(name).SD)
		}
		write(line.Text("folder", Printable(e.folder())).Text("warnings", Printable(strings.Join(e.Warnings.Codes(), " "))).Text("error", Printable(e.Failure)))
	}
	return nil
}
