// Package present has the words and tables that several commands share.
package present

import (
	"strconv"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// UnitsOf names the units of the returns of a kind of column.
func UnitsOf(kind string) string {
	if kind == series.Prices {
		return "percent (100 × log returns)"
	}
	return "the units of the returns"
}

// Side names a tail, and the position that loses in it.
func Side(upperTail bool) (tail, position string) {
	if upperTail {
		return "upper", "short"
	}
	return "lower", "long"
}

// RiskHeads returns the headings of a VaR and an ES for each of an outlook's levels.
func RiskHeads(o forecast.Outlook) (heads []string) {
	for _, r := range o.Risks {
		heads = append(heads, "VaR "+predictive.Percent(r.Level)+"%", "ES "+predictive.Percent(r.Level)+"%")
	}
	return heads
}

// A Figure is a figure under its key in the JSON and the CSV.
type Figure struct {
	Key string
	forecast.Figure
}

// Figures lists those of an outlook.
func Figures(o forecast.Outlook) []Figure {
	figures := []Figure{{"mean", o.Mean}, {"variance", o.Variance}}
	for _, r := range o.Risks {
		valueAtRisk, shortfall := predictive.RiskKeys(r.Level)
		figures = append(figures, Figure{valueAtRisk, r.VaR}, Figure{shortfall, r.ES})
	}
	return figures
}

// Assumption states what a news impact curve starts from, for people.
func Assumption(b forecast.Baseline) string {
	switch b {
	case forecast.Stationary:
		return "Before today's return, the state has its stationary law."
	case forecast.LongRun:
		return "Before today's return, the variance is at its long-run level."
	}
	return "Before today's return, the state is as on the first date (for GARCH, near the mean squared return), since the model settles at no long-run level, or too slowly."
}

// CheckRows returns a header and a row for each of the named checks. fixed formats a number
// to so many decimals.
func CheckRows(names []string, checks []diagnostics.Residuals, fixed func(float64, int) string) [][]string {
	rows := [][]string{{"Residuals", "lags", "Box-Ljung", "p", "of squares", "p", "skewness", "kurtosis"}}
	for j, c := range checks {
		rows = append(rows, []string{
			names[j], strconv.Itoa(c.Levels.Lags), fixed(c.Levels.Statistic, 1), align.PValue(c.Levels.P),
			fixed(c.Squares.Statistic, 1), align.PValue(c.Squares.P), fixed(c.Skewness, 3), fixed(c.Kurtosis, 2),
		})
	}
	return rows
}

// ChecksText returns the table of one model's checks, or "" if there are none.
func ChecksText(names []string, checks []diagnostics.Residuals) string {
	if checks == nil {
		return ""
	}
	return align.Table("lrrrrrrr", CheckRows(names, checks, align.Fixed)) + "Under the right model these one-step residuals are independent and standard normal.\n"
}
