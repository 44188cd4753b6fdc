package estimatortest

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// monteCarlo fits that many series of 500 dates and as many of 5,000, between which a
// root-n error falls by a factor of 3.2. It returns the fits of the long ones. For each
// free parameter, the median absolute error must shrink, and the number of 90% intervals
// that cover at 5,000 must be one that a binomial law of that rate could give.
//
// The log of a median of R errors has an sd of 1.17/√R, so 20 replications put a
// sound estimator three sd from failing to shrink.
func (c Case) monteCarlo(t testing.TB, replications int) []*framework.Estimates {
	replicate := func(n int) (fits []*framework.Estimates) {
		for k := range replications {
			o := framework.EstimateOptions{Seed: uint64(k + 1), Options: c.Options}
			fits = append(fits, testenv.Must(framework.Estimate(t.Context(), c.Simulated(t, n, k), c.Estimator, o))(t))
		}
		return fits
	}
	short, long := replicate(500), replicate(5000)
	for i, parameter := range c.Model.Parameters {
		if slices.Contains(c.Fixed, parameter.Name) {
			continue
		}
		before, _ := accuracy(short, i, c.Truth[i])
		after, covered := accuracy(long, i, c.Truth[i])
		report := t.Logf
		if !(after < before && Plausible(covered, replications, 0.9)) {
			report = t.Errorf
		}
		report("%s: the median error goes from %.3g to %.3g, where %d of %d intervals cover", parameter.Name, before, after, covered, replications)
	}
	return long
}

// accuracy returns parameter i's median absolute error, and how many 90% intervals cover.
// An undefined estimate has an infinite error, and an undefined interval does not cover.
func accuracy(fits []*framework.Estimates, i int, truth float64) (median float64, covered int) {
	errs := make([]float64, len(fits))
	for k, fit := range fits {
		if errs[k] = math.Abs(fit.Theta[i] - truth); math.IsNaN(errs[k]) {
			errs[k] = math.Inf(1)
		} else if errs[k] <= distuv.UnitNormal.Quantile(0.95)*fit.StandardError(i) {
			covered++
		}
	}
	slices.Sort(errs)
	return errs[len(errs)/2], covered
}

func TestLongEveryEstimatorConvergesAndCovers(t *testing.T) {
	testenv.Long(t)
	each(t, []trial{
		{estimator: "ml", models: "sv", size: 20, truth: moderate},
		{estimator: "ml", models: "garch", size: 200},
		{estimator: "ml-is", models: "sv", size: 20},
		{estimator: "ml-eis", models: "sv", size: 20, options: framework.Options{"draws": 32}},
		{estimator: "ml-iis", models: "sv", size: 20, options: framework.Options{"draws": 32}},
		{estimator: "em", models: "sv", size: 20},
		{estimator: "qml", size: 80},
		{estimator: "gmm", size: 200},
		{estimator: "smm", models: "sv", size: 60},
		{estimator: "smm", models: "sv-t sv-ged-leverage", size: 30},
		{estimator: "indirect", size: 400, truth: loud},
		// At a daily series' persistence, 5,000 dates leave φ within one standard error of 1,
		// and the closed form is often outside the model. Fixing φ mends that.
		{estimator: "indirect", size: 400, fixed: []string{"phi"}},
	}, func(t *testing.T, c Case, replications int) {
		// With a moment to spare, the J test must reject at the 10% level about that often.
		rejected, tests := 0, 0
		for _, e := range c.monteCarlo(t, replications) {
			p := Statistic(e, "j_p_value")
			if !math.IsNaN(p) {
				tests++
			}
			if p < 0.1 {
				rejected++
			}
		}
		spare := c.Estimator.Name == "gmm" || c.Estimator.Name == "smm" && c.Model.Name == "sv" || c.Fixed != nil
		if spare && (tests == 0 || !Plausible(rejected, tests, 0.1)) {
			t.Errorf("the J test rejects %d of %d at 10%%", rejected, tests)
		}
	})
}

func TestLongIndirectCoversWithGaps(t *testing.T) {
	testenv.Long(t)
	c, fits := On(estimator("indirect"), "sv", loud...), make([]*framework.Estimates, 400)
	for k := range fits {
		p, rng := c.Simulated(t, 10000, k), framework.NewRand(1, k, "gaps")
		for date := range p.Data.Series[0] {
			if rng.Float64() < 0.3 {
				p.Data.Series[0][date] = math.NaN()
			}
		}
		fits[k] = c.Estimate(t, p)
	}
	for i, truth := range c.Truth {
		if _, covered := accuracy(fits, i, truth); !Plausible(covered, len(fits), 0.9) {
			t.Errorf("parameter %d: %d of %d intervals cover", i, covered, len(fits))
		}
	}
}

// level estimates mu from the mean of log y², adds a bias, and scales
// its standard error by stretch.
func level(bias, stretch float64) framework.Estimator {
	return framework.Estimator{Name: "level", Run: func(_ context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		y := e.Target.Data().Series[0]
		x := make([]float64, len(y))
		for t := range x {
			x[t] = math.Log(y[t] * y[t])
		}
		mean, variance := stat.MeanVariance(x, nil)
		return &framework.Estimates{
			Theta: []float64{mean + 1.27036 + bias, 0, 0.5}, Converged: true,
			Covariance: []float64{stretch * stretch * variance / float64(len(x)), 0, 0, 0, 0, 0},
		}, nil
	}}
}

func TestMonteCarloTellsSoundFromFaulty(t *testing.T) {
	testenv.Statistical(t)
	for name, e := range map[string]framework.Estimator{
		"sound": level(0, 1), "biased": level(0.05, 1), "too narrow": level(0, 0.5), "too wide": level(0, 3), "no interval": level(0, math.NaN()),
	} {
		c := On(e, "sv", -1, 0, 0.5)
		c.Fixed = []string{"phi", "sigma"}
		if failed := testenv.Fails(t, func(t testing.TB) { c.monteCarlo(t, 80) }); failed == (name == "sound") {
			t.Errorf("%s: failed = %v", name, failed)
		}
	}
}
