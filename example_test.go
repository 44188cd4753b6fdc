package svfit_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/svfit/svfit"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("data.from", "2018-01-01"))
	must(config.Set("model.name", "sv-leverage"))

	fit, err := svfit.Fit(context.Background(), config, svfit.FitOptions{})
	must(err)
	fmt.Println("converged:", fit.Converged)
	for _, p := range fit.Parameters {
		if p.Name == "rho" {
			fmt.Println("losses raise volatility:", p.Q95 < 0)
		}
	}
	// Output:
	// converged: true
	// losses raise volatility: true
}

func ExampleFit_output() {
	scratch, err := os.MkdirTemp("", "example")
	must(err)
	defer func() { must(os.RemoveAll(scratch)) }()

	config, err := svfit.Load("examples/sp500.toml")
	must(err)
	must(config.Set("data.from", "2019-01-01"))
	must(config.Set("sampler.chains", "2"))

	output := &svfit.WriteOptions{Dir: filepath.Join(scratch, "fit")}
	fit, err := svfit.Fit(context.Background(), config, svfit.FitOptions{Output: output})
	must(err)
	entries, err := os.ReadDir(fit.Dir)
	must(err)
	for _, entry := range entries {
		fmt.Println(entry.Name())
	}
	// Output:
	// config.toml
	// data.csv
	// draws
	// report.html
	// states.csv
	// summary.json
}

func ExampleReadData() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	data, err := svfit.ReadData(context.Background(), config)
	must(err)
	fmt.Println(data.Len(), "returns from", data.Dates()[0])
	// Output: 5104 returns from 2000-01-04
}

func ExampleSimulate() {
	config := svfit.NewConfig()
	must(config.Set("model.fixed", "{ mu = 0, phi = 0.95, sigma = 0.2 }"))
	simulation, err := svfit.Simulate(context.Background(), config, svfit.SimulateOptions{N: 500})
	must(err)
	fmt.Println(len(simulation.Data.Series[0]), "returns, with the true", simulation.Model.Outputs[0].Name)
	// Output: 500 returns, with the true volatility
}

func ExampleErrInput() {
	config, err := svfit.Load("examples/sp500.toml")
	must(err)
	must(config.Set("model.fixed.phi", "1"))
	_, err = svfit.Fit(context.Background(), config, svfit.FitOptions{})
	fmt.Println(errors.Is(err, svfit.ErrInput))
	fmt.Println(err)
	// Output:
	// true
	// --set model.fixed.phi: 1 is outside the support of phi, which is (-1, 1)
}

func ExampleForecast() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("model.name", "garch"))
	fit, err := svfit.Fit(context.Background(), config, svfit.FitOptions{})
	must(err)

	ahead, err := svfit.Forecast(context.Background(), svfit.NewConfig(), svfit.ForecastOptions{From: fit, Horizon: 5, Paths: 1000})
	must(err)
	day, week := ahead.Steps[0].Series[0].Risks[0], ahead.Total.Series[0].Risks[0]
	fmt.Println("a week risks more than a day:", week.VaR.Value > day.VaR.Value)
	// Output: a week risks more than a day: true
}

func ExampleNews() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("model.name", "gjr"))
	fit, err := svfit.Fit(context.Background(), config, svfit.FitOptions{})
	must(err)

	news, err := svfit.News(context.Background(), svfit.NewConfig(), svfit.NewsOptions{From: fit, Returns: []float64{-3, 3}})
	must(err)
	variance := news.Curves.Variance.Q50
	fmt.Println("a loss raises the variance more than a gain:", variance[0] > variance[1])
	// Output: a loss raises the variance more than a gain: true
}

func ExamplePrice() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("model.name", "gjr"))
	fit, err := svfit.Fit(context.Background(), config, svfit.FitOptions{})
	must(err)

	priced, err := svfit.Price(context.Background(), svfit.NewConfig(), svfit.PriceOptions{From: fit, Spot: 100, Strikes: []float64{90, 110}, Days: []int{21}, Rate: 0.01})
	must(err)
	fmt.Println(priced.Method, "skews to the left:", priced.Quotes[0].ImpliedVolatility > priced.Quotes[1].ImpliedVolatility)
	// Output: risk_neutral_simulation skews to the left: true
}

func ExampleBacktest() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	err = errors.Join(config.Set("data.from", "2017-01-01"), config.Set("model.name", "garch"), config.Set("backtest.levels", "0.99"))
	must(err)
	tested, err := svfit.Backtest(context.Background(), config, svfit.BacktestOptions{})
	must(err)
	check := tested.Models[0].Levels[0]
	fmt.Printf("%d hits in %d days: the %s zone\n", check.Hits, check.N, check.Zone)
	// Output: 11 hits in 250 days: the red zone
}

func ExampleFilter() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("model.fixed", "{ mu = 0, phi = 0.97, sigma = 0.2 }"))
	filtered, err := svfit.Filter(context.Background(), config, svfit.FilterOptions{Levels: []float64{0.99}})
	must(err)
	risk := filtered.Series[0].Next.Risks[0]
	fmt.Printf("by the %s filter: VaR %.1f%%, ES %.1f%%\n", filtered.Method, risk.VaR.Value, risk.ES.Value)
	// Output: by the grid filter: VaR 6.1%, ES 7.4%
}
