package framework_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// oneDate has h ~ N(0, 1) and y ~ N(slope + h, 1), with slope ~ N(0, 1) and y = 1.
func oneDate() framework.Problem {
	data := series(1)
	data.Covariates = [][]float64{{1}, {1}}
	return framework.Problem{Model: regression(), Data: data, Priors: map[string]string{"slope": "normal(0, 1)"}}
}

// fromPrior weighs draws of oneDate's prior by the likelihood, and then calls spoil.
func fromPrior(spoil func(*framework.State)) framework.Sampler {
	s := sampler("prior", func(c *framework.Chain) framework.Kernel {
		theta, state := c.Target.NewTheta(), &c.State
		return step(func() float64 {
			state.Position[0] = c.Rand.NormFloat64()
			c.Rand.Normals(state.Path)
			state.LogDensity = c.Target.Constrain(theta, state.Position) + c.Target.LogDensity(theta, state.Path)
			state.LogWeight = state.LogDensity - logNormal(state.Position[0], 0, 1) - logNormal(state.Path[0], 0, 1)
			spoil(state)
			return 1
		})
	})
	s.Weighted = true
	return s
}

func unspoilt(*framework.State) {}

func TestWeightedDrawsGiveTheExactPosterior(t *testing.T) {
	for _, schedule := range []framework.Schedule{
		{Chains: 2, Draws: 2000, Thin: 1}, {Chains: 3, Warmup: 10, Draws: 1000, Thin: 5}, {Chains: 1000, Draws: 1, Thin: 1},
	} {
		t.Run(fmt.Sprint(schedule), func(t *testing.T) {
			var progress framework.Progress
			p := testenv.Must(framework.Sample(t.Context(), oneDate(), fromPrior(unspoilt), framework.SampleOptions{
				Schedule: schedule, StateDraws: 50, Progress: func(p framework.Progress) { progress = p },
			}))(t)
			w := p.Weighted.Weights
			near(t, "log marginal likelihood", w.LogMean, logNormal(1, 0, 3), 4*w.LogMeanMCSE)
			for _, column := range [][]float64{p.Weighted.Parameters[0], p.Weighted.LastState[0]} {
				s := w.Summarise(column)
				near(t, "weighted mean", s.Mean, 1.0/3, 4*s.MCSE)
			}
			// Resampling adds at most the variance of as many independent draws.
			sd := math.Sqrt(2.0 / 3)
			mcse := sd * math.Sqrt(1/w.ESS+1/float64(len(w.Normalised)))
			near(t, "resampled mean", p.States[0].Mean[0], 1.0/3, 4*mcse)
			near(t, "resampled sd", p.States[0].SD[0], sd, 4*mcse/math.Sqrt2)
			if len(p.Paths) != 50 || progress.Done != progress.Total {
				t.Errorf("%d paths, and progress ended at %+v", len(p.Paths), progress)
			}
			for _, path := range p.Paths {
				near(t, "a path's last state", path.States[0][0], p.Chains[path.Chain].LastState[0][path.Draw], 0)
			}
		})
	}
}

func TestWeightedDrawsDoNotDependOnTheCores(t *testing.T) {
	s, o := fromPrior(unspoilt), framework.SampleOptions{StateDraws: 9}
	if !reflect.DeepEqual(onCores(t, 1, oneDate(), s, o), onCores(t, 4, oneDate(), s, o)) {
		t.Error("the posteriors differ")
	}
}

func TestFaultsOfAWeightedSampler(t *testing.T) {
	steps := 0.0
	for phrase, spoil := range map[string]func(*framework.State){
		"log weight of NaN":       func(s *framework.State) { s.LogWeight = math.NaN() },
		"every draw has weight 0": func(s *framework.State) { s.LogWeight = math.Inf(-1) },
		"Chain.Rand alone":        func(s *framework.State) { steps++; s.LogWeight += steps / 1000 },
		"not finite":              func(s *framework.State) { s.Path[0] = math.Inf(1) },
	} {
		_, err := framework.Sample(t.Context(), oneDate(), fromPrior(spoil), framework.SampleOptions{
			Schedule: framework.Schedule{Chains: 1, Draws: 50, Thin: 1},
		})
		wantError(t, err, phrase)
	}
	wantError(t, conformance.Geweke(t.Context(), regression(), fromPrior(unspoilt), conformance.GewekeOptions{}), "gives weighted draws")
}

func TestResamplingStopsWhenCancelled(t *testing.T) {
	const draws = 100
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	steps := 0
	_, err := framework.Sample(ctx, oneDate(), fromPrior(func(*framework.State) {
		if steps++; steps > draws {
			cancel()
		}
	}), framework.SampleOptions{Schedule: framework.Schedule{Chains: 1, Draws: draws, Thin: 1}})
	if !errors.Is(err, context.Canceled) || steps != draws+1 {
		t.Errorf("got error %v after %d steps", err, steps)
	}
}
