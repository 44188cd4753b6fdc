package plugins

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// whiteNoise is a model with no state: yₜ ~ N(level, 1).
type whiteNoise struct{}

func (whiteNoise) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	if theta[0] > 50 {
		return math.Inf(-1)
	}
	return samplertest.Independent(func(_ []float64, y float64) float64 { return distuv.UnitNormal.LogProb(y - theta[0]) }).LogLikelihood(theta, data, terms)
}

func whiteNoiseModel() framework.Model {
	return framework.Model{
		Name: "white-noise", Series: []string{"return"}, Likelihood: func() framework.Likelihood { return whiteNoise{} },
		Parameters: []framework.Parameter{{Name: "level", Support: framework.Real(), Prior: "normal(0, 1)"}},
	}
}

func TestProxiesConform(t *testing.T) {
	testenv.Statistical(t)
	for _, m := range linked(t, "first", Offer{Models: []framework.Model{samplertest.Regression(), dcsv.Model(), whiteNoiseModel()}}).Models {
		testenv.Check(t, conformance.CheckModel(t.Context(), m, conformance.Options{Seed: 1}))
	}
}

func TestProxyKeepsARejectionWithUnfinishedTerms(t *testing.T) {
	proxy := tappedModel(t, whiteNoiseModel(), func(string, any) {})
	if got := proxy.Likelihood().LogLikelihood([]float64{60}, framework.Data{Series: [][]float64{{1, 2}}}, nil); !math.IsInf(got, -1) {
		t.Errorf("got %v, want -Inf", got)
	}
}

// stale keeps the parameters of its first call.
type stale struct {
	framework.Equations
	theta []float64
}

func (s *stale) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	if s.theta == nil {
		s.theta = slices.Clone(theta)
	}
	s.Equations.Evaluate(s.theta, at, out)
}

func TestKitSeesStateThroughAProxy(t *testing.T) {
	m := samplertest.Wrapped(bare(variant("stale")), func(e framework.Equations) framework.Equations { return &stale{Equations: e} })
	direct := conformance.CheckModel(t.Context(), m, conformance.Options{})
	testenv.WantError(t, direct, "arguments alone")
	testenv.WantError(t, conformance.CheckModel(t.Context(), tappedModel(t, m, func(string, any) {}), conformance.Options{}), "arguments alone")
}

func TestRepliesOfTheWrongLength(t *testing.T) {
	shorten := func(reply any) { c := reply.(*wire.Columns); c.Values = c.Values[1:] }
	for _, c := range []struct {
		method, field string
		spoil         func(reply any)
	}{
		{"Guess", "theta", func(r any) { r.(*wire.GuessReply).Theta = nil }},
		{"Initial", "mean", func(r any) { r.(*wire.InitialReply).Mean = []float64{0, 0} }},
		{"Initial", "covariance", func(r any) { r.(*wire.InitialReply).Covariance = nil }},
		{"Evaluate", "log_density", func(r any) { r.(*wire.EvaluateReply).LogDensity = pack([]float64{0}) }},
		{"Evaluate", "mean", func(r any) { r.(*wire.EvaluateReply).Mean = nil }},
		{"Evaluate", "covariance", func(r any) { r.(*wire.EvaluateReply).Covariance = nil }},
		{"Outputs", "values", shorten},
		{"Draw", "values", shorten},
		{"Derive", "values", shorten},
	} {
		proxy := tappedModel(t, variant("mine"), func(method string, reply any) {
			if method == c.method {
				c.spoil(reply)
			}
		})
		err := conformance.CheckModel(t.Context(), proxy, conformance.Options{})
		testenv.WantError(t, err, "plugin tapped: model mine: in the reply to "+c.method+", "+c.field+" has the wrong length")
	}
}

func TestFirstFailureSticks(t *testing.T) {
	calls := 0
	proxy := tappedModel(t, variant("mine"), func(_ string, reply any) {
		if r, ok := reply.(*wire.EvaluateReply); ok {
			calls, r.LogDensity = calls+1, nil
		}
	})
	e, theta := proxy.Equations(), []float64{0, 0.9, 0.2}
	at, out := framework.Batch{State: [][]float64{{0}}, Series: [][]float64{{1}}}, columns.New(3, 1)
	e.Evaluate(theta, at, framework.Terms{LogDensity: out[0]})
	first := e.(framework.Fallible).Err()
	e.Evaluate(theta, at, framework.Terms{LogDensity: out[0]})
	e.Initial(theta, out[1], out[2])
	if err := e.(framework.Fallible).Err(); first == nil || !errors.Is(err, first) || calls != 1 {
		t.Errorf("got errors %v and %v after %d calls, want one error and one call", first, err, calls)
	}
	if !hasNaN(out[0]) || !hasNaN(out[1]) || !hasNaN(out[2]) {
		t.Errorf("got results %v, want NaN", out)
	}
	if err := proxy.Equations().(framework.Fallible).Err(); err != nil {
		t.Errorf("a new evaluator starts with %v", err)
	}
}

func TestPanicsInGuessAndDerive(t *testing.T) {
	m := variant("mine")
	m.Guess = func(framework.Data, []float64) { panic("no guess") }
	m.Derived[0].Value = func([]float64) float64 { panic("no value") }
	proxy := tappedModel(t, m, func(string, any) {})
	_, err := framework.Sample(t.Context(), smallProblem(t, proxy), ownSampler("local"), shortRun())
	testenv.WantError(t, err, "plugin tapped", "model mine panicked", "model_proxy_test.go:", "no guess")
	testenv.WantError(t, proxy.Derived[0].Evaluate(columns.New(3, 1), make([]float64, 1)), "plugin tapped", "model mine", "half_life panicked", "no value")

	replaced, values := proxy.Derived[0], []float64{0}
	replaced.Value = func([]float64) float64 { return 2 }
	if err := replaced.Evaluate(nil, values); err != nil || values[0] != 2 {
		t.Errorf("got %v and error %v, want 2 from the Value that took the place of the plugin's", values[0], err)
	}
}

func TestCallsAreFew(t *testing.T) {
	calls := map[string]int{}
	m := variant("mine")
	proxy := tappedModel(t, m, func(method string, _ any) { calls[method]++ })

	const draws = deriveBatch + 5
	parameters, values := columns.New(3, draws), columns.New(2, draws)
	framework.NewRand(1, 0, "draws").Normals(parameters[0])
	testenv.Check(t, errors.Join(proxy.Derived[1].Evaluate(parameters, values[0]), m.Derived[1].Evaluate(parameters, values[1])))
	if !slices.Equal(values[0], values[1]) || calls["Derive"] != 2 {
		t.Errorf("got equal values %v from %d calls, want true from 2", slices.Equal(values[0], values[1]), calls["Derive"])
	}

	target := testenv.Must(framework.NewTarget(framework.Problem{Model: proxy, Data: samplertest.Simulated(t, m, 20).Data}))(t)
	path, gradient := make([]float64, 20), make([]float64, 20)
	target.Gradient([]float64{0, 0.9, 0.2}, path, gradient)
	for range 2 {
		target.FlatPath([]float64{1, 0.9, 0.2}, path)
	}
	if calls["Evaluate"] != 3 || calls["Initial"] != 1 {
		t.Errorf("got calls %v, want one for the gradient and each density, and one first state for both flat paths", calls)
	}
}

func TestFaultyDescriptions(t *testing.T) {
	for want, spoil := range map[string]func(*wire.Description){
		"the offer is empty": func(d *wire.Description) { d.Models, d.Samplers = nil, nil },
		"already registered": func(d *wire.Description) { d.Models = append(d.Models, d.Models[0]) },
		"parameter mu":       func(d *wire.Description) { d.Models[0].Parameters[0].Support = nil },
		"no Runner":          func(d *wire.Description) { d.Runner = nil },
		"default of option":  func(d *wire.Description) { d.Samplers[0].Options[0].DefaultValue = nil },
	} {
		_, err := tapped(t, Offer{Models: []framework.Model{variant("mine")}, Samplers: []framework.Sampler{ownSampler("own")}}, nil,
			func(_ string, reply any) { spoil(reply.(*wire.Description)) })
		testenv.WantError(t, err, "plugin tapped", want)
	}
}
