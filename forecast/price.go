package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/lists"
)

// PriceOptions describes European options and their market. Every strike is priced at
// every maturity.
type PriceOptions struct {
	// Spot is the price on the last date.
	Spot    float64
	Strikes []float64
	// Days holds the maturities, in periods of the series.
	Days []int
	// Rate and Dividend are annual and continuous: 0.05 is 5%.
	Rate, Dividend float64
	// PeriodsPerYear turns Days into years. It has no default.
	PeriodsPerYear float64
	// Unit is the log return that a return of 1 stands for: 0.01 for percent, and 1 for
	// decimals. It has no default.
	Unit float64
	// Paths defaults to 100,000, and is rounded up to give each draw an equal share.
	Paths int
	Seed  uint64
}

// A Pricing names the way in which prices were found.
type Pricing string

const (
	// HullWhite averages Black-Scholes prices over paths of the volatility.
	HullWhite Pricing = "hull_white"
	// RiskNeutralSimulation simulates the price itself, but for the last period, which
	// has a closed form.
	RiskNeutralSimulation Pricing = "risk_neutral_simulation"
)

// Prices is the output of Price.
type Prices struct {
	Method Pricing
	Paths  int
	// Quotes runs through the strikes of each maturity in turn, in the order given.
	Quotes   []Quote
	Warnings []framework.Warning
}

// A Quote is the call and the put of one strike and maturity.
type Quote struct {
	Strike float64
	Days   int
	// Forward is the forward price at that maturity.
	Forward   float64
	Call, Put float64
	// MCSE is the Monte Carlo error of both, as they differ by a constant.
	MCSE float64
	// ImpliedVolatility is annual, so 0.2 is 20%. It and its error are NaN where no
	// volatility gives the price, or the cheaper option is within two errors of 0.
	ImpliedVolatility, ImpliedVolatilityMCSE float64
}

const (
	mostDays   = 100_000
	mostQuotes = 10_000
	// mostOutcomes bounds paths × maturities, at 16 bytes each.
	mostOutcomes = 30_000_000
)

// Price values European calls and puts under a model of one series with normal errors.
// With sₜ the sd of the log return given the state, and P periods a year,
//
//	log Sₜ − log Sₜ₋₁ = (Rate − Dividend)/P − sₜ²/2 + sₜ·εₜ
//
// and the state follows its fitted law, driven by the same εₜ: volatility risk earns no
// premium. Paths start from the origin's draws, so prices average over the parameters
// and the last state. The simulated forward is scaled to be exact, so put-call parity
// holds to rounding.
//
// The method is HullWhite for a model with framework.NormalErrors, and for any other,
// such as GARCH, it is RiskNeutralSimulation.
func Price(ctx context.Context, origin Origin, o PriceOptions) (_ *Prices, err error) {
	defer guard.Recover(&err, "model "+origin.Model.Name)
	if err := o.Check(origin); err != nil {
		return nil, err
	}
	o.Paths = cmp.Or(o.Paths, defaultPaths)
	laws, method, err := simulatePrices(ctx, origin, o)
	if err != nil {
		return nil, err
	}
	p := &Prices{Method: method, Paths: len(laws[o.Days[0]].sd)}
	var strayed, rough int
	strikes := distinct(o.Strikes)
	for _, days := range distinct(o.Days) {
		law := laws[days]
		mean := vec.Sum(law.forward) / float64(len(law.forward))
		if !(mean > 0 && mean+vec.Sum(law.sd) < math.Inf(1)) {
			return nil, fmt.Errorf("the variance of model %s explodes within %d periods: check the parameters and the units of the returns, or ask for a shorter maturity", origin.Model.Name, days)
		}
		if math.Abs(mean-1) > 0.02 && strayed == 0 {
			strayed = days
		}
		vec.Affine(law.forward, 1/mean, law.forward, 0)
		logForward := lists.Of(law.forward, math.Log)
		for _, strike := range strikes {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			q := o.quote(law, logForward, strike, days)
			if q.MCSE > 0.1*min(q.Call, q.Put) {
				rough++
			}
			p.Quotes = append(p.Quotes, q)
		}
	}
	if strayed > 0 {
		p.Warnings = append(p.Warnings, framework.Warning{Code: "forward_strayed", Message: fmt.Sprintf(
			"at %d periods the simulated forward was over 2%% out before it was corrected, so prices may be further out than their Monte Carlo errors say: take more paths or a shorter maturity", strayed)})
	}
	if rough > 0 {
		p.Warnings = append(p.Warnings, framework.Warning{Code: "few_paths", Message: fmt.Sprintf(
			"at %d of %d quotes few paths come near the strike, and the Monte Carlo error is over a tenth of the cheaper option's price: take more paths", rough, len(p.Quotes))})
	}
	return p, nil
}

// A terminal is the law of the price at one maturity, over its forward: an equal mixture
// of log-normal laws, each with its mean and the sd of its log.
type terminal struct{ forward, sd []float64 }

// quote prices the option that is out of the money, and the other by parity. The mean of
// law.forward must be 1.
func (o PriceOptions) quote(law terminal, logForward []float64, strike float64, days int) Quote {
	years := float64(days) / o.PeriodsPerYear
	q := Quote{Strike: strike, Days: days, Forward: o.Spot * math.Exp((o.Rate-o.Dividend)*years)}
	k, side := strike/q.Forward, 1.0
	if k < 1 {
		side = -1
	}
	// Runs of paths follow the chains, so their spread takes in the draws' autocorrelation.
	var values, forwards, counts [sectionCount]float64
	n, logStrike, exposure := len(law.forward), math.Log(k), 0.0
	for b := range sectionCount {
		for i := b * n / sectionCount; i < (b+1)*n/sectionCount; i++ {
			f := law.forward[i]
			value, delta := black(side, f, k, logForward[i]-logStrike, law.sd[i])
			values[b], forwards[b], counts[b], exposure = values[b]+value, forwards[b]+f, counts[b]+1, exposure+delta*f
		}
	}
	value, exposure, squares := vec.Sum(values[:])/float64(n), exposure/float64(n), 0.0
	for b, count := range counts {
		// The second term is the first-order effect of having scaled the forwards. It is
		// taken relative to the value, whose square could underflow.
		residual := (values[b] - count*value - exposure*(forwards[b]-count)) / max(value, 1e-300)
		squares += residual * residual
	}
	mcse := value * math.Sqrt(squares*sectionCount/(sectionCount-1)) / float64(n)

	scale := q.Forward * math.Exp(-o.Rate*years)
	q.Call, q.Put, q.MCSE = scale*(value+max(1-k, 0)), scale*(value+max(k-1, 0)), scale*mcse
	sd, vega := impliedSD(side, k, value)
	if mcse > value/2 {
		// A path or two make the value, and the inverse would look far surer than it is.
		sd, vega = math.NaN(), math.NaN()
	}
	q.ImpliedVolatility, q.ImpliedVolatilityMCSE = sd/math.Sqrt(years), mcse/vega/math.Sqrt(years)
	return q
}

// Check reports any fault of usage for which Price would refuse to start, such as errors
// that are not normal.
func (o PriceOptions) Check(origin Origin) (err error) {
	defer guard.Recover(&err, "model "+origin.Model.Name)
	if err := o.checkTerms(); err != nil {
		return err
	}
	m, err := oneSeries(origin, "an option price")
	if err != nil {
		return err
	}
	if m.Columns()[0].Role == framework.Values {
		return fmt.Errorf("model %s explains its series as it stands, and an option's price needs a model of returns: fit one", m.Name)
	}
	return checkNormal(origin, m)
}

func (o PriceOptions) checkTerms() error {
	positive := func(x float64) bool { return x > 0 && x < math.Inf(1) }
	days, paths := len(distinct(o.Days)), cmp.Or(o.Paths, defaultPaths)
	switch {
	case !positive(o.Spot):
		return fmt.Errorf("the spot cannot be %v: give the last price, above 0", o.Spot)
	case len(o.Strikes) == 0 || days == 0:
		return errors.New("there is nothing to price: give at least one strike and one maturity")
	case !positive(o.PeriodsPerYear):
		return fmt.Errorf("the periods a year cannot be %v: give a number above 0, such as 252 or 365", o.PeriodsPerYear)
	case !positive(o.Unit):
		return fmt.Errorf("the unit of the returns cannot be %v: give 0.01 for percent, or 1 for decimals", o.Unit)
	case !(math.Abs(o.Rate) < 1):
		return fmt.Errorf("the rate cannot be %v: give an annual fraction between -1 and 1, such as 0.05 for 5%%", o.Rate)
	case !(math.Abs(o.Dividend) < 1):
		return fmt.Errorf("the dividend yield cannot be %v: give an annual fraction between -1 and 1, such as 0.02 for 2%%", o.Dividend)
	case len(o.Strikes)*days > mostQuotes:
		return fmt.Errorf("%d strikes at %d maturities are too many: ask for at most %d quotes", len(o.Strikes), days, mostQuotes)
	case paths < fewestPaths || paths > mostOutcomes/days:
		return fmt.Errorf("the number of paths cannot be %d: give at least %d, and keep paths × maturities within %d", paths, fewestPaths, mostOutcomes)
	}
	for _, strike := range o.Strikes {
		if !(strike > 1e-9*o.Spot && strike < 1e9*o.Spot) {
			return fmt.Errorf("a strike cannot be %v: give a price above 0, in the units of the spot", strike)
		}
	}
	for _, d := range o.Days {
		if d < 1 || d > mostDays || float64(d) > 100*o.PeriodsPerYear {
			return fmt.Errorf("a maturity cannot be %d periods: give from 1 to %d, and no more than 100 years", d, mostDays)
		}
	}
	return nil
}

// distinct drops repeats, and keeps the order.
func distinct[T comparable](values []T) []T { return lists.Union([]T{}, values...) }
