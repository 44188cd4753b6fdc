package langevin

import (
	"flag"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var slowest = flag.Bool("slowest", false, "also run the pairings that take minutes to reach an ESS of 200")

// Each schedule aims at an ESS of 400 for sigma, which mixes worst. They differ too
// much between models for samplertest.Pound's one schedule.
func TestLongPound(t *testing.T) {
	testenv.Long(t)
	for _, run := range []struct {
		sampler         framework.Sampler
		model           string
		pathMoves, thin int
		slowest         bool
	}{
		{MMALA(), "sv", 5, 32, false},
		{MMALA(), "sv-t", 20, 17, false},
		{MMALA(), "sv-leverage", 5, 40, false},
		{MALA(), "sv", 2, 300, false},
		{MALA(), "sv-t", 3, 600, true},
		{MALA(), "sv-leverage", 2, 320, true},
		{Hybrid(), "sv", 10, 85, false},
		{Hybrid(), "sv-t", 40, 50, true},
		{Hybrid(), "sv-leverage", 10, 90, true},
	} {
		t.Run(run.sampler.Name+"/"+run.model, func(t *testing.T) {
			if run.slowest && !*slowest {
				t.Skip("this takes minutes: add -slowest to run it")
			}
			c := reference.Pound(t, run.model)
			posterior := samplertest.Sample(t, framework.Problem{Model: samplertest.Model(run.model), Data: c.Data(t)}, run.sampler, framework.SampleOptions{
				Seed: 1, Options: framework.Options{"path_moves": run.pathMoves},
				Schedule: framework.Schedule{Chains: 2, Warmup: 100 * run.thin, Draws: 5000, Thin: run.thin},
			})
			c.Check(t, posterior.Parameter, 200)
		})
	}
}
