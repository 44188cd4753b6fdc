package importance

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// walk is yₜ ~ N(level + hₜ, 1), where h is a random walk from 0 with N(0, 1) steps.
type walk struct{}

func (walk) Initial(_, mean, covariance []float64) { mean[0], covariance[0] = 0, 1 }

func (walk) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	for i, h := range at.State[0] {
		if out.LogDensity[i] = 0; !math.IsNaN(at.Series[0][i]) {
			out.LogDensity[i] = distuv.UnitNormal.LogProb(at.Series[0][i] - theta[0] - h)
		}
		if out.Mean != nil {
			out.Mean[0][i], out.Covariance[0][i] = h, 1
		}
	}
}

func (walk) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	for i, h := range at.State[0] {
		at.Series[0][i] = theta[0] + h + rng.NormFloat64()
	}
}

func (walk) Outputs([]float64, framework.Batch, [][]float64) {}

// noise is yₜ ~ N(level, 1), with no latent state.
func noise(theta []float64, y float64) float64 { return distuv.UnitNormal.LogProb(y - theta[0]) }

func gaussianModel(latent bool) framework.Model {
	m := framework.Model{
		Name: "gaussian", Series: []string{"y"},
		Parameters: []framework.Parameter{{Name: "level", Support: framework.Real(), Prior: "normal(0, 2)"}},
	}
	if latent {
		m.States, m.Equations = []string{"h"}, func() framework.Equations { return walk{} }
	} else {
		m.Likelihood = func() framework.Likelihood { return samplertest.Independent(noise) }
	}
	return m
}

// A joint is the normal law of a gaussianModel's observed values, from dense matrices.
type joint struct {
	dates []int
	y     *mat.VecDense
	law   *distmv.Normal
	// gains is y times the inverse of its covariance.
	gains mat.VecDense
}

func newJoint(t *testing.T, series []float64, levelVariance, stepVariance float64) *joint {
	j := &joint{}
	var y []float64
	for date, v := range series {
		if !math.IsNaN(v) {
			j.dates, y = append(j.dates, date), append(y, v)
		}
	}
	covariance := mat.NewSymDense(len(y), nil)
	for a, date := range j.dates {
		for b := a; b < len(y); b++ {
			covariance.SetSym(a, b, levelVariance+stepVariance*float64(date+1))
		}
		covariance.SetSym(a, a, covariance.At(a, a)+1)
	}
	j.y = mat.NewVecDense(len(y), y)
	j.law, _ = distmv.NewNormal(make([]float64, len(y)), covariance, nil)
	if err := j.gains.SolveVec(covariance, j.y); err != nil {
		t.Fatal(err)
	}
	return j
}

// mean returns the posterior mean of what has that covariance with y at each date.
func (j *joint) mean(covariance func(date int) float64) (mean float64) {
	for a, date := range j.dates {
		mean += covariance(date) * j.gains.AtVec(a)
	}
	return mean
}

var near = reference.Near

func TestGaussianModelsHaveTheirExactAnswers(t *testing.T) {
	series := []float64{1.3, 2.9, math.NaN(), 0.4, 1.1, 3.8, 4.2, 2.5, 5.9, 4.4, math.NaN(), 7}
	for _, c := range []struct {
		latent, fixed bool
		n, warmup     int
	}{
		{true, false, 12, 500}, {true, false, 12, 0}, {true, false, 1, 500}, {true, true, 12, 100}, {true, true, 2, 0},
		{false, false, 12, 500}, {false, true, 12, 100},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			problem := framework.Problem{Model: gaussianModel(c.latent), Data: framework.Data{Series: [][]float64{series[:c.n]}}}
			levelVariance, stepVariance := 4.0, 0.0
			if c.fixed {
				problem.Fixed, levelVariance = map[string]float64{"level": 0}, 0
			}
			if c.latent {
				stepVariance = 1
			}
			exact := newJoint(t, series[:c.n], levelVariance, stepVariance)
			p := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{
				Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: c.warmup, Draws: 2000, Thin: 1},
			})
			w := p.Weighted.Weights
			// The proposal of the path is exact, up to the rounding of its differences.
			const rounding = 1e-6
			if c.fixed && w.LogMeanMCSE > rounding || !w.Reliable() || w.ESS < 2000 {
				t.Errorf("k is %v, the ESS %v and the standard error %v", w.ParetoK, w.ESS, w.LogMeanMCSE)
			}
			near(t, "the log marginal likelihood", w.LogMean, exact.law.LogProb(exact.y.RawVector().Data), 4*w.LogMeanMCSE+rounding)
			if level := w.Summarise(p.Weighted.Parameters[0]); !c.fixed {
				near(t, "the level", level.Mean, exact.mean(func(int) float64 { return levelVariance }), 4*level.MCSE)
			}
			for _, state := range p.States {
				for at, got := range state.Mean {
					want := exact.mean(func(date int) float64 { return float64(min(date, at) + 1) })
					near(t, fmt.Sprint("state ", at), got, want, 4*state.SD[at]*math.Sqrt(1/w.ESS+1/float64(len(w.Normalised))))
				}
			}
		})
	}
}

func TestParametersThatRuleOutTheReferencePathKeepTheirWeight(t *testing.T) {
	testenv.Statistical(t)
	problem, mean, logMarginal := samplertest.Bounded()
	draws := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1}).Weighted
	got := draws.Weights.Summarise(draws.Parameters[3])
	near(t, "the mean bound", got.Mean, mean, 4*got.MCSE)
	near(t, "the log marginal likelihood", draws.Weights.LogMean, logMarginal, 4*draws.Weights.LogMeanMCSE)
}
