package svfit

import (
	"io"

	"github.com/svfit/svfit/internal/app/present"
)

func (f *FilterResult) view() *present.Filter {
	v := &present.Filter{
		Model: f.Model, Parameters: f.Parameters, Method: f.Method, Particles: f.Particles, Seed: f.seed, Data: f.Data.set, FittedRows: f.FittedRows,
		LogLikelihood: f.LogLikelihood, LogLikelihoodMCSE: f.LogLikelihoodMCSE, Increments: f.Increments, States: f.States, Outputs: f.Outputs,
		UpperTail: f.upperTail, Source: f.source, Start: f.start, Warnings: f.Warnings,
	}
	for j := range f.Data.set.Columns {
		v.Columns = append(v.Columns, f.Data.source(j))
	}
	for _, s := range f.Series {
		v.Uniform, v.Residuals = append(v.Uniform, s.Uniform), append(v.Residuals, s.Residuals)
		v.Checks, v.Next = append(v.Checks, s.Checks), append(v.Next, s.Next)
	}
	return v
}

// MarshalJSON returns what svfit filter --json prints, in which what is undefined is
// null. Later releases may add members, but change or drop none.
func (f *FilterResult) MarshalJSON() ([]byte, error) { return f.view().MarshalJSON() }

// WriteCSV writes a row for each date: the series with their means added back, the states
// and outputs as in a result's states.csv, the date's log likelihood, and each series'
// residuals, as pit (Uniform) and residual.
func (f *FilterResult) WriteCSV(w io.Writer) error { return f.view().WriteCSV(w) }

// String returns the tables that svfit filter prints, without the warnings. It is for
// people: the layout may change.
func (f *FilterResult) String() string { return f.view().String() }
