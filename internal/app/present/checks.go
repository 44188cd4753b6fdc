package present

import (
	"strconv"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/text/align"
)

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
