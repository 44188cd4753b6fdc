package framework_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

// companion has two states and one shock, and a series that reads its own past:
//
//	hₜ₊₁ = 0.5·hₜ + 0.2·gₜ + σ·ζₜ,   gₜ₊₁ = hₜ,   yₜ = hₜ + xₜ − 0.3·yₜ₋₂
func companion() framework.Model {
	m := toy{
		initial: func(_, mean, covariance []float64) {
			copy(mean, []float64{0, 1})
			copy(covariance, []float64{1, 0, 0})
		},
		density: func(*point) float64 { return 0 },
		next: func(p *point, mean, covariance []float64) {
			mean[0], mean[1] = 0.5*p.h[0]+0.2*p.h[1], p.h[0]
			covariance[0], covariance[1], covariance[2] = p.theta[0]*p.theta[0], 0, 0
		},
		draw: func(p *point, _ *framework.Rand) { p.y[0] = p.h[0] + p.x[1] - 0.3*p.x[2] },
	}.model("companion", 2, 1, scale("sigma"))
	m.Covariates = []string{"y1", "x", "y2"}
	m.Lags = []framework.Lag{{Covariate: "y1", Of: "y", Absent: 7}, {Covariate: "y2", Of: "y1", Absent: 9}}
	return m
}

func TestTheStepperCarriesLagsWithFewerShocksThanStates(t *testing.T) {
	const n, sigma = 4000, 0.7
	m, x := companion(), make([]float64, n)
	for date := range x {
		x[date] = float64(date % 3)
	}
	s := testenv.Must(framework.Simulate(m, []float64{sigma}, n, [][]float64{x}, framework.NewRand(1, 0, "simulate")))(t)
	h, g, y := s.States[0], s.States[1], s.Data.Series[0]
	if !slices.Equal(g, append([]float64{1}, h[:n-1]...)) {
		t.Error("the state with no shock is not the other's last value")
	}
	lagged, shocks := append([]float64{9, 7}, y[:n-2]...), make([]float64, n-1)
	for date := range n {
		near(t, "the series", y[date], h[date]+x[date]-0.3*lagged[date], 1e-12)
	}
	for date := range shocks {
		shocks[date] = h[date+1] - 0.5*h[date] - 0.2*g[date]
	}
	near(t, "the size of the shocks", stat.StdDev(shocks, nil), sigma, 5*sigma/math.Sqrt(2*n))
	if !slices.EqualFunc(s.Data.Covariates, m.NewData([][]float64{y, x}).Covariates, slices.Equal) {
		t.Error("the simulation's lags are not those of its data")
	}
}

func TestALagStandsInForAMissingValue(t *testing.T) {
	got := companion().NewData([][]float64{{1, math.NaN(), 3, 4}, {0, 1, 0, 1}}).Covariates
	if want := [][]float64{{7, 1, 7, 3}, {0, 1, 0, 1}, {9, 7, 1, 7}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAWrongDeclarationIsRefused(t *testing.T) {
	declare := func(s framework.Structure) func(*framework.Model) {
		return func(m *framework.Model) { *m = m.Declare(s) }
	}
	one := framework.Limit{Name: "a", Weights: []float64{1}}
	for want, spoil := range map[string]func(*framework.Model){
		"must be one of Covariates":    func(m *framework.Model) { m.Lags[1].Covariate = "z" },
		"comes earlier in Lags":        func(m *framework.Model) { slices.Reverse(m.Lags) },
		"no column that the user":      func(m *framework.Model) { m.Roles = map[string]framework.ColumnRole{"y1": framework.Given} },
		"cannot have the role":         func(m *framework.Model) { m.Roles = map[string]framework.ColumnRole{"y": framework.Given} },
		"in one limit only":            declare(framework.Structure{Limits: []framework.Limit{one, one}}),
		"more weights than":            declare(framework.Structure{Limits: []framework.Limit{{Weights: []float64{1, 1}}}}),
		"LogVariance needs one series": declare(framework.Structure{LogVariance: func() framework.Errors { return framework.Errors{} }}),
	} {
		m := companion()
		spoil(&m)
		wantError(t, new(framework.Registry).RegisterModel(m), want)
	}
}

func TestAStepperCanBorrowTheColumnsOfAnother(t *testing.T) {
	m := sv.New(sv.Spec{Name: "lagged", Mean: sv.Mean{
		Covariates: []string{"previous"}, Lags: []framework.Lag{{Covariate: "previous", Of: "return", Absent: 7}},
		Value: func(_ []float64, _ float64, x []float64) float64 { return x[0] },
	}})
	owner, borrower := framework.NewStepper(m, 1), framework.NewStepper(m, 0)
	owner.Start(m.Equations(), []float64{0, 0.9, 0.2})
	borrower.At, borrower.Next = owner.At, owner.Next
	for date, want := range []float64{7, 1, 2} {
		borrower.Move(nil)
		if got := owner.At.Covariates[0][0]; got != want {
			t.Errorf("the lag on date %d is %v, want %v", date+1, got, want)
		}
		owner.At.Series[0][0] = float64(date + 1)
	}
}
