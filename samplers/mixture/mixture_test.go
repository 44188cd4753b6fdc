package mixture

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/transport"
)

func acceptance(p *framework.Posterior) (least float64) {
	least = 1
	for _, c := range p.Chains {
		least = min(least, vec.Sum(c.Acceptance)/float64(len(c.Acceptance)))
	}
	return least
}

// Each case changes a simulated series and its last date, so that the last state
// shows how such a date is treated. The transport sampler uses no mixture.
func TestAwkwardSeriesAgreeWithTransport(t *testing.T) {
	testenv.Statistical(t)
	nan, calm := math.NaN(), map[string]float64{"sigma": 0.1, "phi": 0.9}
	for name, c := range map[string]struct {
		n      int
		values []float64
		fixed  map[string]float64
	}{
		"zeros":              {100, []float64{0, 0, 0}, calm},
		"tiny returns":       {100, []float64{1e-300, -1e-7, 1e-3}, calm},
		"a jump":             {100, []float64{-20}, nil},
		"jumps, when smooth": {100, []float64{-20, 5, 60}, calm},
		"gaps":               {100, slices.Repeat([]float64{nan}, 40), nil},
		"one date":           {1, []float64{0.7}, nil},
		"one date of two":    {2, []float64{nan}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
				t.Parallel()
				p := samplertest.Simulated(t, m, c.n)
				p.Fixed = map[string]float64{}
				maps.Copy(p.Fixed, c.fixed)
				if m.Name == "sv-t" {
					// Jumps take nu close to 2, where it and mu move too slowly for a short run.
					p.Fixed["nu"] = 5
				}
				for i, y := range c.values {
					p.Data.Series[0][c.n-1-17*i%c.n] = y
				}
				o := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 500, Draws: 3000, Thin: 1}}
				want := samplertest.Sample(t, p, transport.Sampler(), o)
				o.Schedule.Thin = 4
				got := samplertest.Sample(t, p, Sampler(), o)
				if rate := acceptance(got); !(rate > 0.5) {
					t.Errorf("only %.3f of the paths were accepted", rate)
				}
				compare := func(name string, got, want []float64) {
					a, b := diagnostics.Summarise([][]float64{got}), diagnostics.Summarise([][]float64{want})
					if tolerance := 4 * math.Hypot(a.MCSE, b.MCSE); !(math.Abs(a.Mean-b.Mean) < tolerance && a.ESSBulk > 100) {
						t.Errorf("%s has mean %v from %.0f effective draws, want %v ± %.2g", name, a.Mean, a.ESSBulk, b.Mean, tolerance)
					}
				}
				compare("the last state", got.Chains[0].LastState[0], want.Chains[0].LastState[0])
				for i, s := range got.Settings {
					if !s.Fixed {
						compare(s.Parameter.Name, got.Chains[0].Parameters[i], want.Chains[0].Parameters[i])
					}
				}
			})
		})
	}
}

// For one seed, the draws themselves agree but for rounding.
func TestUnitsOnlyShiftThePath(t *testing.T) {
	samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
		means := func(unit float64) []float64 {
			p := samplertest.Simulated(t, m, 50)
			y := p.Data.Series[0]
			y[3], y[9], y[40] = 0, 1e-9, 15
			vec.Affine(y, unit, y, 0)
			p.Fixed = map[string]float64{"mu": 2 * math.Log(unit), "phi": 0.9, "sigma": 0.2}
			if m.Name == "sv-t" {
				p.Fixed["nu"] = 8
			}
			o := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Draws: 100, Thin: 1}}
			h := samplertest.Sample(t, p, Sampler(), o).States[0].Mean
			vec.Affine(h, 1, h, -2*math.Log(unit))
			return h
		}
		want := means(1)
		for _, unit := range []float64{1e-12, 1e6} {
			if got := means(unit); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
				t.Errorf("in units of %v the path is %v, want %v", unit, got, want)
			}
		}
	})
}

func TestTheApproximateChainAcceptsEveryPathAndKeepsTheTrueDensity(t *testing.T) {
	samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
		p := samplertest.Simulated(t, m, 200)
		y := p.Data.Series[0]
		y[3], y[9], y[40] = 0, 1e-200, 30
		chain, k := samplertest.Start(t, p, Sampler(), framework.Options{"exact": false})
		target := chain.Target
		theta := target.NewTheta()
		for i := range 200 {
			rate, state := k.Step(), chain.State
			want := target.Constrain(theta, state.Position) + target.LogDensity(theta, state.Path)
			if rate != 1 || !(math.Abs(state.LogDensity-want) < 1e-9*math.Abs(want)) {
				t.Fatalf("step %d has acceptance %v and log density %v, want 1 and %v", i, rate, state.LogDensity, want)
			}
		}
	})
}

// bare hides a model's linear form, and misdescribed gets it wrong.
type (
	bare         struct{ framework.Equations }
	misdescribed struct {
		bare
		form framework.LogSquare
	}
)

func (m misdescribed) LogSquare() framework.LogSquare { return m.form }

func TestUnsuitableModelsAreRefused(t *testing.T) {
	with := func(wrap func(bare) framework.Equations) framework.Model {
		return samplertest.Wrapped(samplertest.Model("sv"), func(e framework.Equations) framework.Equations { return wrap(bare{e}) })
	}
	for want, m := range map[string]framework.Model{
		"no leverage, no mean equation), which model sv-leverage lacks": samplertest.Model("sv-leverage"),
		"a wrapper hides that interface":                                with(func(b bare) framework.Equations { return b }),
		"Level 0, Persistence 0 and Shock 0":                            with(func(b bare) framework.Equations { return misdescribed{bare: b} }),
		"indices from 0 to 2": with(func(b bare) framework.Equations {
			return misdescribed{b, framework.LogSquare{Level: 1, Persistence: 2, Shock: 3}}
		}),
	} {
		_, err := framework.Sample(t.Context(), samplertest.Simulated(t, m, 20), Sampler(), framework.SampleOptions{})
		testenv.WantError(t, err, want)
	}
}
