package batch

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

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
