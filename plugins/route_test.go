package plugins

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// The draws show the route: a model that is reached directly has its analytic
// derivatives, and one behind a Model service has derived ones.
func TestEachRouteGivesTheDrawsOfOneProcess(t *testing.T) {
	model, sampler, standard := variant("mine"), ownSampler("own"), builtInSampler("transport")
	first := linked(t, "first", Offer{Models: []framework.Model{model}, Samplers: []framework.Sampler{sampler}})
	second := linked(t, "second", Offer{Models: []framework.Model{model}})
	proxy, remote := first.Models[0], first.Samplers[0]

	tilt := func(_ framework.Batch, out framework.Terms) {
		for i := range out.LogDensity {
			out.LogDensity[i]--
		}
	}
	impostor := withHook(builtin.Models()[0], tilt)
	impostor.Extra = builtin.Models()[0].Extra
	guessing := func(m framework.Model) framework.Model {
		m.Guess = func(_ framework.Data, theta []float64) { theta[0] = 1 }
		return m
	}
	withPrior := func(m framework.Model) framework.Model {
		m.Parameters = slices.Clone(m.Parameters)
		m.Parameters[0].Prior = "normal(0, 0.5)"
		return m
	}
	for _, c := range []struct {
		name                 string
		model, sameModel     framework.Model
		sampler, sameSampler framework.Sampler
	}{
		{"built-in sampler", proxy, model, standard, standard},
		{"built-in sampler that needs an extra", proxy, model, builtInSampler("mixture"), builtInSampler("mixture")},
		{"built-in sampler that is a closure", proxy, model, builtInSampler("mala"), builtInSampler("mala")},
		{"weighted sampler", proxy, model, builtInSampler("is"), builtInSampler("is")},
		{"another default prior", withPrior(proxy), withPrior(model), standard, standard},
		{"the plugin's own sampler", proxy, model, remote, sampler},
		{"built-in model", builtin.Models()[0], model, remote, sampler},
		{"another plugin's model", second.Models[0], bare(model), remote, sampler},
		{"the host's model under a built-in's name", impostor, impostor, remote, sampler},
		{"the host's sampler under a built-in's name", proxy, bare(model), ownSampler("transport"), sampler},
		{"wrapped proxy", withHook(proxy, tilt), withHook(model, tilt), standard, standard},
		{"wrapped proxy and its plugin's sampler", withHook(proxy, tilt), withHook(model, tilt), remote, sampler},
		{"another guess", guessing(proxy), guessing(bare(model)), standard, standard},
	} {
		t.Run(c.name, func(t *testing.T) {
			var last framework.Progress
			o := shortRun()
			o.Progress = func(p framework.Progress) { last = p }
			got := samplertest.Sample(t, smallProblem(t, c.model), c.sampler, o)
			if last.Done == 0 || last.Done != last.Total {
				t.Errorf("the last progress is %+v", last)
			}
			if !samePosterior(got, sampled(t, c.sameModel, c.sameSampler)) {
				t.Error("the posteriors differ")
			}
		})
	}
	if samePosterior(sampled(t, model, standard), sampled(t, bare(model), standard)) {
		t.Error("derived derivatives give the same draws, so this test cannot tell the routes apart")
	}
}

func TestClosuresOfTheSameCodeAreNotBuiltIn(t *testing.T) {
	m, s := builtin.Models()[0], builtInSampler("mala")
	m.Equations, s.Start = sv.New(sv.Spec{Errors: errorlaw.GED()}).Equations, builtInSampler("mmala").Start
	if builtin.IsModel(m) || builtin.IsSampler(s) {
		t.Errorf("taken for built-ins: the model %v, the sampler %v", builtin.IsModel(m), builtin.IsSampler(s))
	}
}

func TestSamplerThatTheRunnerLacksRunsInTheHostWithOneWarning(t *testing.T) {
	const warning = "warning: plugin tapped lacks this svfit's sampler transport, so every evaluation crosses between processes, " +
		"which is far slower: rebuild it against this svfit\n"
	older := func(d *wire.Description) { d.Runner.Samplers = d.Runner.Samplers[1:] }
	noOption := func(d *wire.Description) { d.Runner.Samplers[0].Options = d.Runner.Samplers[0].Options[1:] }
	model, standard := variant("mine"), builtInSampler("transport")
	for _, c := range []struct {
		name      string
		age       func(*wire.Description)
		sampler   framework.Sampler
		sameModel framework.Model
		log       string
	}{
		{"lacks the sampler", older, standard, bare(model), warning},
		{"lacks an option", noOption, standard, bare(model), warning},
		{"lacks another sampler", older, builtInSampler("gibbs"), model, ""},
		{"the host's own sampler", older, ownSampler("transport"), bare(model), ""},
		{"not in Go", func(d *wire.Description) { d.Runner = nil }, standard, bare(model), ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			var log strings.Builder
			o, err := tapped(t, Offer{Models: []framework.Model{model}}, &log, func(_ string, reply any) {
				if d, ok := reply.(*wire.Description); ok {
					c.age(d)
				}
			})
			testenv.Check(t, err)
			want := sampled(t, c.sameModel, c.sampler)
			for range 2 {
				if !samePosterior(sampled(t, o.Models[0], c.sampler), want) {
					t.Error("the posteriors differ")
				}
			}
			if log.String() != c.log {
				t.Errorf("the log is %q, want %q", log.String(), c.log)
			}
		})
	}
}

func TestExtrasAreRefusedAcrossProcesses(t *testing.T) {
	mixture, gibbs := builtInSampler("mixture"), builtInSampler("gibbs")
	mixture.Name, gibbs.Name = "my-mixture", "my-gibbs"
	o := linked(t, "first", Offer{Models: []framework.Model{variant("mine")}, Samplers: []framework.Sampler{mixture, gibbs}})
	option := gibbs.Options[slices.IndexFunc(gibbs.Options, func(o framework.Option) bool { return len(o.Needs) > 0 })].Name
	for _, c := range []struct {
		model   framework.Model
		sampler framework.Sampler
		options framework.Options
	}{
		{o.Models[0], mixture, nil},
		{variant("mine"), o.Samplers[0], nil},
		{o.Models[0], gibbs, framework.Options{option: true}},
		{variant("mine"), o.Samplers[1], framework.Options{option: true}},
	} {
		run := shortRun()
		run.Options = c.options
		_, err := framework.Sample(t.Context(), smallProblem(t, c.model), c.sampler, run)
		testenv.WantError(t, err, "model mine offers only to a method in its own process")
	}
}

func TestFailuresOfARunBlameTheRightPlugin(t *testing.T) {
	panicky := withHook(variant("panicky"), func(framework.Batch, framework.Terms) { panic("boom") })
	nan := withHook(variant("nan"), func(_ framework.Batch, out framework.Terms) { out.LogDensity[0] = math.NaN() })
	picky := ownSampler("picky")
	picky.Start = func(context.Context, *framework.Chain) (framework.Kernel, error) {
		return nil, &framework.SettingError{Group: "priors", Name: "phi", Err: errors.New("must be normal")}
	}
	models := linked(t, "models", Offer{Models: []framework.Model{panicky, nan}}).Models
	samplers := linked(t, "samplers", Offer{Samplers: []framework.Sampler{ownSampler("own"), picky}}).Samplers
	for _, c := range []struct {
		model   framework.Model
		sampler framework.Sampler
		blamed  string
		words   []string
	}{
		{models[0], builtInSampler("transport"), "models", []string{"model panicky panicked", "route_test.go:", "boom"}},
		{models[0], ownSampler("local"), "models", []string{"model panicky panicked", "route_test.go:", "boom"}},
		{models[0], samplers[0], "models", []string{"model panicky panicked", "boom"}},
		{panicky, samplers[0], "", []string{"model panicky panicked", "boom"}},
		{models[1], builtInSampler("transport"), "models", []string{"gave NaN"}},
		{models[1], ownSampler("local"), "models", []string{"gave NaN"}},
	} {
		_, err := framework.Sample(t.Context(), smallProblem(t, c.model), c.sampler, shortRun())
		testenv.WantError(t, err, c.words...)
		if blamed, _ := errors.AsType[pluginError](err); blamed.name != c.blamed {
			t.Errorf("%v blames %q, want %q", err, blamed.name, c.blamed)
		}
	}
	_, err := framework.Sample(t.Context(), smallProblem(t, builtin.Models()[0]), samplers[1], shortRun())
	if refusal, ok := errors.AsType[*framework.SettingError](err); !ok || refusal.Error() != "priors.phi: must be normal" {
		t.Errorf("got %#v, want the sampler's SettingError", err)
	}
}

func TestCancellationReachesThePlugin(t *testing.T) {
	ended := make(chan struct{}, 1)
	watcher := ownSampler("watcher")
	start := watcher.Start
	watcher.Start = func(ctx context.Context, c *framework.Chain) (framework.Kernel, error) {
		context.AfterFunc(ctx, func() { ended <- struct{}{} })
		return start(ctx, c)
	}
	o := linked(t, "first", Offer{Models: []framework.Model{variant("mine")}, Samplers: []framework.Sampler{watcher}})
	for _, m := range []framework.Model{o.Models[0], variant("hosted")} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := framework.Sample(ctx, smallProblem(t, m), o.Samplers[0], framework.SampleOptions{
			Schedule: framework.Schedule{Chains: 1, Warmup: 100_000_000, Draws: 1, Thin: 1}, Progress: func(framework.Progress) { cancel() },
		})
		cancel()
		if !errors.Is(err, context.Canceled) || errors.Is(err, ErrFailed) {
			t.Errorf("model %s: got %v, want the context's error", m.Name, err)
		}
		<-ended
	}
}

func TestCancellationEndsACallThatHangs(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	hanging := withHook(variant("hanging"), func(framework.Batch, framework.Terms) {
		cancel()
		<-t.Context().Done()
	})
	proxy := tappedModel(t, hanging, func(string, any) {})
	if _, err := framework.Sample(ctx, smallProblem(t, proxy), ownSampler("local"), shortRun()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestPulseIsSilentUnlessTheRunAdvances(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent atomic.Int64
		s, m := runnerService{models: newModelService()}, variant("mine")
		s.models.add(m.Name, m)
		problem := &wire.Problem{Model: &wire.Problem_Local{Local: &wire.Reference{Name: m.Name}}, Data: packData(smallProblem(t, m).Data)}
		_, err := s.run(t.Context(), problem, func(*wire.Progress) error { sent.Add(1); return nil }, func(_ framework.Problem, p *pulse) error {
			p.beat()
			time.Sleep(time.Minute)
			p.report(framework.Progress{Done: 1, Total: 1})
			return nil
		})
		if err != nil || sent.Load() != 2 {
			t.Errorf("got %d messages and error %v, want one for each of 2 advances", sent.Load(), err)
		}
	})
}
