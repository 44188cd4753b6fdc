package plugins

import (
	"math"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins/internal/wire"
)

func TestAPluginForecastsAsItsModelDoes(t *testing.T) {
	data := samplertest.Simulated(t, variant("source"), 40).Data
	heavy := sv.New(sv.Spec{Name: "heavy", Leverage: true, Errors: errorlaw.StudentT()})
	theta := map[string]float64{"mu": -1, "phi": 0.8, "sigma": 0.4, "rho": -0.5, "nu": 5, "omega": 0.1, "alpha": 0.1, "beta": 0.8}
	models := builtin.Models()
	garch, _, err := models[slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == "garch" })].With(nil, data)
	testenv.Check(t, err)
	for _, c := range []struct {
		model framework.Model
		draws int
		// exact is the number of steps that take no random numbers.
		exact int
	}{{heavy, 0, 2}, {heavy, 40, 1}, {garch, 0, 1}, {garch, 40, 1}} {
		origin := forecast.Origin{Data: data}
		chain, rng := framework.Draws{LastState: [][]float64{make([]float64, c.draws)}}, framework.NewRand(1, 0, "draws")
		rng.Normals(chain.LastState[0])
		for _, p := range c.model.Parameters {
			column := make([]float64, c.draws)
			for i := range column {
				column[i] = theta[p.Name] * (0.9 + 0.2*rng.Float64())
			}
			origin.Parameters, chain.Parameters = append(origin.Parameters, theta[p.Name]), append(chain.Parameters, column)
		}
		if c.draws > 0 {
			origin.Parameters, origin.Chains = nil, []framework.Draws{chain}
		}
		var both []*forecast.Forecast
		var calls atomic.Int64
		for _, origin.Model = range []framework.Model{c.model, tappedModel(t, c.model, func(string, any) { calls.Add(1) })} {
			f := testenv.Must(forecast.Run(t.Context(), origin, forecast.Options{Horizon: 2, Paths: 10_000}))(t)
			both = append(both, f)
		}
		if want, got := both[0].Steps[:c.exact], both[1].Steps[:c.exact]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s with %d draws: got %+v, want %+v", c.model.Name, c.draws, got, want)
		}
		if c.draws > 0 && calls.Load() >= int64(c.draws*data.Len()) {
			t.Errorf("%s took %d calls, which is one for each date of each draw", c.model.Name, calls.Load())
		}
		// A plugin draws from a stream of its own.
		want, got := both[0].Total.Series[0].Risks[1].VaR, both[1].Total.Series[0].Risks[1].VaR
		if !(math.Abs(got.Value-want.Value) <= 4*math.Hypot(got.MCSE, want.MCSE)) {
			t.Errorf("%s with %d draws: the sum's VaR is %v, want %v", c.model.Name, c.draws, got, want)
		}
	}
}

func TestMomentsCrossOnlyIfTheModelHasThem(t *testing.T) {
	if _, ok := tappedModel(t, bare(variant("mine")), func(string, any) {}).Equations().(framework.LocationScale); ok {
		t.Error("the proxy of a model with no moments has them")
	}
	e := tappedModel(t, variant("mine"), func(method string, reply any) {
		if method == "Moments" {
			reply.(*wire.Columns).Values = nil
		}
	}).Equations()
	e.(framework.LocationScale).Moments([]float64{0, 0.9, 0.2}, 0, framework.Batch{State: [][]float64{{0}}}, []float64{0}, []float64{0})
	testenv.WantError(t, e.(framework.Fallible).Err(), "in the reply to Moments, values has the wrong length")
}
