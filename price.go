package svfit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// PriceOptions adjusts Price. From, Spot, Strikes and Days are required.
type PriceOptions struct {
	// From is the fit.
	From Fitted
	// Spot is the price on its last date. Every strike is priced at every
	// maturity in Days, which counts periods of the series.
	Spot    float64
	Strikes []float64
	Days    []int
	// Rate and Dividend are annual and continuous: 0.05 is 5%.
	Rate, Dividend float64
	// Units is "percent" or "decimal". If empty, a fit of prices is in percent, and one of
	// returns is judged by their size.
	Units string
	// Paths defaults to 100,000.
	Paths int
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A PriceResult has a call and a put for each strike and maturity. Its fields are for reading.
type PriceResult struct {
	Method forecast.Pricing
	// Quotes runs through the strikes of each maturity in turn.
	Quotes []forecast.Quote
	// Units, Paths and PeriodsPerYear are as they were used.
	Units          string
	Paths          int
	PeriodsPerYear float64
	Warnings       []Warning

	view present.Prices
}

// logReturnOf gives what a return of 1 stands for, in each of the units.
var logReturnOf = map[string]float64{"percent": 0.01, "decimal": 1}

// Price values European options from the last date of a fit, as forecast.Price does. Of
// the config it uses the seed, data.periods_per_year (else the fit's) and the plugins. A
// model that it cannot serve, and returns whose units are in doubt, are an ErrInput.
func Price(ctx context.Context, c *Config, o PriceOptions) (*PriceResult, error) {
	from, err := c.depart("price", o.From, o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	origin := from.origin
	if origin.Model.Columns()[0].Role == framework.Values {
		return nil, badInput(fmt.Errorf("model %s explains its series as it stands, and an option's price needs a model of returns: fit one", origin.Model.Name))
	}
	v := present.Prices{Options: forecast.PriceOptions{
		Spot: o.Spot, Strikes: o.Strikes, Days: o.Days, Rate: o.Rate, Dividend: o.Dividend,
		PeriodsPerYear: from.periods(c).PeriodsPerYear, Unit: 1, Paths: o.Paths, Seed: c.settings.Seed,
	}}
	if err := v.Options.Check(origin); err != nil {
		return nil, badInput(err)
	}
	v.Size = stat.StdDev(slices.DeleteFunc(slices.Clone(origin.Data.Series[0]), math.IsNaN), nil) * math.Sqrt(v.Options.PeriodsPerYear)
	if v.Units, v.UnitsSource, err = chooseUnits(o.Units, from.stored.Data.Series[0].Kind, v.Size); err != nil {
		return nil, badInput(err)
	}
	v.Options.Unit = logReturnOf[v.Units]
	prices, err := forecast.Price(ctx, origin, v.Options)
	if err != nil {
		return nil, from.failure(err)
	}
	if v.Source, err = from.reviewed(c, prices.Warnings); err != nil {
		return nil, err
	}
	v.Method, v.Paths, v.Quotes = prices.Method, prices.Paths, prices.Quotes
	return &PriceResult{Method: v.Method, Quotes: v.Quotes, Units: v.Units, Paths: v.Paths, PeriodsPerYear: v.Options.PeriodsPerYear, Warnings: v.Warnings, view: v}, nil
}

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

// Assumptions returns what the prices rest on, a sentence each. The wording may change.
func (p *PriceResult) Assumptions() []string { return p.view.Assumptions() }

// MarshalJSON returns what svfit price --json prints, in which what is undefined is null.
// Later releases may add members, but change or drop none.
func (p *PriceResult) MarshalJSON() ([]byte, error) { return p.view.MarshalJSON() }

// String returns what svfit price prints, without the warnings. It is for people: the
// layout may change.
func (p *PriceResult) String() string { return p.view.String() }
