package backtest

import (
	"math"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestADayIsTheForecastFromTheSameDraws(t *testing.T) {
	for _, c := range []struct {
		model   string
		centre  []float64
		draws   int
		weights []float64
		// tolerance is relative: rounding where both are exact, and else the error of
		// forecast's evenly spread points, or four of two simulations of 100,000.
		tolerance float64
	}{
		{"sv-t", []float64{0, 0.8, 0.3, 8}, 1, nil, 1e-9},
		{"garch", []float64{0.1, 0.1, 0.7}, 20, nil, 1e-6},
		{"sv-t", []float64{0, 0.8, 0.3, 8}, 20, nil, 2e-3},
		{"sv-leverage", []float64{0, 0.8, 0.3, -0.5}, 20, nil, 2e-3},
		{"sv", []float64{0, 0.8, 0.3}, 20, []float64{-2}, 0.04},
	} {
		o := options(c.model, "ml", 1, 1)
		o.Data, o.Weights = read(t, returns(101, 14)), c.weights
		window := o.Data.Window(0, 100)
		data := framework.Data{Series: [][]float64{window.Columns[0].Values}}
		model, _, err := o.Family.With(nil, data)
		testenv.Check(t, err)
		origin := forecast.Origin{Model: model, Data: data, Means: []float64{window.Columns[0].Mean}, Parameters: c.centre}
		f := fit{members: []filtering.Member{{Theta: c.centre}}}
		if c.draws > 1 {
			chain := framework.Draws{Parameters: columns.New(len(c.centre), c.draws), LastState: columns.New(len(model.States), c.draws), LogDensity: make([]float64, c.draws)}
			rng := framework.NewRand(1, 0, "draws")
			for j, column := range chain.Parameters {
				for i := range column {
					column[i] = c.centre[j] * (0.9 + 0.2*rng.Float64())
				}
			}
			for _, column := range chain.LastState {
				rng.Normals(column)
			}
			origin.Parameters, origin.Chains = nil, []framework.Draws{chain}
			f.members = drawsOf(&framework.Posterior{Chains: origin.Chains})
		}
		ahead := testenv.Must(forecast.Run(t.Context(), origin, forecast.Options{Levels: o.Levels, Weights: c.weights}))(t)
		want := &ahead.Steps[0].Series[0]
		if c.weights != nil {
			want = ahead.Steps[0].Portfolio
		}
		tracker := testenv.Must(newTracker(t.Context(), &engine{Options: o, refits: []Refit{{To: 100}}}, 0, window, framework.Problem{Model: model, Data: data}, f, 1))(t)
		got := testenv.Must(tracker.dayAt(t.Context(), tracker.row))(t)
		for _, pair := range [][2]float64{{got.VaR[0], want.Risks[0].VaR.Value}, {got.ES[0], want.Risks[0].ES.Value}, {got.Variance, want.Variance.Value}} {
			if !(math.Abs(pair[0]/pair[1]-1) <= c.tolerance) {
				t.Errorf("%s with %d draws: got %+v, want %+v", c.model, c.draws, got, *want)
			}
		}
	}
}
