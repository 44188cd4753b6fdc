package svfit_test

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func garchConfig(t *testing.T) *svfit.Config {
	return load(t, "examples/sp500.csv", "model.name=garch", "data.from=2018-01-01", "output.report=false")
}

func TestAFreshFitServesAsItsFolderDoes(t *testing.T) {
	ctx, config := t.Context(), garchConfig(t)
	fit, err := svfit.Fit(ctx, config, svfit.FitOptions{Output: output(t)})
	testenv.Check(t, err)
	saved, err := svfit.OpenFit(fit.Dir)
	testenv.Check(t, err)
	outputs := func(from svfit.Fitted) (string, error) {
		plain, data := svfit.NewConfig(), svfit.NewConfig()
		errSet := data.Set("data.file", "examples/sp500.csv")
		filtered, errFilter := svfit.Filter(ctx, data, svfit.FilterOptions{From: from})
		ahead, errForecast := svfit.Forecast(ctx, plain, svfit.ForecastOptions{From: from, Horizon: 2, Paths: 1000})
		priced, errPrice := svfit.Price(ctx, plain, svfit.PriceOptions{From: from, Spot: 100, Strikes: []float64{100}, Days: []int{2}, Paths: 1000})
		news, errNews := svfit.News(ctx, plain, svfit.NewsOptions{From: from})
		text, err := json.Marshal([]any{filtered, ahead, priced, news})
		return string(text), errors.Join(errSet, errFilter, errForecast, errPrice, errNews, err)
	}
	got, errFresh := outputs(fit)
	want, errSaved := outputs(saved)
	if err := errors.Join(errFresh, errSaved); err != nil || got != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
	for _, none := range []svfit.Fitted{nil, (*svfit.FitResult)(nil), (*svfit.SavedFit)(nil)} {
		_, err := svfit.Forecast(ctx, svfit.NewConfig(), svfit.ForecastOptions{From: none})
		refused(t, err)
	}
}

func TestOutputIsCheckedFirstAndNeverLost(t *testing.T) {
	dir, started := filepath.Join(t.TempDir(), "fit"), 0
	options := svfit.FitOptions{Output: &svfit.WriteOptions{Dir: dir}, Started: func(*svfit.Data) {
		started++
		testenv.Write(t, dir, "the user's")
	}}
	fit, err := svfit.Fit(t.Context(), garchConfig(t), options)
	if err == nil || fit == nil || filepath.Base(fit.Dir) != "fit-2" {
		t.Fatalf("a place taken during the run gave %v and %v", fit, err)
	}
	if _, err := svfit.Fit(t.Context(), garchConfig(t), options); !errors.Is(err, svfit.ErrInput) || started != 1 {
		t.Errorf("a place taken before the run gave %v, after %d starts", err, started)
	}
}
