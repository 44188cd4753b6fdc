package svfit

import (
	"context"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/price"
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

	view *price.Prices
}

// Price values European options from the last date of a fit, as forecast.Price does. Of
// the config it uses the seed, data.periods_per_year (else the fit's) and the plugins. A
// model that it cannot serve, and returns whose units are in doubt, are an ErrInput.
func Price(ctx context.Context, c *Config, o PriceOptions) (*PriceResult, error) {
	p, err := price.Run(ctx, &c.settings, library(o.Registry, o.Plugins), savedOf(o.From),
		forecast.PriceOptions{Spot: o.Spot, Strikes: o.Strikes, Days: o.Days, Rate: o.Rate, Dividend: o.Dividend, Paths: o.Paths}, o.Units)
	if err != nil {
		return nil, err
	}
	return &PriceResult{Method: p.Method, Quotes: p.Quotes, Units: p.Units, Paths: p.Paths, PeriodsPerYear: p.Options.PeriodsPerYear, Warnings: p.From.Warnings, view: p}, nil
}

// Assumptions returns what the prices rest on, a sentence each. The wording may change.
func (p *PriceResult) Assumptions() []string { return p.view.Assumptions() }

// MarshalJSON returns what svfit price --json prints, in which what is undefined is null.
// Later releases may add members, but change or drop none.
func (p *PriceResult) MarshalJSON() ([]byte, error) { return p.view.MarshalJSON() }

// String returns what svfit price prints, without the warnings. It is for people: the
// layout may change.
func (p *PriceResult) String() string { return p.view.String() }
