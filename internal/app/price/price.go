// Package price is svfit price: it finds the units of a fit's returns, and values options from it.
package price

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// Prices is what the command prints.
type Prices struct {
	From    saved.Departure
	Options forecast.PriceOptions
	*forecast.Prices
	// Units is "percent" or "decimal", and unitsSource is "prices", "given" or "inferred".
	Units, unitsSource string
	// size is the annualised sd of the returns, in their own units.
	size float64
}

// Run prices the options. It fills in o's seed and scales, and the units if they are empty.
func Run(ctx context.Context, c *config.Config, l job.Library, from *saved.Fit, o forecast.PriceOptions, units string) (_ *Prices, err error) {
	p := &Prices{}
	if p.From, err = from.Depart("price", c, l); err != nil {
		return nil, err
	}
	origin := p.From.Origin
	o.PeriodsPerYear, o.Unit, o.Seed = p.From.Periods.PeriodsPerYear, 1, c.Seed
	if err := o.Check(origin); err != nil {
		return nil, config.BadInput(err)
	}
	p.size = stat.StdDev(slices.DeleteFunc(slices.Clone(origin.Data.Series[0]), math.IsNaN), nil) * math.Sqrt(o.PeriodsPerYear)
	if p.Units, p.unitsSource, err = chooseUnits(units, from.Data.Series[0].Kind, p.size); err != nil {
		return nil, config.BadInput(err)
	}
	o.Unit = logReturnOf[p.Units]
	p.Options = o
	if p.Prices, err = forecast.Price(ctx, origin, o); err != nil {
		return nil, p.From.Plugins.Blame(err)
	}
	return p, p.From.Review(p.Warnings...)
}

// logReturnOf gives what a return of 1 stands for, in each of the units.
var logReturnOf = map[string]float64{"percent": 0.01, "decimal": 1}

// chooseUnits returns the units of returns of that annualised sd, and how it knows.
// Between 1 and 3 they could be a wild asset in decimals or a quiet one in percent.
func chooseUnits(given, kind string, size float64) (units, source string, err error) {
	switch {
	case given != "" && logReturnOf[given] == 0:
		return "", "", fmt.Errorf("the units cannot be %q: give percent or decimal", given)
	case kind == string(series.Prices) && given == "decimal":
		return "", "", fmt.Errorf("the units cannot be %s: the fit read prices, which it turned into percent. Leave --units out", given)
	case kind == string(series.Prices):
		return "percent", "prices", nil
	case given != "":
		return given, "given", nil
	case size >= 0.005 && size <= 1:
		return "decimal", "inferred", nil
	case size >= 3 && size <= 300:
		return "percent", "inferred", nil
	}
	return "", "", fmt.Errorf("cannot tell the units of the returns: their volatility is %s%% a year if they are in percent, and %s%% if in decimals. "+
		"Give --units percent or --units decimal; if they are in neither, rescale them and fit again", align.Significant(size), align.Significant(100*size))
}
