package forecast_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func market() forecast.PriceOptions {
	return forecast.PriceOptions{
		Spot: 100, Strikes: []float64{92, 100, 106}, Days: []int{10, 1, 2},
		Rate: 0.05, Dividend: 0.02, PeriodsPerYear: 252, Unit: 0.01, Paths: 40_000, Seed: 1,
	}
}

func priced(t *testing.T, origin forecast.Origin, o forecast.PriceOptions) *forecast.Prices {
	t.Helper()
	p := testenv.Must(forecast.Price(t.Context(), origin, o))(t)
	for _, q := range p.Quotes {
		years := float64(q.Days) / o.PeriodsPerYear
		if gap := q.Call - q.Put - o.Spot*math.Exp(-o.Dividend*years) + q.Strike*math.Exp(-o.Rate*years); !(math.Abs(gap) < 1e-12*o.Spot) {
			t.Errorf("%+v is %g off put-call parity", q, gap)
		}
	}
	return p
}

func TestPricesBecomeBlackScholesAsSigmaVanishes(t *testing.T) {
	o, volatility := market(), 0.02*math.Sqrt(252)
	for _, origin := range []forecast.Origin{
		pointOrigin(t, "sv", nil, math.Log(4), 0.9, 1e-9),
		pointOrigin(t, "sv-leverage", nil, math.Log(4), 0.9, 1e-9, -0.7),
		pointOrigin(t, "arch", nil, 4, 1e-12),
	} {
		for _, q := range priced(t, origin, o).Quotes {
			years := float64(q.Days) / 252
			sd := volatility * math.Sqrt(years)
			d := (math.Log(100/q.Strike)+0.03*years)/sd + sd/2
			want := 100*math.Exp(-0.02*years)*distuv.UnitNormal.CDF(d) - q.Strike*math.Exp(-0.05*years)*distuv.UnitNormal.CDF(d-sd)
			if !(math.Abs(q.Call-want) < 1e-8+4*q.MCSE && math.Abs(q.ImpliedVolatility-volatility) < 1e-8+4*q.ImpliedVolatilityMCSE) {
				t.Errorf("%s: %+v, want a call of %v at volatility %v", origin.Model.Name, q, want, volatility)
			}
			if origin.Model.Name == "sv" && q.MCSE > 1e-9 {
				t.Errorf("a constant variance leaves an error of %v", q.MCSE)
			}
		}
	}
}

func TestPricesAgreeWithPlainSimulation(t *testing.T) {
	testenv.Statistical(t)
	const mu, phi, sigma, rho, last, paths = 1.0, 0.9, 0.5, -0.8, 1.3, 300_000
	rng, o := rand.New(rand.NewPCG(3, 4)), market()
	leverage := func(h, eps float64) float64 {
		return mu + phi*(h-mu) + sigma*(rho*eps+math.Sqrt(1-rho*rho)*rng.NormFloat64())
	}
	gjr := func(h, eps float64) float64 { return math.Log(2 + math.Exp(h)*(0.05*eps*eps+0.5*eps*min(eps, 0)+0.5)) }
	sv, afterData := equalDraws(pointOrigin(t, "sv-leverage", nil, mu, phi, sigma, rho), 20, last), math.Log(2+0.8*1.5)
	for _, y := range []float64{1, 0, 1} {
		afterData = gjr(afterData, y*math.Exp(-afterData/2))
	}
	for _, c := range []struct {
		origins map[forecast.Pricing]forecast.Origin
		h       float64
		next    func(h, eps float64) float64
	}{
		{map[forecast.Pricing]forecast.Origin{forecast.HullWhite: sv, forecast.RiskNeutralSimulation: likePlugin(sv)}, last, leverage},
		{map[forecast.Pricing]forecast.Origin{forecast.RiskNeutralSimulation: pointOrigin(t, "gjr", nil, 2, 0.05, 0.5, 0.5)}, afterData, gjr},
	} {
		ends := map[int][]float64{1: nil, 2: nil, 10: nil}
		for range paths {
			// The last return was −2.
			h, eps, logPrice := c.h, -2*math.Exp(-c.h/2), math.Log(100)
			for day := 1; day <= 10; day++ {
				h, eps = c.next(h, eps), rng.NormFloat64()
				s := math.Exp(h/2) / 100
				if logPrice += 0.03/252 - s*s/2 + s*eps; day <= 2 || day == 10 {
					ends[day] = append(ends[day], math.Exp(logPrice))
				}
			}
		}
		payoffs := make([]float64, paths)
		for method, origin := range c.origins {
			p := priced(t, origin, o)
			if p.Method != method {
				t.Errorf("%s was priced by %s, want %s", origin.Model.Name, p.Method, method)
			}
			for _, q := range p.Quotes {
				for side, got := range map[float64]float64{1: q.Call, -1: q.Put} {
					for i, end := range ends[q.Days] {
						payoffs[i] = math.Exp(-0.05*float64(q.Days)/252) * max(side*(end-q.Strike), 0)
					}
					mean, sd := stat.MeanStdDev(payoffs, nil)
					if se := math.Hypot(sd/math.Sqrt(paths), q.MCSE); !(math.Abs(got-mean) < 4*se) {
						t.Errorf("%s by %s: %+v, but side %v simulates to %v ± %v", origin.Model.Name, method, q, side, mean, se)
					}
				}
			}
		}
	}
}

func TestPriceErrorIsTheSpreadOverSeeds(t *testing.T) {
	testenv.Statistical(t)
	const seeds = 100
	origin, o := equalDraws(pointOrigin(t, "sv-leverage", nil, 1, 0.9, 0.4, -0.7), 20, 1), market()
	o.Strikes, o.Days, o.Paths = []float64{100}, []int{10}, 2000
	var calls []float64
	variance := 0.0
	for o.Seed = range uint64(seeds) {
		q := priced(t, origin, o).Quotes[0]
		calls, variance = append(calls, q.Call), variance+q.MCSE*q.MCSE/seeds
	}
	reference.Near(t, "the spread over the stated error", stat.StdDev(calls, nil)/math.Sqrt(variance), 1, 4/math.Sqrt(2*seeds))
}

func TestPricesAverageOverTheDraws(t *testing.T) {
	o := market()
	calm, wild := equalDraws(pointOrigin(t, "sv", nil, 0, 0.9, 1e-9), 20, -1), equalDraws(pointOrigin(t, "sv", nil, 2, 0.5, 1e-9), 20, 3)
	both := calm
	both.Chains = []framework.Draws{calm.Chains[0], wild.Chains[0]}
	low, high := priced(t, calm, o).Quotes, priced(t, wild, o).Quotes
	for i, q := range priced(t, both, o).Quotes {
		reference.Near(t, "the call", q.Call, (low[i].Call+high[i].Call)/2, 1e-8)
	}
}

func TestPricesAreTheSameInAnyUnitsAndOnAnyCores(t *testing.T) {
	origin, o := pointOrigin(t, "sv-leverage", nil, 0.5, 0.9, 0.3, -0.5), market()
	percent := priced(t, origin, o)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(percent, priced(t, origin, o)) {
		t.Error("one core gave other prices")
	}
	origin.Parameters[0] -= 2 * math.Log(100)
	origin.Data.Series, o.Unit = [][]float64{{0.01, 0, 0.01, -0.02}}, 1
	for i, q := range priced(t, origin, o).Quotes {
		reference.Near(t, "the call in decimals", q.Call, percent.Quotes[i].Call, 1e-6)
	}
}

func TestImpliedVolatilityFarFromTheMoney(t *testing.T) {
	o := market()
	o.Strikes, o.Days = []float64{80, 125, 1, 10_000}, []int{1}
	for i, q := range priced(t, pointOrigin(t, "arch", nil, 1, 1e-12), o).Quotes {
		// At 22 sd the time value is far below the rounding of the option in the money.
		if defined := i < 2; defined != (math.Abs(q.ImpliedVolatility-0.01*math.Sqrt(252)) < 1e-8) || defined == math.IsNaN(q.ImpliedVolatility) {
			t.Errorf("%+v", q)
		}
	}
}

func TestPriceRefusals(t *testing.T) {
	sv := pointOrigin(t, "sv", nil, 0, 0.9, 0.2)
	refused := func(want string, origin forecast.Origin, o forecast.PriceOptions) {
		t.Helper()
		_, err := forecast.Price(t.Context(), origin, o)
		testenv.WantError(t, err, want)
	}
	for _, origin := range []forecast.Origin{
		pointOrigin(t, "sv-t", nil, 0, 0.9, 0.2, 500), pointOrigin(t, "sv-ged", nil, 0, 0.9, 0.2, 1.99),
		pointOrigin(t, "garch-t", nil, 0.1, 0.1, 0.8, 8), likePlugin(pointOrigin(t, "sv-t", nil, 0, 0.9, 0.2, 8)),
	} {
		refused("need normal errors", origin, market())
	}
	refused("one series", pointOrigin(t, "dcsv", nil), market())
	long := market()
	long.Days, long.Paths = []int{500}, 1000
	refused("explodes", pointOrigin(t, "garch", nil, 1, 0.9, 0.9), long)
	for want, spoil := range map[string]func(*forecast.PriceOptions){
		"spot cannot":       func(o *forecast.PriceOptions) { o.Spot = math.NaN() },
		"strike cannot":     func(o *forecast.PriceOptions) { o.Strikes[1] = 0 },
		"nothing to price":  func(o *forecast.PriceOptions) { o.Days = nil },
		"maturity cannot":   func(o *forecast.PriceOptions) { o.Days[0] = -1 },
		"0.05 for 5%":       func(o *forecast.PriceOptions) { o.Rate = 5 },
		"dividend":          func(o *forecast.PriceOptions) { o.Dividend = math.Inf(1) },
		"periods a year":    func(o *forecast.PriceOptions) { o.PeriodsPerYear = 0 },
		"unit of the":       func(o *forecast.PriceOptions) { o.Unit = 0 },
		"paths cannot be 5": func(o *forecast.PriceOptions) { o.Paths = 5 },
		"paths × mat":       func(o *forecast.PriceOptions) { o.Paths = 1 << 30 },
	} {
		o := market()
		spoil(&o)
		refused(want, sv, o)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := forecast.Price(ctx, sv, market()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancel", err)
	}
}

func TestAPriceNeedsReturns(t *testing.T) {
	m := samplertest.Model("sv")
	m.Roles = map[string]framework.ColumnRole{"return": framework.Values}
	origin := forecast.Origin{Model: m, Data: framework.Data{Series: [][]float64{{1}}}, Parameters: []float64{0, 0.95, 0.2}}
	err := forecast.PriceOptions{Spot: 100, Strikes: []float64{100}, Days: []int{5}, PeriodsPerYear: 252, Unit: 0.01}.Check(origin)
	testenv.WantError(t, err, "needs a model of returns")
}
