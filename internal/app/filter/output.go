package filter

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// MarshalJSON returns what --json prints.
func (f *Filter) MarshalJSON() ([]byte, error) {
	var parameters, outputs ordered.Object
	for i, p := range f.Model.Parameters {
		parameters = parameters.With(p.Name, f.Parameters[i])
	}
	last := f.Data.Len() - 1
	state := lists.Of(f.States, func(s framework.PathSummary) float64 { return s.Mean[last] })
	for _, o := range f.Outputs {
		outputs = outputs.With(o.Name, ordered.Object{}.
			With("mean", o.Mean[last]).With("sd", o.SD[last]).With("q05", o.Q05[last]).With("q50", o.Q50[last]).With("q95", o.Q95[last]))
	}
	var all []ordered.Object
	names := result.DataNames(f.Model)
	for j, next := range f.Outlooks {
		all = append(all, ordered.Object{}.
			With("name", names[j]).With("column", f.Data.Source(j).Name).With("removed_mean", f.Data.Source(j).Mean).
			With("next", outlookJSON(next)))
	}
	var particles, seed any
	if f.Particles > 0 {
		particles, seed = f.Particles, f.config.Seed
	}
	tail, _ := present.Side(f.upperTail)
	data := f.Data.Summary()
	return ordered.Object{}.
		With("model", f.Model.Name).With("parameters", parameters).
		With("filter", f.Method).With("particles", particles).With("seed", seed).
		With("n", data.N).With("first_date", data.FirstDate).With("last_date", data.LastDate).
		With("fitted_rows", f.FittedRows).With("start", f.start).
		With("log_likelihood", f.LogLikelihood).With("log_likelihood_mcse", f.MonteCarloError).
		With("last_state", state).With("last_outputs", outputs).
		With("tail", tail).With("next", outlookJSON(f.Outlooks[0])).With("series", all).
		With("residuals", summary.ChecksOf(names, f.Checks)).
		With("warnings", f.Warnings.JSON()).
		MarshalJSON()
}

func outlookJSON(o forecast.Outlook) (object ordered.Object) {
	for _, x := range present.Figures(o) {
		object = object.With(x.Key, x.Value)
	}
	return object
}

// WriteCSV writes the table of --out.
func (f *Filter) WriteCSV(w io.Writer) error {
	form, _ := f.Model.StateSpace()
	var values [][]float64
	for j := range f.Data.Columns {
		c := f.Data.Source(j)
		column := make([]float64, len(c.Values))
		vec.Affine(column, 1, c.Values, c.Mean)
		values = append(values, column)
	}
	columns := slices.Concat(
		[]result.Column{result.Index(f.Data.Dates)},
		result.DataColumns(framework.Model{Series: form.Series}, framework.Data{Series: values}),
		result.StateColumns(form, f.States, f.Outputs),
		[]result.Column{result.Exact("log_likelihood", f.Increments)})
	for j := range f.Outlooks {
		suffix := ""
		if len(f.Outlooks) > 1 {
			suffix = "_" + strconv.Itoa(j+1)
		}
		columns = append(columns, result.Exact("pit"+suffix, f.Uniform[j]), result.Exact("residual"+suffix, f.Normal[j]))
	}
	return result.WriteCSV(w, columns, f.Data.Len())
}

// String returns the tables, without the warnings.
func (f *Filter) String() string {
	method, likelihood := f.Method+" filter", align.Decimal(f.LogLikelihood, 4)
	if f.Particles > 0 {
		method += fmt.Sprintf(" with %s, seed %d", align.Count(f.Particles, "particle"), f.config.Seed)
		likelihood = align.Decimal(f.LogLikelihood, 2) + ", with a Monte Carlo error of about " + align.Significant(f.MonteCarloError)
	}
	var parameters []string
	for i, p := range f.Model.Parameters {
		parameters = append(parameters, fmt.Sprintf("%s %.6g", p.Name, f.Parameters[i]))
	}
	title := fmt.Sprintf("Model %s, %s: %s\nParameters from %s: %s\n%s\nLog likelihood: %s\n",
		f.Model.Name, method, align.Count(f.Data.Len(), "return"), f.source, strings.Join(parameters, ", "), f.start, likelihood)
	return strings.Join([]string{title, f.lastText(), f.nextText(), present.ChecksText(result.DataNames(f.Model), f.Checks)}, "\n")
}

func (f *Filter) lastText() string {
	last, when := f.Data.Len()-1, "At the last return"
	if dates := f.Data.Dates; dates != nil {
		when = "On " + dates[last]
	}
	form, _ := f.Model.StateSpace()
	rows, note := [][]string{{when, "mean", "sd", "5%", "50%", "95%"}}, ""
	add := func(label string, scale float64, columns ...[]float64) {
		cells := lists.Of(columns, func(column []float64) string { return align.Decimal(scale*column[last], 4) })
		rows = append(rows, append([]string{label}, cells...))
	}
	for _, s := range f.States {
		add("state "+s.Name, 1, s.Mean, s.SD)
	}
	for j, o := range f.Outputs {
		add(o.Name, 1, o.Mean, o.SD, o.Q05, o.Q50, o.Q95)
		if form.Outputs[j].Volatility {
			add(o.Name+", annualised", math.Sqrt(f.Data.PeriodsPerYear), o.Mean, o.SD, o.Q05, o.Q50, o.Q95)
			note = "Annualised at " + f.Data.DescribePeriods() + ".\n"
		}
	}
	return align.Table("lrrrrr", rows) + note
}

func (f *Filter) nextText() string {
	rows := [][]string{append([]string{"Next period", "variance", "sd"}, present.RiskHeads(f.Outlooks[0])...)}
	for j, next := range f.Outlooks {
		row := []string{result.DataNames(f.Model)[j], align.Decimal(next.Variance.Value, 4), align.Decimal(math.Sqrt(next.Variance.Value), 4)}
		for _, r := range next.Risks {
			row = append(row, align.Decimal(r.VaR.Value, 4), align.Decimal(r.ES.Value, 4))
		}
		rows = append(rows, row)
	}
	_, position := present.Side(f.upperTail)
	return align.Table("l"+strings.Repeat("r", len(rows[0])-1), rows) +
		fmt.Sprintf("VaR and ES are losses on a %s position, in %s, with any removed mean added back.\n", position, present.UnitsOf(f.Data.Source(0).Kind))
}
