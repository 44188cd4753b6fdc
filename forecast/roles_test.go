package forecast_test

import (
	"math"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/models/sv"
)

// twoVolatilities gives a constant one before the series' own, and has no LocationScale.
type twoVolatilities struct{ framework.Equations }

func (e twoVolatilities) Outputs(theta []float64, at framework.Batch, out [][]float64) {
	for i := range out[0] {
		out[0][i] = math.Exp(theta[0] / 2)
	}
	e.Equations.Outputs(theta, at, out[1:])
}

func TestNewsTakesTheVolatilityThatBelongsToTheSeries(t *testing.T) {
	plain := sv.New(sv.Spec{Name: "sv"})
	m := plain
	m.Equations = func() framework.Equations { return twoVolatilities{plain.Equations()} }
	m.Outputs = []framework.Output{
		{Name: "typical", Support: framework.Above(0), Role: framework.Volatility},
		{Name: "spread", Support: framework.Above(0), Role: framework.Volatility, Series: 1},
	}
	after := func(m framework.Model) float64 {
		origin := forecast.Origin{Model: m, Data: framework.Data{Series: [][]float64{{1}}}, Parameters: []float64{0, 0.95, 0.2}}
		return newsAt(t, origin, 3).Volatility.Q50[0]
	}
	reference.Near(t, "the volatility after a large return", after(m), after(plain), 1e-12)
}

func TestAPriceNeedsReturns(t *testing.T) {
	m := sv.New(sv.Spec{Name: "inflation"})
	m.Roles = map[string]framework.ColumnRole{"return": framework.Values}
	origin := forecast.Origin{Model: m, Data: framework.Data{Series: [][]float64{{1}}}, Parameters: []float64{0, 0.95, 0.2}}
	err := forecast.PriceOptions{Spot: 100, Strikes: []float64{100}, Days: []int{5}, PeriodsPerYear: 252, Unit: 0.01}.Check(origin)
	samplertest.WantError(t, err, "needs a model of returns")
}
