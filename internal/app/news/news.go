package present

import (
	"fmt"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/report"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/ordered"
)

// News is what svfit news prints.
type News struct {
	Source
	Curves *forecast.News
}

func (n *News) removedMean() float64 { return *n.Stored.Data.Series[0].Mean }

// MarshalJSON returns what --json prints.
func (n *News) MarshalJSON() ([]byte, error) {
	var points []ordered.Object
	c := n.Curves
	for i, y := range c.Returns {
		point := ordered.Object{}.With("return", y)
		add := func(name string, curve forecast.Curve) {
			var low, high any
			if n.Sampled {
				low, high = curve.Q05[i], curve.Q95[i]
			}
			point = point.With(name, curve.Q50[i]).With(name+"_q05", low).With(name+"_q95", high)
		}
		add("variance", c.Variance)
		add("volatility", c.Volatility)
		add("log_variance", c.LogVariance)
		points = append(points, point)
	}
	return ordered.Object{}.
		With("model", n.Model.Name).With("baseline", c.Baseline).With("draws", c.Draws).With("removed_mean", n.removedMean()).
		With("curve", points).With("warnings", append([]framework.Warning{}, n.Warnings...)).
		MarshalJSON()
}

// String returns the tables, without the warnings.
func (n *News) String() string {
	c, units := n.Curves, "the units of the data"
	if n.Stored.Data.Series[0].Kind == series.Prices {
		units = "percent"
	}
	rows, band := [][]string{{"return", "variance", "volatility"}}, ""
	if n.Sampled {
		rows[0] = []string{"return", "variance", "5%", "95%", "volatility", "5%", "95%"}
		band = fmt.Sprintf("Figures are medians and 90%% intervals over %s from the posterior.\n", align.Count(c.Draws, "draw"))
	}
	for i, y := range c.Returns {
		row := []string{align.Decimal(y, 4)}
		for _, curve := range []forecast.Curve{c.Variance, c.Volatility} {
			row = append(row, align.Significant(curve.Q50[i]))
			if n.Sampled {
				row = append(row, align.Significant(curve.Q05[i]), align.Significant(curve.Q95[i]))
			}
		}
		rows = append(rows, row)
	}
	return fmt.Sprintf("Model %s: the next period's expected variance and volatility, given today's return\n\n%s\nReturns are in %s, less the removed mean of %s.\n%s\n%s",
		n.Model.Name, align.Table("rrrrrrr"[:len(rows[0])], rows), units, align.Significant(n.removedMean()), report.Assumption(c.Baseline), band)
}
