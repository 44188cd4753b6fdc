package conformance_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/importance"
	"github.com/svfit/svfit/samplers/transport"
)

type stepper func()

func (s stepper) Step() float64 { s(); return 1 }

func stepping(step func(*framework.Chain)) []framework.Sampler {
	return []framework.Sampler{{Name: "mine", Start: func(_ context.Context, chain *framework.Chain) (framework.Kernel, error) {
		return stepper(func() { step(chain) }), nil
	}}}
}

func TestSuite(t *testing.T) {
	testenv.Statistical(t)
	basic := sv.New(sv.Spec{Name: "sv"})
	// This evaluator's process has gone.
	gone := plant(basic, bugged{err: errors.New("lost"), evaluate: func(_ *bugged, _ []float64, _ batch, out terms) {
		out.LogDensity[0] = math.NaN()
	}})
	for name, c := range map[string]struct {
		models          []framework.Model
		samplers        []framework.Sampler
		statuses, fault string
	}{
		"a right model":           {models: []framework.Model{basic}, statuses: "passed passed passed passed passed"},
		"a failed evaluator":      {models: []framework.Model{gone}, fault: "lost"},
		"a right sampler":         {samplers: []framework.Sampler{transport.Sampler()}, statuses: "passed"},
		"a weighted sampler":      {samplers: []framework.Sampler{importance.Sampler()}, statuses: "skipped"},
		"a sampler that sticks":   {samplers: stepping(func(*framework.Chain) {}), statuses: "failed", fault: "sampler mine, Geweke's test on model sv: "},
		"a sampler that panics":   {samplers: stepping(func(*framework.Chain) { panic("oops") }), statuses: "failed", fault: "): oops"},
		"nothing to check at all": {fault: "no model or sampler"},
	} {
		t.Run(name, func(t *testing.T) {
			var statuses []string
			err := conformance.Suite{
				Models: c.models, Samplers: c.samplers, KnownSampler: transport.Sampler(), KnownModels: []framework.Model{basic}, Cycles: 2000,
				Report: func(r conformance.Result) { statuses = append(statuses, string(r.Status)) },
			}.Run(t.Context())
			if !slices.Equal(statuses, strings.Fields(c.statuses)) {
				t.Errorf("the checks are %v, want %s", statuses, c.statuses)
			}
			if (err == nil) != (c.fault == "") || err != nil && !strings.Contains(err.Error(), c.fault) {
				t.Errorf("got %v, want %q", err, c.fault)
			}
		})
	}
}
