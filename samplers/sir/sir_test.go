package sir

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func simulated(t *testing.T, n int) framework.Problem {
	return samplertest.Simulated(t, samplertest.Model("sv"), n)
}

func started(t *testing.T, p framework.Problem, options framework.Options) *kernel {
	t.Helper()
	_, k := samplertest.Start(t, p, Sampler(), options)
	return k.(*kernel)
}

func TestWarmUpChoosesTheParticles(t *testing.T) {
	testenv.Statistical(t)
	p := simulated(t, 500)
	p.Fixed = map[string]float64{"mu": -1, "phi": 0.9, "sigma": 0.5}
	k := started(t, p, nil)
	// Undo the pilot's choice, so that the windows have to make their own.
	if err := k.resize(8 * k.filter.Particles()); err != nil {
		t.Fatal(err)
	}
	k.Refresh()
	samplertest.WarmUp(k, 700)
	estimates := make([]float64, 200)
	for i := range estimates {
		estimates[i] = k.run()
	}
	// The last window's sd rests on 100 runs, and this one on 200.
	slack := math.Exp(3 * math.Sqrt(1.0/200+1.0/400))
	if sd := stat.StdDev(estimates, nil); !(sd > lowSD/slack && sd < highSD*slack) {
		t.Errorf("%d particles give an sd of %.2f", k.filter.Particles(), sd)
	}
}

func TestTheUsersParticlesStay(t *testing.T) {
	k := started(t, simulated(t, 100), framework.Options{"particles": 3})
	if samplertest.WarmUp(k, 300); k.filter.Particles() != 3 {
		t.Errorf("got %d particles, want 3", k.filter.Particles())
	}
}

func TestMemoryIsBounded(t *testing.T) {
	p := simulated(t, 1000)
	if most := started(t, p, framework.Options{"particles": 1}).permitted(particle.MostParticles); most*1000*12 > chosenBytes {
		t.Errorf("a chain may choose %d particles", most)
	}
	_, err := framework.Sample(t.Context(), p, Sampler(), framework.SampleOptions{Options: framework.Options{"particles": particle.MostParticles}})
	if setting := new(framework.SettingError); !errors.As(err, &setting) || setting.Name != "particles" {
		t.Errorf("got %v, want the particles refused", err)
	}
}

func TestTheShortestSeriesRunWithNoWarmUp(t *testing.T) {
	samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
		for n := 1; n <= 2; n++ {
			p := samplertest.Simulated(t, m, 10)
			for j, column := range p.Data.Series {
				p.Data.Series[j] = column[:n]
			}
			draws := samplertest.Sample(t, p, Sampler(), framework.SampleOptions{Schedule: framework.Schedule{Chains: 1, Draws: 200, Thin: 1}}).Chains[0]
			if sd := stat.StdDev(draws.LastState[0], nil); !(sd > 0) {
				t.Errorf("n = %d: the state has sd %v", n, sd)
			}
		}
	})
}

func TestCancellingStopsTheFilterAtTheNextDate(t *testing.T) {
	const dates = 5000
	for name, c := range map[string]struct{ particles, batch, after int }{
		"in the pilot": {0, 4 * particleUnit, dates / 2},
		"in a step":    {50, 50, 5 * dates / 2},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		filtered := 0
		p := simulated(t, dates)
		p.Model = samplertest.Watched(p.Model, func(at framework.Batch, _ framework.Terms) {
			if at.Len() != c.batch {
				return
			}
			if filtered++; filtered == c.after {
				cancel()
			}
		})
		_, err := framework.Sample(ctx, p, Sampler(), framework.SampleOptions{
			Schedule: framework.Schedule{Chains: 1, Draws: 100, Thin: 1}, Options: framework.Options{"particles": c.particles},
		})
		if !errors.Is(err, context.Canceled) || filtered != c.after {
			t.Errorf("%s: got %v after %d dates, want it cancelled after %d", name, err, filtered, c.after)
		}
	}
}

func TestANaNAtAParticleIsReported(t *testing.T) {
	const particles = 7
	p := simulated(t, 20)
	p.Model = samplertest.Watched(p.Model, func(at framework.Batch, out framework.Terms) {
		if at.Len() == particles {
			out.LogDensity[0] = math.NaN()
		}
	})
	posterior := testenv.Must(framework.Sample(t.Context(), p, Sampler(), framework.SampleOptions{
		Schedule: framework.Schedule{Chains: 1, Draws: 10, Thin: 1}, Options: framework.Options{"particles": particles},
	}))(t)
	if posterior.NaNs != 10 {
		t.Errorf("counted %d NaNs, want one for each of 10 runs of the filter", posterior.NaNs)
	}
}

// noisy has so few particles that the estimate varies a lot, which is when a fault
// in its handling shows.
func noisy(filter string, particles, cycles int) conformance.GewekeOptions {
	return conformance.GewekeOptions{
		Cycles: cycles, Priors: map[string]string{"phi": "uniform(0.5, 0.95)", "sigma": "uniform(0.4, 1.5)"},
		Options: framework.Options{"filter": filter, "particles": particles},
	}
}

func TestLongGewekeWithFewParticles(t *testing.T) {
	testenv.Long(t)
	for _, filter := range particle.Methods() {
		t.Run(filter, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-leverage"), noisy(filter, 3, 7000))
			// With more parameters, the chain needs more cycles to move far enough.
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-t-leverage", "sv-ged-leverage"), noisy(filter, 3, 14_000))
			// Three coordinates need more particles for the chain to move at all.
			samplertest.Geweke(t, Sampler(), samplertest.Models("dcsv"), noisy(filter, 16, 0))
		})
	}
}

// unconditional refreshes its estimate by a plain run of the filter.
type unconditional struct{ *kernel }

func (k unconditional) Refresh() {
	k.estimate = k.chain.Target.Constrain(k.theta, k.chain.State.Position) + k.run()
}

func TestGewekeFindsARefreshThatIgnoresThePath(t *testing.T) {
	sampler := samplertest.Tampered(Sampler(), func(k *kernel) framework.Kernel { return unconditional{k} })
	samplertest.GewekeFinds(t, "a plain run", sampler, samplertest.Model("sv-leverage"), noisy(particle.Bootstrap, 3, 0))
}
