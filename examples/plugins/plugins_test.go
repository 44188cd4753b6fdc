package plugins_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/plugins"
	"github.com/svfit/svfit/samplers/transport"
)

// build returns the path of an example's executable.
func build(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./"+name).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return path
}

func open(t *testing.T, name string) plugins.Offer {
	t.Helper()
	p := testenv.Must(plugins.Open(t.Context(), build(t, name), plugins.OpenOptions{}))(t)
	t.Cleanup(func() { _ = p.Close() })
	return p.Offer()
}

// Every evaluation crosses between processes, so the run is short.
func TestLongEllipticalRunsOnSkewTFromAnotherExecutable(t *testing.T) {
	testenv.Long(t)
	model, elliptical := open(t, "skewt").Models[0], open(t, "elliptical").Samplers[0]
	simulation := testenv.Must(framework.Simulate(model, []float64{-0.5, 0.9, 0.3, 6, -0.4, -0.5}, 60, nil, framework.NewRand(1, 0, "data")))(t)
	problem := framework.Problem{Model: model, Data: simulation.Data, Fixed: map[string]float64{"mu": -0.5, "phi": 0.9, "sigma": 0.3, "nu": 6, "rho": -0.5}}
	o := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 30, Draws: 200, Thin: 1}}
	want := testenv.Must(framework.Sample(t.Context(), problem, transport.Sampler(), o))(t)
	o.Options = framework.Options{"sweeps": 1}
	got := testenv.Must(framework.Sample(t.Context(), problem, elliptical, o))(t)
	a, b := diagnostics.Summarise(got.Parameter("lambda")), diagnostics.Summarise(want.Parameter("lambda"))
	if !(math.Abs(a.Mean-b.Mean) < 4*math.Hypot(a.MCSE, b.MCSE) && a.ESSBulk > 20) {
		t.Errorf("lambda is %.3f ± %.3f from %.0f effective draws, but %.3f ± %.3f by transport", a.Mean, a.MCSE, a.ESSBulk, b.Mean, b.MCSE)
	}
}

func set(t *testing.T, config *svfit.Config, values map[string]string) {
	t.Helper()
	for key, value := range values {
		testenv.Check(t, config.Set(key, value))
	}
}

// With a variance that stays within 0.1% of 1, yₜ₊ₖ has mean aᵏ·yₜ, and yₜ₊₁ is N(a·yₜ, 1).
func TestEveryCommandFollowsTheLagOfAR(t *testing.T) {
	testenv.Statistical(t)
	const n, a, fixed = 300, 0.8, "mu=0, phi=0.5, sigma=1e-4, intercept=0"
	y, file := make([]float64, n), []byte("return\n")
	framework.NewRand(1, 0, "data").Normals(y)
	y[n-1] = 3 // so that the forecasts are far from 0
	for i := range y {
		if i > 0 {
			y[i] += a * y[i-1]
		}
		file = fmt.Appendln(file, y[i])
	}
	program := build(t, "ar")
	testenv.Check(t, os.WriteFile(program+".csv", file, 0o666))
	configure := func(own map[string]string) *svfit.Config {
		config := svfit.NewConfig()
		set(t, config, map[string]string{"plugin": fmt.Sprintf("[{path=%q}]", program), "data.file": program + ".csv", "data.kind": "returns", "model.name": "sv-ar"})
		set(t, config, own)
		return config
	}
	config := configure(map[string]string{"model.fixed": "{" + fixed + "}", "sampler": "{chains=1, warmup=100, draws=200}"})
	running := testenv.Must(svfit.OpenPlugins(t.Context(), config, svfit.PluginOptions{Log: t.Output()}))(t)
	defer func() { _ = running.Close() }()

	fit := testenv.Must(svfit.Fit(t.Context(), config, svfit.FitOptions{Plugins: running}))(t)
	draws := fit.Posterior.Parameter("a")[0]
	reference.Near(t, "the estimate of a", stat.Mean(draws, nil), a, 4*math.Sqrt((1-a*a)/n))

	ahead := testenv.Must(svfit.Forecast(t.Context(), svfit.NewConfig(), svfit.ForecastOptions{From: fit, Horizon: 5, Paths: 10_000, Plugins: running}))(t)
	for k, step := range ahead.Steps {
		got, want := step.Series[0].Mean, stat.MomentAbout(float64(k+1), draws, 0, nil)*y[n-1]
		// No step has a larger variance than the stationary one.
		reference.Near(t, fmt.Sprint("the mean at step ", k+1), got.Value, want, 4/math.Sqrt((1-a*a)*float64(ahead.Paths)))
	}

	config = configure(map[string]string{"model.fixed": fmt.Sprintf("{%s, a=%v}", fixed, a)})
	filtered := testenv.Must(svfit.Filter(t.Context(), config, svfit.FilterOptions{Plugins: running}))(t).Series[0]
	reference.Near(t, "the filter's next mean", filtered.Next.Mean.Value, a*y[n-1], 1e-9)
	for i := 1; i < n; i++ {
		reference.Near(t, fmt.Sprint("residual ", i+1), filtered.Residuals[i], y[i]-a*y[i-1], 1e-3)
	}

	set(t, config, map[string]string{"backtest.last": "20", "backtest.levels": "[0.95]"})
	var table bytes.Buffer
	testenv.Check(t, testenv.Must(svfit.Backtest(t.Context(), config, svfit.BacktestOptions{Plugins: running}))(t).WriteCSV(&table))
	rows := testenv.Must(csv.NewReader(&table).ReadAll())(t)
	for i := range 20 {
		got := testenv.Must(strconv.ParseFloat(rows[1+i][slices.Index(rows[0], "var_95")], 64))(t)
		reference.Near(t, fmt.Sprint("the backtest's VaR on day ", i+1), got, distuv.UnitNormal.Quantile(0.95)-a*y[n-21+i], 1e-3)
	}
}

// Both columns measure the variance of the same hours in the same units, so the bias
// is small.
func TestRealizedConfigFitsTheOxfordManSeries(t *testing.T) {
	testenv.Statistical(t)
	data := testenv.Must(os.ReadFile(testenv.Shared(t, "data", "series", "sp500_oxfordman_2000_2020.csv")))(t)
	dir := filepath.Dir(build(t, "realized"))
	for name, content := range map[string][]byte{"realized.csv": data, "realized.toml": testenv.Must(os.ReadFile(filepath.Join("realized", "realized.toml")))(t)} {
		testenv.Check(t, os.WriteFile(filepath.Join(dir, name), content, 0o666))
	}
	config := testenv.Must(svfit.Load(filepath.Join(dir, "realized.toml")))(t)
	set(t, config, map[string]string{"data.from": "2017-01-01", "sampler.chains": "1", "sampler.warmup": "200", "sampler.draws": "300"})
	running := testenv.Must(svfit.OpenPlugins(t.Context(), config, svfit.PluginOptions{Log: t.Output()}))(t)
	defer func() { _ = running.Close() }()
	fit := testenv.Must(svfit.Fit(t.Context(), config, svfit.FitOptions{Plugins: running}))(t)
	mean := map[string]float64{}
	for _, p := range fit.Parameters {
		mean[p.Name] = p.Mean
	}
	if !(math.Abs(mean["xi"]) < 0.5 && mean["phi"] > 0.8 && mean["rho"] < 0) {
		t.Errorf("want a small bias, persistence and leverage, but got %v", mean)
	}
}
