package forecast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

func ExampleRun() {
	origin := forecast.Origin{
		Model:      sv.New(sv.Spec{Name: "sv"}),
		Data:       framework.Data{Series: [][]float64{{0.3, -1.1, 0.8, -2.9}}},
		Parameters: []float64{0, 0.95, 0.2},
	}
	f, err := forecast.Run(context.Background(), origin, forecast.Options{Horizon: 10, Levels: []float64{0.99}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("VaR of the first day %.2f, of the tenth %.2f, and over all ten %.0f\n",
		f.Steps[0].Series[0].Risks[0].VaR.Value, f.Steps[9].Series[0].Risks[0].VaR.Value, f.Total.Series[0].Risks[0].VaR.Value)
	// Output: VaR of the first day 3.39, of the tenth 3.24, and over all ten 10
}

func ExamplePrice() {
	origin := forecast.Origin{
		Model: sv.New(sv.Spec{Name: "sv"}), Parameters: []float64{0, 0.95, 0.2},
		Data: framework.Data{Series: [][]float64{{0.4, -1.1, 0.9}}},
	}
	prices, err := forecast.Price(context.Background(), origin, forecast.PriceOptions{
		Spot: 100, Strikes: []float64{100}, Days: []int{21}, Rate: 0.03, PeriodsPerYear: 252, Unit: 0.01,
	})
	if err != nil {
		log.Fatal(err)
	}
	q := prices.Quotes[0]
	fmt.Printf("%s: call %.1f, call less put %.4f\n", prices.Method, q.Call, q.Call-q.Put)
	// Output: hull_white: call 2.0, call less put 0.2497
}

func ExampleNewsImpact() {
	origin := forecast.Origin{
		Model: garch.New(garch.Spec{Name: "gjr", Form: garch.GJR}), Parameters: []float64{0.05, 0.05, 0.85, 0.1},
		Data: framework.Data{Series: [][]float64{{0.4, -1.1, 0.9}}},
	}
	news, err := forecast.NewsImpact(context.Background(), origin, forecast.NewsOptions{Returns: []float64{-2, 0, 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", news.Variance.Q50)
	// Output: [1.50 0.90 1.10]
}
