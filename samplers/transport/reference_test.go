package transport

import (
	"math"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestDefaultFitsAgreeWithTheReference(t *testing.T) {
	for _, c := range reference.SV(t) {
		t.Run(c.Name(), func(t *testing.T) {
			problem := framework.Problem{Model: samplertest.Models(c.Model)[0], Data: c.Data(t)}
			posterior := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1})
			if faults := samplertest.Unconverged(posterior); faults != nil {
				t.Errorf("not converged: %v", faults)
			}
			c.Check(t, posterior.Parameter, diagnostics.MinESS)
		})
	}
}

// The series span phi 0.5 to 0.995, sigma 0.05 to 0.6 and n 200 to 5,000: half of
// them evenly, and half evenly in log(1 − phi), log sigma and log n.
func TestLongDefaultFitsConvergeOnSimulatedSeries(t *testing.T) {
	testenv.Long(t)
	const count = 200
	rng := framework.NewRand(1, 0, "design")
	model, failed := samplertest.Models("sv")[0], 0
	for i := range count {
		between := func(low, high float64) float64 {
			if i%2 == 0 {
				return low + (high-low)*rng.Float64()
			}
			return low * math.Pow(high/low, rng.Float64())
		}
		theta, n := []float64{0, 1 - between(0.005, 0.5), between(0.05, 0.6)}, int(between(200, 5001))
		simulation, err := framework.Simulate(model, theta, n, nil, rng)
		if err != nil {
			t.Fatal(err)
		}
		problem := framework.Problem{Model: model, Data: simulation.Data}
		posterior := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: uint64(i)})
		if faults := samplertest.Unconverged(posterior); faults != nil {
			failed++
			t.Logf("phi %.3f, sigma %.3f, n %d: %v", theta[1], theta[2], n, faults)
		}
	}
	t.Logf("%d of %d converged", count-failed, count)
	if failed > count/20 {
		t.Error("fewer than 95% converged")
	}
}
