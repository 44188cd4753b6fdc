// Package python_test tests the Python package svfit_plugin, and the example that
// uses it, through the real host.
package python_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/plugins"
	"github.com/svfit/svfit/plugins/internal/wire"
	"github.com/svfit/svfit/samplers/transport"
)

const (
	example    = "../../examples/plugins/python/basic_sv.py"
	descriptor = "svfit_plugin/model.binpb"
)

var update = flag.Bool("update", false, "rewrite "+descriptor)

// usePython puts a Python that has the packages first on PATH, and returns it.
func usePython(t *testing.T) string {
	python := testenv.Python(t, "numpy", "grpc", "google.protobuf")
	t.Setenv("PATH", filepath.Dir(python)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PYTHONPATH", filepath.Join(testenv.Root(t), "plugins", "python"))
	return python
}

func open(t *testing.T, path string, o plugins.OpenOptions) *plugins.Plugin {
	usePython(t)
	plugin, err := plugins.Open(t.Context(), path, o)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, plugin.Close()) })
	return plugin
}

func TestDescriptorIsThatOfTheProtocol(t *testing.T) {
	want := protodesc.ToFileDescriptorProto((&wire.Description{}).ProtoReflect().Descriptor().ParentFile())
	if *update {
		content, err := proto.Marshal(want)
		testenv.Check(t, err)
		testenv.Check(t, os.WriteFile(descriptor, content, 0o666))
	}
	content, err := os.ReadFile(descriptor)
	testenv.Check(t, err)
	var got descriptorpb.FileDescriptorProto
	testenv.Check(t, proto.Unmarshal(content, &got))
	if !proto.Equal(&got, want) {
		t.Errorf("%s is out of step with model.proto: run go test ./plugins/python -run Descriptor -update", descriptor)
	}
}

func TestUnitTests(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), usePython(t), "-m", "unittest", "discover", "tests").CombinedOutput()
	if err != nil || strings.Contains(string(output), "Ran 0") {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestMissingPackagesAreNamed(t *testing.T) {
	// -S hides all that is installed.
	output, err := exec.CommandContext(t.Context(), testenv.Python(t), "-E", "-S", example).CombinedOutput()
	if text := string(output); err == nil || !strings.Contains(text, "pip install numpy grpcio protobuf") || strings.Contains(text, "Traceback") {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestExample(t *testing.T) {
	model := open(t, example, plugins.OpenOptions{}).Offer().Models[0]
	t.Run("conforms", func(t *testing.T) {
		testenv.Check(t, conformance.CheckModel(t.Context(), model, conformance.Options{}))
	})
	t.Run("forecasts as the built-in model", func(t *testing.T) {
		builtIn := samplertest.Model("sv")
		origin := forecast.Origin{Data: samplertest.Simulated(t, builtIn, 20).Data, Chains: []framework.Draws{{
			Parameters: [][]float64{{-1, 0}, {0.9, 0.8}, {0.3, 0.2}}, LastState: [][]float64{{0.5, -1}},
		}}}
		var losses []float64
		for _, origin.Model = range []framework.Model{builtIn, model} {
			f, err := forecast.Run(t.Context(), origin, forecast.Options{})
			testenv.Check(t, err)
			losses = append(losses, f.Total.Series[0].Risks[1].VaR.Value)
		}
		reference.Near(t, "the ratio of the VaRs", losses[0]/losses[1], 1, 1e-10)
	})
	t.Run("is the built-in model", func(t *testing.T) {
		// A path of this length is more than gRPC's default limit of 4 MiB.
		const n = 300_000
		problem := samplertest.Simulated(t, samplertest.Model("sv"), n)
		path := make([]float64, n)
		framework.NewRand(1, 0, "path").Normals(path)
		var densities []float64
		for _, problem.Model = range []framework.Model{problem.Model, model} {
			target, err := framework.NewTarget(problem)
			testenv.Check(t, err)
			densities = append(densities, target.LogDensity([]float64{-1, 0.9, 0.3}, path))
			testenv.Check(t, target.Err())
		}
		reference.Near(t, "the ratio of the log densities", densities[0]/densities[1], 1, n*0x1p-52)
	})
}

func TestLongExampleAgreesWithTheReference(t *testing.T) {
	testenv.Long(t)
	c := reference.Pound(t, "sv")
	problem := framework.Problem{Model: open(t, example, plugins.OpenOptions{}).Offer().Models[0], Data: c.Data(t)}
	options := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 500, Draws: 2000, Thin: 1}}
	c.Check(t, samplertest.Sample(t, problem, transport.Sampler(), options).Parameter, 200)
}

func TestOtherModels(t *testing.T) {
	testenv.Statistical(t)
	var log strings.Builder
	plugin := open(t, "tests/models.py", plugins.OpenOptions{Log: &log})
	models := plugin.Offer().Models
	err := conformance.CheckModel(t.Context(), models[2], conformance.Options{})
	if !errors.Is(err, plugins.ErrFailed) || !regexp.MustCompile(`models\.py, line \d+, in log_density: ValueError: a planted fault in σ`).MatchString(err.Error()) {
		t.Errorf("an exception gave: %v", err)
	}
	for _, model := range models[:2] {
		t.Run(model.Name, func(t *testing.T) {
			testenv.Check(t, conformance.CheckModel(t.Context(), model, conformance.Options{}))
		})
	}
	if got := models[0].Derived[0].Value([]float64{0.5, 0, 3}); got != 1.5 {
		t.Errorf("the derived quantity is %v, want 1.5", got)
	}
	declared := fmt.Sprint(models[0].Columns(), models[0].Parameters[0], models[0].Outputs[:2], models[1].Lags, models[1].Structure().Limits)
	if want := fmt.Sprint(
		[]framework.Column{{Name: "y", Role: framework.Returns}, {Name: "z", Role: framework.Values}, {Name: "x", Role: framework.Given}},
		framework.Parameter{Name: "phi", Support: framework.Between(-1, 1), Prior: "beta(5, 5)", Role: framework.Persistence, Series: 1},
		[]framework.Output{
			{Name: "volatility", Support: framework.Above(0), Role: framework.Volatility, Series: 1},
			{Name: "tie", Support: framework.Between(-1, 1), Role: framework.Correlation, Series: 2, With: 1},
		},
		[]framework.Lag{{Covariate: "before", Of: "y", Absent: 1}},
		[]framework.Limit{{Name: "0.9 - alpha", Offset: 0.9, Weights: []float64{0, -1}}},
	); declared != want {
		t.Errorf("the models declare\n%s\nwant\n%s", declared, want)
	}
	testenv.Check(t, plugin.Close())
	// A plugin that had to be killed would not have said the second.
	for _, want := range []string{"A print before serve", "A clean exit"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("no %q in what the plugin printed:\n%s", want, &log)
		}
	}
}
