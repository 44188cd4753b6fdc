// Package present gives a fit, a filter, a forecast, option prices and a news impact curve as
// their commands do: as text for people, as JSON and as CSV. It also has the table of residual
// checks, which other commands share. In JSON what is undefined is null, and in CSV it is NA.
package present

import (
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
)

// A Source is the fit from which a command looked ahead.
type Source struct {
	Model  framework.Model
	Stored *result.Stored
	// Periods holds only the periods in a year, and how they are known.
	Periods *series.Set
	// Sampled is set if the figures are over a posterior's draws.
	Sampled bool
	// Warnings has all those of the command.
	Warnings []framework.Warning
}

// LastDate is empty if the data had no dates.
func (s Source) LastDate() string {
	if s.Stored.Dates == nil {
		return ""
	}
	return s.Stored.Dates[s.Stored.N-1]
}

// unitsOf names the units of the returns of a kind of column.
func unitsOf(kind string) string {
	if kind == series.Prices {
		return "percent (100 × log returns)"
	}
	return "the units of the returns"
}

// side names a tail, and the position that loses in it.
func side(upperTail bool) (tail, position string) {
	if upperTail {
		return "upper", "short"
	}
	return "lower", "long"
}

// riskHeads returns the headings of a VaR and an ES for each of an outlook's levels.
func riskHeads(o forecast.Outlook) (heads []string) {
	for _, r := range o.Risks {
		heads = append(heads, "VaR "+predictive.Percent(r.Level)+"%", "ES "+predictive.Percent(r.Level)+"%")
	}
	return heads
}

// A namedFigure is a figure under its key in the JSON and the CSV.
type namedFigure struct {
	key string
	forecast.Figure
}

func outlookFigures(o forecast.Outlook) []namedFigure {
	figures := []namedFigure{{"mean", o.Mean}, {"variance", o.Variance}}
	for _, r := range o.Risks {
		valueAtRisk, shortfall := predictive.RiskKeys(r.Level)
		figures = append(figures, namedFigure{valueAtRisk, r.VaR}, namedFigure{shortfall, r.ES})
	}
	return figures
}
