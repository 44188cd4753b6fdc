package grid

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
)

// returns draws n standard normal returns, of which the sixth is missing, and then
// makes some changes.
func returns(n int, changes map[int]float64) framework.Data {
	y := make([]float64, n)
	framework.NewRand(1, 0, "returns").Normals(y)
	y[5] = math.NaN()
	for t, v := range changes {
		y[t] = v
	}
	return framework.Data{Series: [][]float64{y}}
}

// bruteForce is the trapezoid rule on one fixed grid, with nothing pruned. It returns
// each date's log density and filtered mean.
func bruteForce(m framework.Model, theta []float64, data framework.Data, lower, upper float64, nodes int) (terms, means []float64) {
	column := func() []float64 { return make([]float64, nodes) }
	h, mass, y := floats.Span(column(), lower, upper), column(), column()
	out := framework.Terms{LogDensity: column(), Mean: [][]float64{column()}, Covariance: [][]float64{column()}}
	add := func(weight, mean, variance float64) {
		vec.AddBell(mass, mass, h, math.Log(weight*(upper-lower)/float64(nodes-1))-math.Log(2*math.Pi*variance)/2, 0.5/variance, mean)
	}
	equations, law := m.Equations(), make([]float64, 2)
	equations.Initial(theta, law[:1], law[1:])
	add(1, law[0], law[1])
	for _, observation := range data.Series[0] {
		vec.Fill(y, observation)
		equations.Evaluate(theta, framework.Batch{State: [][]float64{h}, Series: [][]float64{y}}, out)
		weights := column()
		vec.Log(weights, mass)
		floats.Add(weights, out.LogDensity)
		term := floats.LogSumExp(weights)
		floats.AddConst(-term, weights)
		vec.Exp(weights, 1, weights)
		terms, means = append(terms, term), append(means, floats.Dot(weights, h))
		clear(mass)
		for i, w := range weights {
			if w > 0 {
				add(w, out.Mean[0][i], out.Covariance[0][i])
			}
		}
	}
	return terms, means
}

func TestExtremeSettingsAgainstBruteForce(t *testing.T) {
	shifted := returns(300, nil)
	floats.Scale(3, shifted.Series[0][150:])
	for _, c := range []struct {
		name, model  string
		theta        []float64
		data         framework.Data
		lower, upper float64
		nodes        int
	}{
		{"tiny sigma", "sv", []float64{0.3, 0.9, 1e-4}, returns(50, nil), 0.297, 0.303, 200},
		{"tinier sigma", "sv", []float64{0, 0.9, 1e-9}, returns(50, nil), -3e-8, 3e-8, 200},
		{"large sigma", "sv", []float64{0, 0.9, 3}, returns(30, nil), -50, 70, 900},
		{"phi near 1", "sv", []float64{0, 1 - 1e-9, 0.2}, returns(30, nil), -12, 60, 900},
		{"phi near 1 and small sigma", "sv", []float64{0, 0.99999, 0.005}, returns(12, nil), -5, 8, 4000},
		{"negative phi", "sv", []float64{0, -0.98, 0.3}, returns(50, nil), -15, 15, 400},
		{"no persistence", "sv", []float64{0, 0, 0.5}, returns(50, nil), -6, 6, 200},
		{"rho near -1", "sv-leverage", []float64{0, 0.9, 0.2, -0.999}, returns(20, nil), -4, 5, 2500},
		{"rho near 1", "sv-t-leverage", []float64{0, 0.9, 0.2, 8, 0.99}, returns(20, nil), -5, 7, 2000},
		{"heavy tails with leverage", "sv-t-leverage", []float64{0, 0.9, 0.5, 4, -0.7}, returns(20, nil), -30, 40, 2500},
		{"heavy tails", "sv-t", []float64{0, 0.9, 0.5, 4}, returns(50, nil), -12, 12, 300},
		{"a sharp peak with leverage", "sv-ged-leverage", []float64{0, 0.9, 0.3, 1.2, -0.5}, returns(30, nil), -8, 10, 700},
		{"a nearly uniform error", "sv-ged", []float64{0, 0.9, 0.4, 30}, returns(30, nil), -6, 10, 1600},
		{"a crash of 30", "sv", []float64{0, 0.97, 0.15}, returns(140, map[int]float64{130: -30}), -7, 12, 300},
		{"a crash of 50 with leverage", "sv-leverage", []float64{0, 0.97, 0.1, -0.6}, returns(100, map[int]float64{64: -50}), -6, 12, 700},
		{"a crash of 50 with small sigma", "sv", []float64{0, 0.9, 0.02}, returns(100, map[int]float64{90: 50}), -0.6, 2, 300},
		{"a crash on the first date", "sv", []float64{0, 0.9, 0.1}, returns(20, map[int]float64{0: 50}), -3, 8, 250},
		{"a shift that the state can barely follow", "sv", []float64{0, 0.999, 0.004}, shifted, -1, 2.4, 1200},
		{"parameters for other units", "sv", []float64{-9, 0.97, 0.18}, returns(80, nil), -14, 6, 300},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.nodes > 1000 {
				t.Skip("brute force is slow on so many nodes")
			}
			m := samplertest.Model(c.model)
			terms, means := bruteForce(m, c.theta, c.data, c.lower, c.upper, c.nodes)
			f, model := newFilter(t, m)
			f.Reset(c.theta)
			worst := 0.0
			for i, want := range terms {
				got := f.Step(c.data, i)
				if f.Err() != nil {
					t.Fatal(f.Err())
				}
				if worst = max(worst, math.Abs(got-want)); !(worst < 1e-8 && math.Abs(mean(f.Filtered())-means[i]) < 1e-7) {
					t.Fatalf("date %d: log density %v and mean %v, want %v and %v", i, got, mean(f.Filtered()), want, means[i])
				}
			}
			t.Logf("error %.1e, with %.2f calls a date, of %d points", worst, float64(model.calls)/float64(len(terms)), model.points/model.calls)
		})
	}
}

func TestUnitsOnlyShiftTheLikelihood(t *testing.T) {
	const n = 200
	f, _ := newFilter(t, samplertest.Model("sv-leverage"))
	var want float64
	for _, scale := range []float64{1, 100, 1e-4, 1e-60} {
		data := returns(n, map[int]float64{100: 12})
		floats.Scale(scale, data.Series[0])
		got, err := f.Run(t.Context(), []float64{2 * math.Log(scale), 0.95, 0.2, -0.4}, data)
		if got += (n - 1) * math.Log(scale); scale == 1 {
			want = got
		}
		if err != nil || !(math.Abs(got-want) < 1e-8) {
			t.Errorf("scale %v: %v (%v), want %v", scale, got, err, want)
		}
	}
}

// An optimiser's second differences are 10⁻³, and it takes 10⁻⁸ for flat.
func TestTheLikelihoodIsSmooth(t *testing.T) {
	f, _ := newFilter(t, samplertest.Model("sv-leverage"))
	data := returns(300, map[int]float64{100: -7, 200: 20})
	var values []float64
	for i := range 40 {
		value := testenv.Must(f.Run(t.Context(), []float64{0, 0.95, 0.2 + 1e-4*float64(i), -0.4}, data))(t)
		if values = append(values, value); i >= 4 {
			if fourth := floats.Dot(values[i-4:], []float64{1, -4, 6, -4, 1}); !(math.Abs(fourth) < 1e-8) {
				t.Errorf("step %d: a fourth difference of %v", i, fourth)
			}
		}
	}
}

func TestWhatCannotBeDoneIsAnError(t *testing.T) {
	basic := samplertest.Model("sv")
	broken := samplertest.Watched(basic, func(at framework.Batch, out framework.Terms) { out.LogDensity[at.Len()/2] = math.NaN() })
	for _, c := range []struct {
		model framework.Model
		theta []float64
		data  framework.Data
		want  string
	}{
		{basic, []float64{0, 0.9, 0.01}, returns(100, map[int]float64{80: 1000}), "observation 81: the observation is impossible"},
		{basic, []float64{0, 1 - 1e-15, 0.2}, returns(10, map[int]float64{0: math.NaN()}), "nodes are needed"},
		{basic, []float64{0, 0.9, 0}, returns(10, nil), "cannot start"},
		{broken, []float64{0, 0.9, 0.2}, returns(10, nil), "observation 1: the model gave NaN"},
	} {
		f, _ := newFilter(t, c.model)
		got, err := f.Run(t.Context(), c.theta, c.data)
		if !math.IsInf(got, -1) || err == nil || !strings.Contains(err.Error(), c.want) || len(f.Predicted().Weights) > 0 {
			t.Errorf("got %v and %v, want −Inf and %q", got, err, c.want)
		}
	}
	if _, err := New(dcsv.Model(), dcsv.Model().Equations()); err == nil {
		t.Error("a state of three dimensions was accepted")
	}
}

func TestCancellationStopsTheSmoother(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f, _ := newFilter(t, samplertest.Model("sv"))
	var visited []int
	_, err := f.Smooth(ctx, []float64{0, 0.9, 0.2}, returns(300, nil), func(t int, _ cloud.Cloud) {
		visited = append(visited, t)
		cancel()
	})
	if !errors.Is(err, context.Canceled) || slices.Contains(visited, 0) {
		t.Errorf("got %v after %d dates", err, len(visited))
	}
}
