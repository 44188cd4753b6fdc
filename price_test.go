package svfit_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// everyDay fits returns that are dated seven days a week, and are in percent at a scale of 1.
func everyDay(t *testing.T, scale float64) *svfit.SavedFit {
	t.Helper()
	rng, variance := framework.NewRand(1, 0, "returns"), 1.0
	config := configFor(t, "date,return", 500, func(day int) any {
		y := math.Sqrt(variance) * rng.NormFloat64()
		variance = 0.2 + 0.15*y*y + 0.1*y*min(y, 0) + 0.6*variance
		return fmt.Sprintf("%s,%.12g", time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), scale*y)
	}, "model.name=gjr")
	fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{Output: output(t)})
	testenv.Check(t, err)
	saved, err := svfit.OpenFit(fit.Dir)
	testenv.Check(t, err)
	return saved
}

func priceOf(t *testing.T, from *svfit.SavedFit, units string, settings ...string) (*svfit.PriceResult, error) {
	t.Helper()
	config := set(t, svfit.NewConfig(), settings...)
	return svfit.Price(t.Context(), config, svfit.PriceOptions{From: from, Spot: 100, Strikes: []float64{100}, Days: []int{10}, Rate: 0.03, Units: units, Paths: 2000})
}

func TestPriceIsTheSameFromDecimalsAndPercent(t *testing.T) {
	percent, errPercent := priceOf(t, everyDay(t, 1), "")
	decimal, errDecimal := priceOf(t, everyDay(t, 0.01), "")
	doubtful := everyDay(t, 0.1)
	told, errTold := priceOf(t, doubtful, "percent")
	testenv.Check(t, errors.Join(errPercent, errDecimal, errTold))
	if a, b := percent.Quotes[0], decimal.Quotes[0]; percent.Units != "percent" || decimal.Units != "decimal" || !(math.Abs(a.Call-b.Call) < a.MCSE/10) {
		t.Errorf("%v\n%v", percent, decimal)
	}
	if got, want := told.Quotes[0], percent.Quotes[0].ImpliedVolatility/10; !(math.Abs(got.ImpliedVolatility-want) < 4*got.ImpliedVolatilityMCSE) {
		t.Errorf("a tenth of the returns gave %+v, want a volatility of %v", got, want)
	}
	for units, want := range map[string]string{"": "cannot tell the units", "points": "percent or decimal"} {
		_, err := priceOf(t, doubtful, units)
		refused(t, err, want)
	}
}

func TestPriceStatesSevenDayWeeksAndFollowsItsSettings(t *testing.T) {
	from := everyDay(t, 1)
	dated, errDated := priceOf(t, from, "")
	set, errSet := priceOf(t, from, "", "data.periods_per_year=250")
	reseeded, errSeed := priceOf(t, from, "", "seed=2")
	testenv.Check(t, errors.Join(errDated, errSet, errSeed))
	if !strings.Contains(dated.String(), "365 periods a year, from the dates") || !strings.Contains(set.String(), "250 periods a year, as set") {
		t.Errorf("%v\n%v", dated, set)
	}
	if got := set.Quotes[0].Forward; math.Abs(got-100*math.Exp(0.03*10/250)) > 1e-10 {
		t.Errorf("the forward is %v", got)
	}
	if reseeded.Quotes[0].Call == dated.Quotes[0].Call {
		t.Error("another seed gave the same price")
	}
}
