package plugins_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/plugins"
	"github.com/svfit/svfit/samplers/transport"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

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
	p := must(plugins.Open(t.Context(), build(t, name), plugins.OpenOptions{}))(t)
	t.Cleanup(func() { _ = p.Close() })
	return p.Offer()
}

// Every evaluation crosses between processes, so the run is short.
func TestLongEllipticalRunsOnSkewTFromAnotherExecutable(t *testing.T) {
	testenv.Long(t)
	model, elliptical := open(t, "skewt").Models[0], open(t, "elliptical").Samplers[0]
	simulation := must(framework.Simulate(model, []float64{-0.5, 0.9, 0.3, 6, -0.4, -0.5}, 60, nil, framework.NewRand(1, 0, "data")))(t)
	problem := framework.Problem{Model: model, Data: simulation.Data, Fixed: map[string]float64{"mu": -0.5, "phi": 0.9, "sigma": 0.3, "nu": 6, "rho": -0.5}}
	o := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 30, Draws: 200, Thin: 1}}
	want := must(framework.Sample(t.Context(), problem, transport.Sampler(), o))(t)
	o.Options = framework.Options{"sweeps": 1}
	got := must(framework.Sample(t.Context(), problem, elliptical, o))(t)
	a, b := diagnostics.Summarise(got.Parameter("lambda")), diagnostics.Summarise(want.Parameter("lambda"))
	if !(math.Abs(a.Mean-b.Mean) < 4*math.Hypot(a.MCSE, b.MCSE) && a.ESSBulk > 20) {
		t.Errorf("lambda is %.3f ± %.3f from %.0f effective draws, but %.3f ± %.3f by transport", a.Mean, a.MCSE, a.ESSBulk, b.Mean, b.MCSE)
	}
}

// Both columns measure the variance of the same hours in the same units, so the bias
// is small.
func TestRealizedConfigFitsTheOxfordManSeries(t *testing.T) {
	data := must(os.ReadFile(testenv.Shared(t, "data", "series", "sp500_oxfordman_2000_2020.csv")))(t)
	dir := filepath.Dir(build(t, "realized"))
	for name, content := range map[string][]byte{"realized.csv": data, "realized.toml": must(os.ReadFile(filepath.Join("realized", "realized.toml")))(t)} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	config := must(svfit.Load(filepath.Join(dir, "realized.toml")))(t)
	for key, value := range map[string]string{"data.from": "2017-01-01", "sampler.chains": "1", "sampler.warmup": "200", "sampler.draws": "300"} {
		if err := config.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	running := must(svfit.OpenPlugins(t.Context(), config, svfit.PluginOptions{Log: t.Output()}))(t)
	defer func() { _ = running.Close() }()
	fit := must(svfit.Fit(t.Context(), config, svfit.FitOptions{Plugins: running}))(t)
	mean := map[string]float64{}
	for _, p := range fit.Parameters {
		mean[p.Name] = p.Mean
	}
	if !(math.Abs(mean["xi"]) < 0.5 && mean["phi"] > 0.8 && mean["rho"] < 0) {
		t.Errorf("want a small bias, persistence and leverage, but got %v", mean)
	}
}
