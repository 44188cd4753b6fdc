package plugins

import (
	"context"
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestAWarmStartReachesAPluginsSampler(t *testing.T) {
	model := variant("mine")
	remote := linked(t, "first", Offer{Models: []framework.Model{model}}).Models[0]
	sample := func(m framework.Model, start [][]float64) *framework.Posterior {
		p := smallProblem(t, model)
		p.Model, p.Start = m, start
		return samplertest.Sample(t, p, builtInSampler("transport"), shortRun())
	}
	var start [][]float64
	rng := framework.NewRand(1, 0, "start")
	for range 200 {
		start = append(start, []float64{rng.NormFloat64(), 0.5 + 0.4*rng.Float64(), 0.1 + rng.Float64()})
	}
	warm := sample(remote, start)
	if !samePosterior(warm, sample(model, start)) || samePosterior(warm, sample(remote, nil)) {
		t.Error("the plugin's warm draws should be the host's, and not those of a cold start")
	}
}

func TestAWarmStartReachesAPluginsEstimator(t *testing.T) {
	echo := framework.Estimator{Name: "echo", Run: func(_ context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		theta := e.Target.NewTheta()
		e.Target.Constrain(theta, e.Target.Start()[0])
		return &framework.Estimates{Theta: theta, Covariance: make([]float64, 6), Converged: true}, nil
	}}
	remote := linked(t, "first", Offer{Estimators: []framework.Estimator{echo}}).Estimators[0]
	p := smallProblem(t, builtin.Models()[0])
	// The first point lies outside the model, and is passed over.
	p.Priors, p.Start = nil, [][]float64{{0, 2, 0.3}, {-1, 0.8, 0.3}}
	got := testenv.Must(framework.Estimate(t.Context(), p, remote, framework.EstimateOptions{}))(t)
	for i, want := range p.Start[1] {
		if math.Abs(got.Theta[i]-want) > 1e-12 {
			t.Errorf("got %v, want %v", got.Theta, p.Start[1])
		}
	}
	p.Start = [][]float64{{1}}
	_, err := framework.Estimate(t.Context(), p, remote, framework.EstimateOptions{})
	testenv.WantError(t, err, "Problem.Start", "3 parameters")
}
