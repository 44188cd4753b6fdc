package conditional_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/internal/conditional"
)

// A kernel moves the parameters alone. Geweke's test redraws the path.
type kernel struct{ *conditional.Updater }

func (k kernel) Step() float64 { return k.Update() }

func sampler(only ...int) framework.Sampler {
	return framework.Sampler{
		Name: "conditional", Needs: []framework.Capability{framework.LatentState},
		Start: func(_ context.Context, chain *framework.Chain) (framework.Kernel, error) {
			return kernel{conditional.New(chain, only...)}, nil
		},
	}
}

func TestGeweke(t *testing.T) {
	both := samplertest.Models("sv", "sv-t-leverage")
	for name, c := range map[string]struct {
		models []framework.Model
		priors map[string]string
		dates  int
	}{
		"conjugate":     {both, map[string]string{"phi": "normal(0.7, 0.2)", "sigma": "sqrt_inv_gamma(5, 1)"}, 8},
		"flat":          {both, map[string]string{"mu": "uniform(-1, 0)", "phi": "uniform(0.2, 0.8)", "sigma": "uniform(0.3, 0.6)"}, 8},
		"not conjugate": {append(both, samplertest.Regression()), map[string]string{"mu": "student_t(20, 0, 0.5)", "sigma": "lognormal(-0.7, 0.3)"}, 8},
		"two dates":     {both[:1], map[string]string{"mu": "half_normal(1)"}, 2},
		"no forms":      {[]framework.Model{samplertest.Bare(both[0])}, nil, 8},
	} {
		t.Run(name, func(t *testing.T) {
			samplertest.Geweke(t, sampler(), c.models, conformance.GewekeOptions{Steps: 1, Dates: c.dates, Priors: c.priors})
		})
	}
}

// On the flat path that a chain starts with, sigma would fall until rounding ruled the density.
func TestSteps(t *testing.T) {
	s := sampler()
	s.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
		chain.Rand.Normals(chain.State.Path)
		return sampler().Start(ctx, chain)
	}
	samplertest.EachSteps(t, s, nil)
}

// start returns a chain on a long simulated series, with the true path.
func start(t *testing.T, m framework.Model, p framework.Problem, only ...int) (*framework.Chain, framework.Kernel) {
	t.Helper()
	simulation := samplertest.Simulate(t, m, 3000, -1, 0.95, 0.2, -0.4)
	p.Model, p.Data = m, simulation.Data
	chain, k := samplertest.Start(t, p, sampler(only...), nil)
	copy(chain.State.Path, simulation.States[0])
	return chain, k
}

func TestOnlyTheChosenParametersMove(t *testing.T) {
	chain, k := start(t, samplertest.Model("sv-leverage"), framework.Problem{Fixed: map[string]float64{"mu": -1}}, 0, 2)
	before := slices.Clone(chain.State.Position)
	for range 20 {
		k.Step()
	}
	for i, u := range chain.State.Position {
		if moved := u != before[i]; moved != (i == 1) {
			t.Errorf("coordinate %d went from %v to %v, and only sigma's should move", i, before[i], u)
		}
	}
}

func TestNarrowConditionalsMixWithoutWarmup(t *testing.T) {
	testenv.Statistical(t)
	m := samplertest.Model("sv-leverage")
	for name, c := range map[string]struct {
		model  framework.Model
		priors map[string]string
	}{
		"forms":                       {m, nil},
		"no forms":                    {samplertest.Bare(m), nil},
		"priors that defeat the form": {m, map[string]string{"phi": "uniform(0, 0.5)", "sigma": "lognormal(0, 0.001)"}},
	} {
		t.Run(name, func(t *testing.T) {
			chain, k := start(t, c.model, framework.Problem{Priors: c.priors})
			const burn, draws = 50, 600
			columns := make([][]float64, len(chain.State.Position))
			for range burn + draws {
				k.Step()
				for j, u := range chain.State.Position {
					columns[j] = append(columns[j], u)
				}
			}
			for j, column := range columns {
				if ess := diagnostics.Summarise([][]float64{column[burn:]}).ESSBulk; !(ess > draws/10) {
					t.Errorf("%s has %.0f effective draws in %d", m.Parameters[j].Name, ess, draws)
				}
			}
		})
	}
}

func TestExactFormsMatchTheDensity(t *testing.T) {
	for _, m := range samplertest.Models() {
		target := testenv.Must(framework.NewTarget(samplertest.Simulated(t, m, 30)))(t)
		forms, ok := target.Equations().(framework.Conditionals)
		if !ok {
			t.Fatalf("%s offers no forms", m.Name)
		}
		theta, path := target.NewTheta(), make([]float64, 30*len(m.States))
		position := target.Guess()
		for j := range position {
			position[j] += 0.3
		}
		target.Constrain(theta, position)
		framework.NewRand(1, 0, "path").Normals(path)
		for i, p := range m.Parameters {
			moved := slices.Clone(theta)
			moved[i] *= 0.9
			f := forms.Conditional(theta, i, target.Data(), path)
			if other := forms.Conditional(moved, i, target.Data(), path); other != f {
				t.Errorf("%s: the form of %s depends on its value: %+v, %+v", m.Name, p.Name, f, other)
			}
			log := func(x float64) float64 {
				return f.Shift*x - f.Precision*x*x/2 - f.Count*math.Log(math.Abs(x)) - f.Squares/(2*x*x)
			}
			got, want := log(moved[i])-log(theta[i]), target.LogDensity(moved, path)-target.LogDensity(theta, path)
			if f.Exact && !(math.Abs(got-want) < 1e-9*(1+math.Abs(want))) {
				t.Errorf("%s: the form of %s changes by %v and the density by %v", m.Name, p.Name, got, want)
			}
		}
	}
}
