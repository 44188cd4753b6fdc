package svfit_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// line is the regression y ~ N(a + b x, s²), whose maximum likelihood is least squares.
// Its one state is s.
type line struct{}

func (line) law(theta []float64, x float64) distuv.Normal {
	return distuv.Normal{Mu: theta[0] + theta[1]*x, Sigma: theta[2]}
}

func (l line) term(theta []float64, y, x float64) float64 {
	if math.IsNaN(y) {
		return 0
	}
	return l.law(theta, x).LogProb(y)
}

func (l line) LogLikelihood(theta []float64, data framework.Data, terms []float64) (sum float64) {
	for t, y := range data.Series[0] {
		term := l.term(theta, y, data.Covariates[0][t])
		if sum += term; terms != nil {
			terms[t] = term
		}
	}
	return sum
}

func (line) Initial(theta, mean, covariance []float64) { mean[0], covariance[0] = theta[2], 0 }

func (l line) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		if out.LogDensity[i] = l.term(theta, y, at.Covariates[0][i]); out.Mean != nil {
			out.Mean[0][i], out.Covariance[0][i] = theta[2], 0
		}
	}
}

func (l line) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	for i, x := range at.Covariates[0] {
		at.Series[0][i] = l.law(theta, x).Mu + theta[2]*rng.NormFloat64()
	}
}

func (line) Outputs([]float64, framework.Batch, [][]float64) {}

// A lineCase has models that differ only in how they read their columns, and a file for them.
type lineCase struct {
	*testing.T
	registry *framework.Registry
	file     string
	// The file's columns but for the prices, from its second row.
	returns, dummy, count []float64
}

func newLineCase(t *testing.T) *lineCase {
	c := &lineCase{T: t, registry: builtins(t), file: filepath.Join(t.TempDir(), "data.csv")}
	lag := []framework.Lag{{Covariate: "x", Of: "y"}}
	for _, m := range []framework.Model{
		{Name: "line"},
		{Name: "ar", Roles: map[string]framework.ColumnRole{"y": framework.ReturnsWithMean}, Lags: lag},
		{Name: "ar-values", Roles: map[string]framework.ColumnRole{"y": framework.Values}, Lags: lag},
	} {
		m.Series, m.Covariates, m.Method = []string{"y"}, []string{"x"}, "ml"
		m.Parameters = []framework.Parameter{
			{Name: "a", Support: framework.Real(), Prior: "normal(0, 1)"},
			{Name: "b", Support: framework.Real(), Prior: "normal(0, 0.2)"},
			{Name: "s", Support: framework.Above(0), Prior: "gamma(8, 8)"},
		}
		m.Likelihood = func() framework.Likelihood { return line{} }
		m.Recursion = &framework.Recursion{States: []string{"scale"}, Equations: func() framework.Equations { return line{} }}
		testenv.Check(c.T, c.registry.RegisterModel(m))
	}
	rng, text := framework.NewRand(1, 0, "test"), []byte("close,return,dummy,count\n100,0.1,0,1\n")
	logPrice, y := math.Log(100), 0.0
	for i := range 300 {
		dummy, count := float64(i%5/4), float64(rng.Uint64()%4)
		y = 0.3 + 0.4*y + dummy + rng.NormFloat64()
		logPrice += y / 100
		text = fmt.Appendf(text, "%v,%v,%v,%v\n", math.Exp(logPrice), y, dummy, count)
		c.returns, c.dummy, c.count = append(c.returns, y), append(c.dummy, dummy), append(c.count, count)
	}
	testenv.Check(c.T, os.WriteFile(c.file, text, 0o600))
	return c
}

func (c *lineCase) config(settings ...string) *svfit.Config { return load(c.T, c.file, settings...) }

func (c *lineCase) near(what string, got, want []float64, tolerance float64) {
	c.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		c.Errorf("%s: got %.6v, want %.6v", what, got[:min(len(got), 8)], want[:min(len(want), 8)])
	}
}

// searchError is how near the search for a maximum comes to least squares.
const searchError = 1e-4

// follow takes a model through a fit, its folder, a filter and a backtest. y and x are what it
// must see, but for a mean that is removed from y.
func (c *lineCase) follow(y, x []float64, demeaned bool, settings ...string) *svfit.SavedFit {
	c.Helper()
	mean := 0.0
	if demeaned {
		mean = stat.Mean(y, nil)
	}
	a, b := stat.LinearRegression(x, y, nil, false)
	fit, err := svfit.Fit(c.Context(), c.config(settings...), svfit.FitOptions{Registry: c.registry, Output: output(c.T)})
	testenv.Check(c.T, err)
	c.near("the fit", []float64{fit.Parameters[0].Mean, fit.Parameters[1].Mean}, []float64{a - mean, b}, searchError)
	if len(fit.Data.Warnings()) > 0 {
		c.Errorf("warned of %v", fit.Data.Warnings())
	}

	again, err := svfit.Fit(c.Context(), load(c.T, filepath.Join(fit.Dir, "config.toml")), svfit.FitOptions{Registry: c.registry})
	testenv.Check(c.T, err)
	if !slices.EqualFunc(again.Data.Columns(), fit.Data.Columns(), slices.Equal) || len(again.Data.Warnings()) > 0 {
		c.Errorf("the folder's config reads other data, with the warnings %v", again.Data.Warnings())
	}

	saved, err := svfit.OpenFit(fit.Dir)
	testenv.Check(c.T, err)
	filtered, err := svfit.Filter(c.Context(), c.config(), svfit.FilterOptions{From: saved, Registry: c.registry})
	testenv.Check(c.T, err)
	want := make([]float64, len(y))
	for t := range y {
		want[t] = line{}.term(filtered.Parameters, y[t]-mean, x[t])
	}
	c.near("the filter", filtered.Increments, want, 1e-9)
	if filtered.FittedRows != len(y) {
		c.Errorf("the filter shares %d rows with the fit, of %d", filtered.FittedRows, len(y))
	}

	const last = 10
	tested, err := svfit.Backtest(c.Context(), c.config(append(settings, fmt.Sprint("backtest.last=", last))...), svfit.BacktestOptions{Registry: c.registry, Output: output(c.T)})
	testenv.Check(c.T, err)
	n := len(y) - last
	if a, b = stat.LinearRegression(x[:n], y[:n], nil, false); demeaned {
		a -= stat.Mean(y[:n], nil)
	}
	refit := records(c.T, tested.Dir, "refits.csv")[0]
	c.near("the backtest's refit", []float64{number(c.T, refit["estimate_a"]), number(c.T, refit["estimate_b"])}, []float64{a, b}, searchError)
	return saved
}

func TestACovariateKeepsItsZerosAndOnes(t *testing.T) {
	c := newLineCase(t)
	c.follow(c.returns, c.dummy, true, "model.name=line", "data.columns=[close, dummy]")
	c.follow(append([]float64{0.1}, c.returns...), append([]float64{0}, c.dummy...), true, "model.name=line", "data.columns=[return, dummy]", "data.kind=returns")
}

func TestASeriesOfCountsIsModelledAsItStands(t *testing.T) {
	c := newLineCase(t)
	y := append([]float64{1}, c.count...)
	saved := c.follow(y, append([]float64{0}, y[:len(y)-1]...), false, "model.name=ar-values", "data.columns=count")
	_, err := svfit.Price(t.Context(), svfit.NewConfig(), svfit.PriceOptions{From: saved, Spot: 1, Strikes: []float64{1}, Days: []int{1}, Registry: c.registry})
	refused(t, err, "needs a model of returns")
}

func TestALagNeedsNoColumn(t *testing.T) {
	c := newLineCase(t)
	x := append([]float64{0}, c.returns[:len(c.returns)-1]...)
	c.follow(c.returns, x, false, "model.name=ar")
	a, b := stat.LinearRegression(x, c.returns, nil, false)

	compared, err := svfit.Compare(t.Context(), c.config("data.columns=[close, dummy]", "sampler.draws=100"), svfit.CompareOptions{Models: []string{"ar", "line"}, Registry: c.registry})
	testenv.Check(c.T, err)
	i := slices.IndexFunc(compared.Models, func(m svfit.CompareModel) bool { return m.Model.Name == "ar" })
	testenv.Check(c.T, compared.Models[i].Err)
	c.near("the comparison", compared.Models[i].Parameters[:2], []float64{a, b}, searchError)

	_, err = svfit.Compare(t.Context(), c.config(), svfit.CompareOptions{Models: []string{"ar", "ar-values"}, Registry: c.registry})
	refused(t, err, "read the series in different ways")

	batch, err := svfit.Batch(t.Context(), c.config("model.name=ar", "output.report=false"), svfit.BatchOptions{RunOptions: svfit.RunOptions{Dir: filepath.Join(t.TempDir(), "batch")}, Registry: c.registry})
	testenv.Check(c.T, err)
	saved, err := svfit.OpenFit(batch.Series[0].Dir)
	testenv.Check(c.T, err)
	filtered, err := svfit.Filter(t.Context(), c.config(), svfit.FilterOptions{From: saved, Registry: c.registry})
	testenv.Check(c.T, err)
	c.near("the batch", filtered.Parameters[:2], []float64{a, b}, searchError)
	if slices.ContainsFunc(filtered.Warnings, func(w svfit.Warning) bool { return w.Code == "covariates_held" }) {
		t.Error("the filter holds a lag at its last value")
	}
}
