package framework_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestSimulateDrawsTheLinearModelsShocks(t *testing.T) {
	const draws, level, step = 4000, 0.4, 0.8
	f, rng := newFixture(t, linear(0.4), 2), framework.NewRand(1, 0, "simulate")
	shocks := [2][][]float64{columns.New(3, draws), columns.New(3, draws)}
	for k := range draws {
		s := testenv.Must(f.Simulate(f.theta, rng))(t)
		first := []float64{s.States[0][0], s.States[1][0], s.States[2][0]}
		for i, column := range s.States {
			shocks[0][i][k] = column[0] - level
			shocks[1][i][k] = (column[1] - level - vec.Dot(linearA[i][:], first)) / step
		}
		near(t, "the output's log", math.Log(s.Outputs[0][1]), s.States[0][1], 1e-12)
	}
	for date, covariance := range [][]float64{linearP, linearQ} {
		at := func(i, j int) float64 { return covariance[banded.Symmetric(i, j)] }
		for i, shock := range shocks[date] {
			near(t, fmt.Sprint("mean ", date, i), vec.Sum(shock)/draws, 0, 5*math.Sqrt(at(i, i)/draws))
			for j := range i + 1 {
				near(t, fmt.Sprint("covariance ", date, i, j), vec.Dot(shock, shocks[date][j])/draws, at(i, j), 5*math.Sqrt((at(i, i)*at(j, j)+at(i, j)*at(i, j))/draws))
			}
		}
	}
}

func TestSimulateRepeatsAndKeepsGaps(t *testing.T) {
	f := newFixture(t, regression(), 8)
	run := func() *framework.Simulation {
		return testenv.Must(framework.Simulate(regression(), f.theta, 8, f.Data().Covariates, framework.NewRand(3, 0, "simulate")))(t)
	}
	if !reflect.DeepEqual(run(), run()) {
		t.Error("one stream gave two simulations")
	}
	s := testenv.Must(f.Simulate(f.theta, framework.NewRand(3, 0, "simulate")))(t)
	for date, y := range s.Data.Series[0] {
		if seen(y) != seen(f.Data().Series[0][date]) {
			t.Errorf("date %d is %v", date, y)
		}
	}
}

func TestSimulateRefusals(t *testing.T) {
	panicky, _ := hook(cauchy(), func(framework.Batch, framework.Terms) { panic("oh no") })
	for want, c := range map[string]struct {
		model framework.Model
		theta []float64
		n     int
	}{
		"needs a latent state":     {independent(), []float64{0, 1}, 5},
		"at least 1":               {cauchy(), []float64{1}, 0},
		"2 values were given":      {cauchy(), []float64{1, 1}, 5},
		"outside the support":      {cauchy(), []float64{-1}, 5},
		"2 covariates":             {regression(), []float64{1}, 5},
		"+Inf on simulated date 1": {linear(0), []float64{1e4, 1, 1}, 5},
		"oh no":                    {panicky, []float64{1}, 5},
	} {
		s, err := framework.Simulate(c.model, c.theta, c.n, nil, framework.NewRand(1, 0, "simulate"))
		if wantError(t, err, want); s != nil {
			t.Errorf("%s: a simulation came with the error", want)
		}
	}
}
