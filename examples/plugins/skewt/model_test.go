package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/examples/plugins/internal/recovery"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/samplers/transport"
)

func TestConformance(t *testing.T) { recovery.Conforms(t, offer, 2) }

func TestRecovery(t *testing.T) {
	truth := []float64{-0.5, 0.95, 0.25, 5, -0.4, -0.5} // mu, phi, sigma, nu, lambda, rho
	recovery.Check(t, model, transport.Sampler(), truth, 1500, framework.Schedule{Chains: 1, Warmup: 200, Draws: 300, Thin: 1})
}

// The kit holds the density to the simulator, but both could have another mean or
// variance than the dynamics assume.
func TestErrorsHaveMeanZeroAndVarianceOne(t *testing.T) {
	for _, p := range [][]float64{{6, -0.7}, {6, 0}, {30, 0.4}} {
		law := &skewT{t: errorlaw.StudentT().New()}
		law.Set(p)
		// The trapezoid rule in u, where ε = sinh u.
		const step = 1.0 / 1024
		var moments [3]float64
		for u := -12.0; u < 12; u += step {
			eps := math.Sinh(u)
			for k := range moments {
				moments[k] += step * math.Cosh(u) * math.Pow(eps, float64(k)) * math.Exp(law.LogDensity(eps))
			}
		}
		if !floats.EqualApprox(moments[:], []float64{1, 0, 1}, step*step) {
			t.Errorf("at nu and lambda of %v the mass, mean and variance are %v", p, moments)
		}
	}
}

func TestEverySamplerRunsButMixture(t *testing.T) {
	registry, err := svfit.NewRegistry()
	if err != nil {
		t.Fatal(err)
	}
	simulation, err := framework.Simulate(model, []float64{-0.5, 0.9, 0.3, 6, -0.3, -0.5}, 40, nil, framework.NewRand(1, 0, "data"))
	if err != nil {
		t.Fatal(err)
	}
	for _, sampler := range registry.Samplers() {
		if slices.Contains(sampler.Needs, framework.ExactLikelihood) {
			continue // it is for models with no latent state
		}
		t.Run(sampler.Name, func(t *testing.T) {
			posterior, err := framework.Sample(t.Context(), framework.Problem{Model: model, Data: simulation.Data}, sampler,
				framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 100, Draws: 100, Thin: 1}})
			if sampler.Name == "mixture" {
				if err == nil || !strings.Contains(err.Error(), string(framework.LinearLogSquare)) {
					t.Errorf("got %v, want a refusal that says what the model lacks", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			for _, p := range model.Parameters {
				if draws := posterior.Parameter(p.Name)[0]; !(floats.Min(draws) < floats.Max(draws)) || posterior.NaNs > 0 {
					t.Errorf("%s stays at %v, with %d NaNs", p.Name, draws[0], posterior.NaNs)
				}
			}
		})
	}
}
