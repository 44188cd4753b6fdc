package errorlaw_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
)

func member(family errorlaw.Family, parameters ...float64) errorlaw.Law {
	law := family.New()
	law.Set(parameters)
	return law
}

func eachLaw(t *testing.T, test func(t *testing.T, law errorlaw.Law)) {
	t.Run("normal", func(t *testing.T) { test(t, member(errorlaw.Normal())) })
	for _, nu := range []float64{2.5, 5, 30, 99_999, 100_001, 1e12, 1e300} {
		t.Run(fmt.Sprint("t ", nu), func(t *testing.T) { test(t, member(errorlaw.StudentT(), nu)) })
	}
	for _, nu := range []float64{0.2, 1, 1.5, 2, 8, 50} {
		t.Run(fmt.Sprint("GED ", nu), func(t *testing.T) { test(t, member(errorlaw.GED(), nu)) })
	}
}

var near = reference.Near

// expect returns E g(ε) by the trapezoid rule in log |ε|, where the integrand is
// smooth and its tails fall exponentially, so that little but rounding is left.
func expect(law errorlaw.Law, g func(eps float64) float64) (sum float64) {
	const step = 1.0 / 256
	for u := -50.0; u < 50; u += step {
		for _, eps := range []float64{-math.Exp(u), math.Exp(u)} {
			if mass := math.Exp(law.LogDensity(eps)+u) * step; mass > 0 {
				sum += mass * g(eps)
			}
		}
	}
	return sum
}

func TestLawsAreStandardised(t *testing.T) {
	eachLaw(t, func(t *testing.T, law errorlaw.Law) {
		for power, want := range []float64{1, 0, 1} {
			near(t, fmt.Sprint("moment ", power), expect(law, func(eps float64) float64 { return math.Pow(eps, float64(power)) }), want, 1e-9)
		}
	})
}

func TestDrawsFollowTheDensity(t *testing.T) {
	testenv.Statistical(t)
	const n = 40_000
	eachLaw(t, func(t *testing.T, law errorlaw.Law) {
		rng, draws, values := framework.NewRand(1, 0, t.Name()), make([]float64, n), make([]float64, n)
		for i := range draws {
			draws[i] = law.Draw(rng)
		}
		// Bounded or slowly growing functions have a variance under every law.
		for name, g := range map[string]func(float64) float64{
			"tanh": math.Tanh, "cos": math.Cos, "log |ε|": func(eps float64) float64 { return math.Log(math.Abs(eps)) },
		} {
			for i, eps := range draws {
				values[i] = g(eps)
			}
			mean, sd := stat.MeanStdDev(values, nil)
			near(t, "the mean of "+name, mean, expect(law, g), 5*sd/math.Sqrt(n))
		}
	})
}

func TestKnownMembers(t *testing.T) {
	for name, c := range map[string]struct {
		law  errorlaw.Law
		want func(float64) float64
	}{
		"normal":     {member(errorlaw.Normal()), distuv.UnitNormal.LogProb},
		"t 5":        {member(errorlaw.StudentT(), 5), distuv.StudentsT{Nu: 5, Sigma: math.Sqrt(0.6)}.LogProb},
		"t near 2":   {member(errorlaw.StudentT(), 2+0x1p-40), distuv.StudentsT{Nu: 2 + 0x1p-40, Sigma: math.Sqrt(0x1p-40 / (2 + 0x1p-40))}.LogProb},
		"t infinite": {member(errorlaw.StudentT(), 1e18), distuv.UnitNormal.LogProb},
		"GED 1":      {member(errorlaw.GED(), 1), distuv.Laplace{Scale: math.Sqrt(0.5)}.LogProb},
		"GED 2":      {member(errorlaw.GED(), 2), distuv.UnitNormal.LogProb},
		"GED huge":   {member(errorlaw.GED(), 1e12), distuv.Uniform{Min: -math.Sqrt(3), Max: math.Sqrt(3)}.LogProb},
	} {
		for _, eps := range []float64{0, 0.3, -1.7, 12} {
			near(t, fmt.Sprint(name, " at ", eps), c.law.LogDensity(eps), c.want(eps), 1e-10)
		}
	}
}

func TestVectorFormsAgreeWithTheScalar(t *testing.T) {
	// The length leaves a tail after any number of vector lanes.
	eps := slices.Repeat([]float64{0, 1e-9, -0.02, 0.4, -1, 1.6, -2}, 5)
	eachLaw(t, func(t *testing.T, law errorlaw.Law) {
		vector, n := law.(errorlaw.Vector), len(eps)
		logs, alone, score, curvature := slices.Clone(eps), make([]float64, n), make([]float64, n), make([]float64, n)
		vector.LogDensities(logs, logs)
		sums := []float64{vector.ScaleTerms(eps, nil, nil), vector.ScaleTerms(eps, alone, nil), vector.ScaleTerms(eps, score, curvature)}
		total := 0.0
		for i, e := range eps {
			const step = 1e-4
			at, up, down := law.LogDensity(e), law.LogDensity(e*math.Exp(-step/2)), law.LogDensity(e*math.Exp(step/2))
			size := 1 + math.Abs(at)
			total += at
			near(t, fmt.Sprint("log density at ", e), logs[i], at, 1e-10*size)
			near(t, fmt.Sprint("score alone at ", e), alone[i], score[i], 1e-10*size)
			// The GED's k-th derivative grows as (ν/2)^k, which sets the truncation.
			near(t, fmt.Sprint("score at ", e), score[i], (up-down)/(2*step), 1e-8*size+2e-6*score[i])
			near(t, fmt.Sprint("curvature at ", e), curvature[i], (2*at-up-down)/(step*step), 1e-6*size+2e-6*curvature[i])
			if curvature[i] < 0 || e == 0 && (score[i] != 0 || curvature[i] != 0) {
				t.Errorf("at %v the score is %v and the curvature %v", e, score[i], curvature[i])
			}
		}
		for _, sum := range sums {
			near(t, "sum", sum, total, 1e-10*math.Abs(total))
		}
		near(t, "information", vector.ScaleInformation(), expect(law, func(e float64) float64 {
			vector.ScaleTerms([]float64{e}, score[:1], curvature[:1])
			return curvature[0]
		}), 1e-8)
	})
}

func TestInfiniteErrorsHaveNoDensity(t *testing.T) {
	eachLaw(t, func(t *testing.T, law errorlaw.Law) {
		eps, a, b := []float64{1, math.Inf(-1)}, make([]float64, 2), make([]float64, 2)
		vector := law.(errorlaw.Vector)
		vector.LogDensities(a, eps)
		logDensity := a[1]
		for i, got := range []float64{law.LogDensity(eps[1]), logDensity, vector.ScaleTerms(eps, nil, nil), vector.ScaleTerms(eps, a, b)} {
			near(t, fmt.Sprint("form ", i), got, math.Inf(-1), 0)
		}
	})
}

func TestStudentScalesAreInverseGamma(t *testing.T) {
	testenv.Statistical(t)
	const n = 100_000
	law, scales := errorlaw.StudentT().New(), make([]float64, n)
	for _, c := range []struct{ nu, square float64 }{{2.001, 0}, {3, 1}, {8, 900}, {1e4, 2}} {
		law.Set([]float64{c.nu})
		law.(errorlaw.ScaleMixture).DrawScales(scales, slices.Repeat([]float64{c.square}, n), framework.NewRand(1, 0, "scales"))
		slices.Sort(scales)
		want, distance := distuv.InverseGamma{Alpha: (c.nu + 1) / 2, Beta: (c.nu - 2 + c.square) / 2}, 0.0
		for i := 0; i < n; i += 10 {
			distance = max(distance, math.Abs(want.CDF(scales[i])-float64(i)/n))
		}
		// Kolmogorov's statistic passes 2.2 once in 8,000.
		if statistic := distance * math.Sqrt(n); !(statistic < 2.2) {
			t.Errorf("%+v: Kolmogorov's statistic is %.2f", c, statistic)
		}
	}
}

// scalarOnly hides all of a law but its density, as a user's law would.
type scalarOnly struct{ errorlaw.Law }

// lopsided is an exponential law less its mean, reflected: ε = 1 − E.
type lopsided struct{}

func (lopsided) Set([]float64)                    {}
func (lopsided) LogDensity(eps float64) float64   { return eps - 1 }
func (lopsided) Draw(rng *framework.Rand) float64 { return 1 - rng.ExpFloat64() }

func TestPartialMoments(t *testing.T) {
	for i, law := range []errorlaw.Law{
		member(errorlaw.Normal()), member(errorlaw.StudentT(), 3), member(errorlaw.StudentT(), 1e7),
		member(errorlaw.GED(), 0.7), member(errorlaw.GED(), 3),
	} {
		absolute, lower := errorlaw.PartialMoments(law)
		byQuadrature, lowerByQuadrature := errorlaw.PartialMoments(scalarOnly{law})
		if !(math.Abs(absolute-byQuadrature)+math.Abs(lower-lowerByQuadrature) < 1e-9) {
			t.Errorf("law %d: the closed forms are %v and %v, but quadrature gives %v and %v", i, absolute, lower, byQuadrature, lowerByQuadrature)
		}
	}
	if absolute, lower := errorlaw.PartialMoments(lopsided{}); !(math.Abs(absolute-2/math.E)+math.Abs(lower-2/math.E) < 1e-9) {
		t.Errorf("a skewed law has %v and %v, want 2/e for both", absolute, lower)
	}
}
