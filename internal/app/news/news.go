// Package news is svfit news: the news impact curve of a fit.
package news

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/ordered"
)

// News is what the command prints.
type News struct {
	From   saved.Departure
	Curves *forecast.News
}

// Run finds the curves.
func Run(ctx context.Context, c *config.Config, l job.Library, from *saved.Fit, o forecast.NewsOptions) (_ *News, err error) {
	n := &News{}
	if n.From, err = from.Depart("news", c, l); err != nil {
		return nil, err
	}
	if err := o.Check(n.From.Origin); err != nil {
		return nil, config.BadInput(err)
	}
	if n.Curves, err = forecast.NewsImpact(ctx, n.From.Origin, o); err != nil {
		return nil, n.From.Plugins.Blame(err)
	}
	return n, nil
}

func (n *News) removedMean() float64 { return *n.From.Data.Series[0].Mean }

// MarshalJSON returns what --json prints.
func (n *News) MarshalJSON() ([]byte, error) {
	var points []ordered.Object
	c := n.Curves
	for i, y := range c.Returns {
		point := ordered.Object{}.With("return", y)
		add := func(name string, curve forecast.Curve) {
			var low, high any
			if n.From.Sampled() {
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
		With("model", n.From.Origin.Model.Name).With("baseline", c.Baseline).With("draws", c.Draws).With("removed_mean", n.removedMean()).
		With("curve", points).With("warnings", n.From.Warnings.JSON()).
		MarshalJSON()
}

// String returns the tables, without the warnings.
func (n *News) String() string {
	c, units := n.Curves, "the units of the data"
	if n.From.Data.Series[0].Kind == series.Prices {
		units = "percent"
	}
	rows, band := [][]string{{"return", "variance", "volatility"}}, ""
	if n.From.Sampled() {
		rows[0] = []string{"return", "variance", "5%", "95%", "volatility", "5%", "95%"}
		band = fmt.Sprintf("Figures are medians and 90%% intervals over %s from the posterior.\n", align.Count(c.Draws, "draw"))
	}
	for i, y := range c.Returns {
		row := []string{align.Decimal(y, 4)}
		for _, curve := range []forecast.Curve{c.Variance, c.Volatility} {
			row = append(row, align.Significant(curve.Q50[i]))
			if n.From.Sampled() {
				row = append(row, align.Significant(curve.Q05[i]), align.Significant(curve.Q95[i]))
			}
		}
		rows = append(rows, row)
	}
	return fmt.Sprintf("Model %s: the next period's expected variance and volatility, given today's return\n\n%s\nReturns are in %s, less the removed mean of %s.\n%s\n%s",
		n.From.Origin.Model.Name, align.Table("rrrrrrr"[:len(rows[0])], rows), units, align.Significant(n.removedMean()), present.Assumption(c.Baseline), band)
}
