// Package price is svfit price: it finds the units of a fit's returns, and values options from it.
package price

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/ordered"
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

// Assumptions returns what the prices rest on, a sentence each.
func (p *Prices) Assumptions() []string {
	o := p.Options
	units := map[string]string{
		"prices": "as the fit made them from prices",
		"given":  "as set",
		"inferred": fmt.Sprintf("judging by their size, a volatility of %s%% a year (--units sets this)",
			align.Significant(100*o.Unit*p.size)),
	}[p.unitsSource]
	periods := map[series.PeriodsSource]string{
		series.PeriodsGiven:    "as set",
		series.PeriodsInferred: "from the dates (--periods-per-year sets this)",
		series.PeriodsAssumed:  "assumed, with no dates to go by (--periods-per-year sets this)",
	}[p.From.Periods.PeriodsSource]
	parameters := "The parameters are taken as known, and any last state has its filtered law."
	if p.From.Sampled() {
		parameters = "Prices average over the posterior of the parameters and the last state."
	}
	return []string{
		"Volatility risk earns no premium: volatility moves as fitted, so market prices may differ.",
		fmt.Sprintf("The returns are log returns in %s units, %s.", p.Units, units),
		fmt.Sprintf("Days are periods of the series, at %.8g periods a year, %s.", o.PeriodsPerYear, periods),
		fmt.Sprintf("Exercise is European. The rate of %.6g%% and dividend yield of %.6g%% are annual and continuous, and replace the fitted mean.", 100*o.Rate, 100*o.Dividend),
		parameters,
	}
}

// MarshalJSON returns what --json prints.
func (p *Prices) MarshalJSON() ([]byte, error) {
	var options []ordered.Object
	for _, q := range p.Quotes {
		options = append(options, ordered.Object{}.
			With("strike", q.Strike).With("days", q.Days).With("forward", q.Forward).
			With("call", q.Call).With("put", q.Put).With("mcse", q.MCSE).
			With("implied_volatility", q.ImpliedVolatility).With("implied_volatility_mcse", q.ImpliedVolatilityMCSE))
	}
	o := p.Options
	return ordered.Object{}.
		With("model", p.From.Origin.Model.Name).With("last_date", ordered.OrNull(p.From.LastDate())).With("method", p.Method).With("paths", p.Paths).With("seed", o.Seed).
		With("spot", o.Spot).With("rate", o.Rate).With("dividend", o.Dividend).
		With("periods_per_year", o.PeriodsPerYear).With("periods_per_year_source", p.From.Periods.PeriodsSource).
		With("units", p.Units).With("units_source", p.unitsSource).
		With("options", options).With("assumptions", p.Assumptions()).
		With("warnings", p.From.Warnings.JSON()).
		MarshalJSON()
}

// String returns the tables, without the warnings.
func (p *Prices) String() string {
	o, when := p.Options, "at the last return"
	if p.From.LastDate() != "" {
		when = "on " + p.From.LastDate()
	}
	method := "Black-Scholes averaged over the integrated variance, adjusted for any leverage (Hull and White)"
	if p.Method == forecast.RiskNeutralSimulation {
		method = "risk-neutral simulation, with the last period in closed form"
	}
	title := fmt.Sprintf("Model %s: options on a spot of %.10g %s, from %s, seed %d\nMethod: %s\n\n", p.From.Origin.Model.Name, o.Spot, when, align.Count(p.Paths, "path"), o.Seed, method)
	decimals := max(2, 6-int(math.Floor(math.Log10(o.Spot))))
	rows := [][]string{{"days", "strike", "call", "put", "MC error", "implied volatility, %", "MC error"}}
	for _, q := range p.Quotes {
		row := []string{
			strconv.Itoa(q.Days), fmt.Sprintf("%.10g", q.Strike),
			fmt.Sprintf("%.*f", decimals, q.Call), fmt.Sprintf("%.*f", decimals, q.Put), fmt.Sprintf("%.*f", decimals, q.MCSE),
			align.Decimal(100*q.ImpliedVolatility, 2),
		}
		if !math.IsNaN(q.ImpliedVolatility) {
			row = append(row, fmt.Sprintf("%.2f", 100*q.ImpliedVolatilityMCSE))
		}
		rows = append(rows, row)
	}
	return title + align.Table("rrrrrrr", rows) + "\nAssumptions\n- " + strings.Join(p.Assumptions(), "\n- ") + "\n"
}
