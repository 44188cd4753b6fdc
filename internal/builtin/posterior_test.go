package builtin_test

import (
	"cmp"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/infer/grid"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// example returns a model's problem on 24 returns of the example data, of which one is
// missing. For one series they span the fall of February 2007. So few returns leave the
// priors and Jacobians much to say, and let the slowest chains mix.
func example(t *testing.T, m framework.Model) framework.Problem {
	t.Helper()
	file, names := "sp500.csv", []string{"close"}
	if len(m.Series) > 1 {
		file, names = "eustocks.csv", []string{"DAX", "FTSE", "SMI", "CAC"}[:len(m.Series)]
	}
	content := testenv.Must(os.ReadFile(filepath.Join(testenv.Root(t), "examples", file)))(t)
	set := testenv.Must(series.Read(file, content, series.Options{Columns: names, Demean: true, Zeros: series.KeepZeros}))(t)
	p := framework.Problem{Priors: priors{}}
	for _, column := range set.Columns {
		p.Data.Series = append(p.Data.Series, column.Values[1784:1808])
	}
	p.Data.Series[0][20] = math.NaN()
	p.Model = samplertest.Configured(t, m, nil, p.Data)
	// Under the default priors, hardly a point of the integral would count. That of gamma
	// keeps the peak off the limit of gjr, where importance sampling finds its own weights unreliable.
	narrower := priors{
		"mu": "normal(-0.3, 0.5)", "phi": "beta(10, 3)", "sigma": "gamma(7, 14)", "nu": "gamma(10, 6)",
		"omega": "gamma(4, 10)", "alpha": "gamma(4, 20)", "beta": "beta(4, 4)", "gamma": "normal(0.15, 0.15)",
	}
	if strings.HasPrefix(m.Name, "egarch") {
		maps.Copy(narrower, calm)
		narrower["omega"] = "normal(0, 0.3)"
	}
	for _, parameter := range p.Model.Parameters {
		if prior, ok := narrower[strings.TrimRight(parameter.Name, "_12q")]; ok {
			p.Priors[parameter.Name] = prior
		}
	}
	return p
}

// likelihood returns the model's own log likelihood, or else the grid filter's. With several
// states, or where no grid will do, it takes the unbiased estimate of the bootstrap filter.
func likelihood(t *testing.T, p framework.Problem, rng *framework.Rand) func(theta []float64) (float64, error) {
	t.Helper()
	m := p.Model
	if m.Likelihood != nil {
		own := m.Likelihood()
		return func(theta []float64) (float64, error) { return own.LogLikelihood(theta, p.Data, nil), nil }
	}
	bootstrap := testenv.Must(particle.New(m, m.Equations(), particle.Bootstrap, 64))(t)
	exact, unsuited := grid.New(m, m.Equations())
	return func(theta []float64) (float64, error) {
		if unsuited == nil {
			if l, err := exact.Run(t.Context(), theta, p.Data); err == nil {
				return l, nil
			}
		}
		return bootstrap.Run(t.Context(), theta, p.Data, rng)
	}
}

// integrate gives the answers with no chain, and with no prior's density or Jacobian. It weights
// Latin hypercubes of the priors' quantiles by the likelihood, until they are worth what the
// reference's quadrature is taken to be. Points beyond a limit are no part of the prior.
func integrate(t *testing.T, p framework.Problem) reference.Case {
	t.Helper()
	const cells = 1000
	settings := testenv.Must(p.Settings())(t)
	rng := framework.NewRand(1, 0, "integral")
	logLikelihood, limits := likelihood(t, p, rng), p.Model.Structure().Limits
	quantiles, points := columns.New(len(settings), cells), make([][]float64, len(settings))
	for i := range cells * len(settings) {
		quantiles[i/cells][i%cells] = settings[i/cells].Prior.Quantile((float64(i%cells) + 0.5) / cells)
	}
	var weights []float64
	theta := make([]float64, len(settings))
	for sum, squares := 0.0, 0.0; sum*sum <= reference.QuadratureESS*squares; {
		for _, q := range quantiles {
			rng.Shuffle(cells, func(a, b int) { q[a], q[b] = q[b], q[a] })
		}
		for i := range cells {
			for j, q := range quantiles {
				theta[j] = q[i]
			}
			if slices.ContainsFunc(limits, func(l framework.Limit) bool { return l.Offset+floats.Dot(l.Weights, theta[:len(l.Weights)]) < 0 }) {
				continue
			}
			l, err := logLikelihood(theta)
			if err != nil || len(weights) > 1000*cells {
				t.Fatalf("at %v, after %d points: %v", theta, len(weights), err)
			}
			w := math.Exp(l)
			weights, sum, squares = append(weights, w), sum+w, squares+w*w
			for j, v := range theta {
				points[j] = append(points[j], v)
			}
		}
	}
	c := reference.Case{Posterior: map[string]reference.Marginal{}, LogMarginalLikelihood: math.Log(stat.Mean(weights, nil))}
	for j, values := range points {
		w := slices.Clone(weights)
		stat.SortWeighted(values, w)
		at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, w) }
		c.Posterior[settings[j].Parameter.Name] = reference.Marginal{Q05: at(0.05), Q50: at(0.5), Q95: at(0.95)}
	}
	return c
}

// A marginal is the draws of one parameter, with the smaller of their bulk and tail ESS.
type marginal struct {
	name            string
	values, weights []float64
	ess             float64
}

// agree holds a posterior to the reference's rule, and returns the marginal of the first
// positive parameter, in which the caller can plant a fault.
func agree(t *testing.T, p *framework.Posterior, want reference.Case, leastESS float64) (scale marginal) {
	t.Helper()
	for i, setting := range p.Settings {
		m := marginal{name: setting.Parameter.Name}
		var s diagnostics.Summary
		if p.Weighted != nil {
			m.values, m.weights = p.Weighted.Parameters[i], p.Weighted.Weights.Normalised
			s = p.Weighted.Weights.Summarise(m.values)
		} else {
			m.values, s = slices.Concat(p.Parameter(m.name)...), diagnostics.Summarise(p.Parameter(m.name))
			m.weights = slices.Repeat([]float64{1 / float64(len(m.values))}, len(m.values))
		}
		m.ess = min(s.ESSBulk, s.ESSTail)
		if t.Logf("%s: ESS %.0f", m.name, m.ess); !(m.ess >= leastESS) {
			t.Errorf("%s needs an ESS of %.0f", m.name, leastESS)
		}
		want.Posterior[m.name].Check(t, m.name, m.values, m.weights, m.ess)
		if scale.name == "" && setting.Parameter.Support == framework.Above(0) {
			scale = m
		}
	}
	if p.Weighted != nil {
		w := p.Weighted.Weights
		if !w.Reliable() {
			t.Errorf("the Pareto k is %.2f", w.ParetoK)
		}
		// The answer has an error of its own, and may have only two decimals.
		tolerance := min(4*math.Hypot(w.LogMeanMCSE, 1/math.Sqrt(reference.QuadratureESS))+0.005, 0.2)
		reference.Near(t, "the log marginal likelihood", w.LogMean, want.LogMarginalLikelihood, tolerance)
	}
	return scale
}

func (m marginal) mustDisagree(t *testing.T, want reference.Case, fault string) {
	t.Helper()
	if want.Posterior[m.name].Disagreements(m.values, m.weights, m.ess) == nil {
		t.Errorf("%s passes even with %s", m.name, fault)
	}
}

func TestPosteriorsAgreeWithIntegration(t *testing.T) {
	testenv.Statistical(t)
	thin := map[string]int{"gibbs": 6, "block": 6, "mixture": 3, "mala": 30, "mmala": 5, "hybrid": 5, "sir": 2}
	options := map[string]framework.Options{"mala": {"path_moves": 3}, "mmala": {"path_moves": 8}, "hybrid": {"path_moves": 30}}
	// The Fisher metric in an error law's parameter takes quadrature, which makes a step ten times
	// as dear. So with the samplers that use it, sv-t stands for these.
	dear := []string{"sv-ged", "sv-t-leverage", "sv-ged-leverage"}
	for _, m := range builtin.Models() {
		t.Run(m.Name, func(t *testing.T) {
			t.Parallel()
			p := example(t, m)
			want := integrate(t, p)
			for _, s := range builtin.Samplers() {
				if !suits(s, m) || slices.Contains(dear, m.Name) && (s.Name == "mmala" || s.Name == "hybrid") {
					continue
				}
				t.Run(s.Name, func(t *testing.T) {
					schedule := framework.Schedule{Chains: 2, Warmup: 1000, Draws: 2000, Thin: cmp.Or(thin[s.Name], 1)}
					scale := agree(t, samplertest.Sample(t, p, s, framework.SampleOptions{Seed: 1, Schedule: schedule, Options: options[s.Name]}), want, 200)
					if m.Name == firstFor(s).Name {
						// So weighted, the draws are those of a sampler that forgets the Jacobian of a log.
						floats.Div(scale.weights, scale.values)
						floats.Scale(1/floats.Sum(scale.weights), scale.weights)
						scale.mustDisagree(t, want, "no Jacobian")
					}
				})
			}
		})
	}
}
