package plugins

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// wantAllSet fails for each field, at any depth, that is zero wherever it occurs in
// value. A round trip of that value then shows that every field is carried.
func wantAllSet(t *testing.T, value any, except ...string) {
	t.Helper()
	set := map[string]bool{}
	var walk func(reflect.Value)
	walk = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			walk(v.Elem())
		case reflect.Slice:
			for i := range v.Len() {
				walk(v.Index(i))
			}
		case reflect.Struct:
			for i := range v.NumField() {
				if name := v.Type().Name() + "." + v.Type().Field(i).Name; !slices.Contains(except, name) {
					set[name] = set[name] || !v.Field(i).IsZero()
					walk(v.Field(i))
				}
			}
		}
	}
	walk(reflect.ValueOf(value))
	for name, ok := range set {
		if !ok {
			t.Errorf("%s is not set: carry it in the protocol, and set it in this test", name)
		}
	}
}

func fullPosterior(t *testing.T) (*framework.Posterior, framework.Problem, framework.SampleOptions) {
	problem, o := smallProblem(t, variant("mine")), shortRun()
	o.Schedule.Draws = 50
	p := samplertest.Sample(t, problem, builtInSampler("is"), o)
	// The host has the settings already. A coarse clock could give times of 0.
	p.Settings, p.NaNs, p.Chains[0].WarmupTime, p.Chains[0].SamplingTime = nil, 3, 4, 5
	return p, problem, o
}

func TestEveryFieldOfAPosteriorIsCarried(t *testing.T) {
	want, problem, o := fullPosterior(t)
	wantAllSet(t, want, "Posterior.Settings")
	packed, columns := packPosterior(want)
	got, err := unpackPosterior(packed, pack(columns...), problem, true, o)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and error %v, want %+v", got, err, want)
	}
}

func TestEveryFieldOfSampleOptionsIsCarried(t *testing.T) {
	want := framework.SampleOptions{
		Seed: math.MaxUint64, Schedule: framework.Schedule{Chains: 1, Warmup: 2, Draws: 3, Thin: 4}, StateDraws: 5,
		Options: framework.Options{"flag": false, "integer": 0, "number": 2.0, "text": ""},
	}
	// Progress comes back in the stream.
	wantAllSet(t, want, "SampleOptions.Progress")
	if got := unpackSampleOptions(packSampleOptions(want)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestMisshapenPosteriors(t *testing.T) {
	p, problem, o := fullPosterior(t)
	for want, spoil := range map[string]func(*wire.Posterior, []byte){
		"chains has the wrong length":     func(p *wire.Posterior, _ []byte) { p.Chains = p.Chains[1:] },
		"outputs has the wrong length":    func(p *wire.Posterior, _ []byte) { p.Outputs = nil },
		"parameters has the wrong length": func(p *wire.Posterior, _ []byte) { p.Chains[1].Parameters[2].Length-- },
		"summary of volatility":           func(p *wire.Posterior, _ []byte) { p.Outputs[0].Q95 = nil },
		"weighted.parameters":             func(p *wire.Posterior, _ []byte) { p.Weighted = nil },
		"acceptance lies beyond":          func(p *wire.Posterior, _ []byte) { p.Chains[0].Acceptance.Offset = math.MaxUint64 },
		"belongs to no draw":              func(p *wire.Posterior, _ []byte) { p.Paths[0].Chain = 2 },
		"a draw is NaN":                   func(_ *wire.Posterior, values []byte) { copy(values, pack([]float64{math.NaN()})) },
	} {
		packed, columns := packPosterior(p)
		values := pack(columns...)
		spoil(packed, values)
		_, err := unpackPosterior(packed, values, problem, true, o)
		testenv.WantError(t, err, want)
	}
}

// still is a kernel that costs nothing, and whose acceptance rates are all different.
type still struct{ rng *framework.Rand }

func (s still) Step() float64 { return s.rng.Float64() }

func TestPosteriorLargerThanAMessage(t *testing.T) {
	s := framework.Sampler{Name: "still", Start: func(_ context.Context, c *framework.Chain) (framework.Kernel, error) { return still{c.Rand}, nil }}
	// This connection takes messages of at most 4 MiB, which one column exceeds.
	proxies, err := tapped(t, Offer{Models: []framework.Model{whiteNoiseModel()}, Samplers: []framework.Sampler{s}}, nil, func(string, any) {})
	testenv.Check(t, err)
	data := framework.Data{Series: [][]float64{{1}}}
	o := framework.SampleOptions{Schedule: framework.Schedule{Chains: 1, Draws: 600_000, Thin: 1}}
	got := samplertest.Sample(t, framework.Problem{Model: proxies.Models[0], Data: data}, proxies.Samplers[0], o)
	want := samplertest.Sample(t, framework.Problem{Model: whiteNoiseModel(), Data: data}, s, o)
	if !slices.Equal(got.Chains[0].Acceptance, want.Chains[0].Acceptance) {
		t.Error("the draws differ")
	}
}
