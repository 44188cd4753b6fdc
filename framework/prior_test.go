package framework

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func mustParsePrior(t *testing.T, text string, support Support) Prior {
	t.Helper()
	return testenv.Must(ParsePrior(text, support))(t)
}

type priorCase struct {
	text    string
	support Support
}

// priorCases holds every family on ordinary supports, and then the hard cases.
func priorCases() []priorCase {
	var cases []priorCase
	for _, text := range []string{
		"exponential(0.1)", "gamma(2.5, 3)", "normal(0.3, 2)", "half_normal(1)", "lognormal(-0.5, 0.8)",
		"uniform(0.6, 7)", "student_t(3, 0.5, 2)", "half_cauchy(2.5)", "inv_gamma(2, 4)",
		"sqrt_gamma(0.5, 0.5)", "sqrt_inv_gamma(2.5, 0.025)",
		"log_inv_gamma(2, 1.5)", "log_weibull(0.5, 1)", "shifted_exponential(0.3, 0.5)",
	} {
		for _, support := range []Support{Real(), Above(0), Above(2), Between(-1, 1), Between(0.5, 0.99), Between(math.Inf(-1), 3)} {
			cases = append(cases, priorCase{text, support})
		}
	}
	return append(cases, []priorCase{
		{"beta(5, 1.5)", Between(-1, 1)}, {"beta(1, 1)", Between(2, 40)}, {"beta(0.3, 4)", Between(0, 1)},
		{"beta(20000, 300)", Between(-1, 1)}, {"gamma(0.1, 0.1)", Above(0)}, {"gamma(10000, 100)", Above(2)},
		{"student_t(10000, 0, 1)", Real()}, {"student_t(0.5, 0, 1)", Real()},
		// Far in a tail.
		{"normal(0, 1)", Above(9)}, {"normal(0, 1)", Between(35, 37)}, {"normal(0, 0.01)", Above(2)},
		{"normal(100, 1)", Between(-1, 1)}, {"half_normal(0.02)", Between(2, 2.0001)},
		{"lognormal(0, 0.01)", Above(2)}, {"lognormal(50, 0.5)", Between(0, 1)},
		{"student_t(1000, 0, 0.01)", Above(2)}, {"student_t(10000, 45, 1)", Between(-1, 1)},
		{"half_cauchy(1e-200)", Above(2)}, {"gamma(500, 1)", Between(0, 1)}, {"gamma(5000, 2500)", Between(0, 1)},
		{"inv_gamma(2.5, 4000)", Between(0, 1)}, {"inv_gamma(400, 1)", Above(2)},
		{"sqrt_gamma(2000, 2000)", Above(2)}, {"sqrt_inv_gamma(300, 1)", Above(2)},
		// Nearly flat over the support.
		{"normal(0, 1e12)", Between(-1, 1)}, {"half_cauchy(1e9)", Between(-1, 1)}, {"student_t(4, 1, 1e10)", Between(2, 3)},
		{"exponential(1e-12)", Between(2, 100)}, {"lognormal(0, 3)", Between(1, 1.001)}, {"uniform(-1e15, 1e15)", Between(-1, 1)},
	}...)
}

// integratePrior integrates the density up to x, or throughout for x = Upper. The
// substitution u = centre + width · sinh t reaches any tail; the quartiles only
// say where to put the nodes.
func integratePrior(p Prior, x float64) float64 {
	s := p.Support()
	centre := s.unconstrain(p.Quantile(0.5))
	width := s.unconstrain(p.Quantile(0.75)) - centre
	density := func(t float64) float64 {
		x, logJacobian := s.constrain(centre + width*math.Sinh(t))
		return math.Exp(p.LogDensity(x)+logJacobian) * width * math.Cosh(t)
	}
	const reach, panel = 60.0, 0.25
	end, sum := min(reach, math.Asinh((s.unconstrain(x)-centre)/width)), 0.0
	for t := -reach; t < end; t += panel {
		sum += quad.Fixed(density, t, min(t+panel, end), 10, quad.Legendre{}, 0)
	}
	return sum
}

func TestPriorDensityCDFAndQuantileAgree(t *testing.T) {
	// The largest terms in a log density here are 1e5, so it is good to about 1e-11.
	const tolerance = 1e-9
	covered := map[string]bool{}
	for _, c := range priorCases() {
		t.Run(fmt.Sprintf("%s on %v", c.text, c.support), func(t *testing.T) {
			p := mustParsePrior(t, c.text, c.support)
			covered[p.Family()] = true
			if total := integratePrior(p, p.Support().Upper); !(math.Abs(total-1) < tolerance) {
				t.Errorf("the density integrates to %.12g", total)
			}
			for _, probability := range []float64{1e-4, 0.05, 0.5, 0.8, 0.9999} {
				x := p.Quantile(probability)
				if got := p.CDF(x); !(math.Abs(got-probability) < tolerance) {
					t.Errorf("CDF(Quantile(%g)) = %.12g", probability, got)
				}
				if want := integratePrior(p, x); !(math.Abs(p.CDF(x)-want) < tolerance) {
					t.Errorf("CDF(%g) = %.12g, by quadrature %.12g", x, p.CDF(x), want)
				}
			}
			x := p.Quantile(0.3)
			if n := testing.AllocsPerRun(5, func() { p.LogDensity(x) }); n > 0 {
				t.Errorf("LogDensity allocates %g times", n)
			}
		})
	}
	if len(covered) != len(priorFamilies) {
		t.Errorf("only these families were tested: %v", covered)
	}
}

// Integrating to 1 would not notice a rate taken for a scale, or a missing shift.
func TestPriorParametrisation(t *testing.T) {
	const x = 2.7
	standard := distuv.UnitNormal
	for _, c := range []struct {
		text              string
		support, narrowed Support
		density           float64
	}{
		{"beta(5, 1.5)", Between(-1, 3), Between(-1, 3), distuv.Beta{Alpha: 5, Beta: 1.5}.Prob((x+1)/4) / 4},
		{"exponential(0.1)", Above(2), Above(2), 0.1 * math.Exp(-0.1*(x-2))},
		{"exponential(0.1)", Real(), Above(0), 0.1 * math.Exp(-0.1*x)},
		{"exponential(2)", Between(-1, 3), Between(-1, 3), 2 * math.Exp(-2*(x+1)) / (1 - math.Exp(-8))},
		{"gamma(2, 3)", Above(2), Above(2), distuv.Gamma{Alpha: 2, Beta: 3}.Prob(x - 2)},
		{"normal(1, 3)", Real(), Real(), standard.Prob((x-1)/3) / 3},
		{"half_normal(3)", Real(), Above(0), 2 * standard.Prob(x/3) / 3},
		{"half_normal(1)", Above(2), Above(2), standard.Prob(x) / standard.CDF(-2)},
		{"lognormal(1, 3)", Real(), Above(0), distuv.LogNormal{Mu: 1, Sigma: 3}.Prob(x)},
		{"uniform(0, 6)", Above(2), Between(2, 6), 0.25},
		{"student_t(4, 1, 3)", Real(), Real(), distuv.StudentsT{Nu: 4, Mu: 1, Sigma: 3}.Prob(x)},
		{"half_cauchy(3)", Real(), Above(0), 2 / (3 * math.Pi * (1 + x*x/9))},
		{"inv_gamma(2, 4)", Above(0), Above(0), distuv.InverseGamma{Alpha: 2, Beta: 4}.Prob(x)},
		{"inv_gamma(1, 4)", Above(2), Above(2), 4 / (x * x) * math.Exp(-4/x) / (1 - math.Exp(-2))},
		{"sqrt_gamma(2, 3)", Real(), Above(0), distuv.Gamma{Alpha: 2, Beta: 3}.Prob(x*x) * 2 * x},
		{"log_inv_gamma(2, 3)", Real(), Real(), distuv.InverseGamma{Alpha: 2, Beta: 3}.Prob(math.Exp(x)) * math.Exp(x)},
		{"log_weibull(2, 3)", Real(), Real(), distuv.Weibull{K: 2, Lambda: 3}.Prob(math.Exp(x)) * math.Exp(x)},
		{"log_weibull(0.5, 1)", Real(), Real(), distuv.Exponential{Rate: 1}.Prob(math.Exp(x/2)) * math.Exp(x/2) / 2},
		{"shifted_exponential(2, 0.25)", Above(0), Above(0.25), distuv.Exponential{Rate: 2}.Prob(x - 0.25)},
		{"sqrt_inv_gamma(2, 3)", Above(0), Above(0), distuv.InverseGamma{Alpha: 2, Beta: 3}.Prob(x*x) * 2 * x},
	} {
		p := mustParsePrior(t, c.text, c.support)
		if got, want := p.LogDensity(x), math.Log(c.density); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s on %v: log density %.15g, want %.15g", c.text, c.support, got, want)
		}
		if p.Support() != c.narrowed {
			t.Errorf("%s on %v: support %v, want %v", c.text, c.support, p.Support(), c.narrowed)
		}
	}
}

func TestPriorQuantileInClosedForm(t *testing.T) {
	for _, c := range []struct {
		text              string
		support           Support
		probability, want float64
	}{
		{"normal(0, 100)", Real(), 0.5, 0},
		{"normal(0, 1)", Real(), 1e-300, distuv.UnitNormal.Quantile(1e-300)},
		{"half_normal(1)", Above(0), 1e-200, 1e-200 * math.Sqrt(math.Pi/2)},
		{"exponential(0.1)", Above(2), 1 - 0x1p-53, 2 + 530*math.Ln2},
		{"student_t(1, 0, 1)", Real(), 1e-250, -1e250 / math.Pi},
		{"beta(2, 1)", Between(0, 1), 1e-300, 1e-150},
		{"gamma(0.001, 1)", Above(0), 0.5, math.Pow(0.5*math.Gamma(1.001), 1000)},
		// The true quantile rounds onto an end, so the nearest float inside stands in.
		{"beta(1, 0.01)", Between(0, 1), 0.9, 1 - 0x1p-53},
	} {
		p := mustParsePrior(t, c.text, c.support)
		if got := p.Quantile(c.probability); !(math.Abs(got-c.want) <= 1e-11*math.Abs(c.want)) || !p.Support().Contains(got) {
			t.Errorf("%s: Quantile(%g) = %.15g, want %.15g", c.text, c.probability, got, c.want)
		}
	}
}

func TestPriorAtAndBeyondItsEnds(t *testing.T) {
	p := mustParsePrior(t, "uniform(0.5, 0.99)", Between(-1, 1))
	for _, x := range []float64{0, 0.5, 0.99, 2, math.Inf(1), math.NaN()} {
		if !math.IsInf(p.LogDensity(x), -1) || !math.IsInf(Prior{}.LogDensity(x), -1) {
			t.Errorf("there is density at %g", x)
		}
	}
	if got := [4]float64{p.CDF(0.5), p.CDF(0.99), p.Quantile(0), p.Quantile(1)}; got != [4]float64{0, 1, 0.5, 0.99} {
		t.Errorf("CDF and Quantile at the ends: %v", got)
	}
	for i, got := range []float64{p.CDF(math.NaN()), p.Quantile(-0.1), p.Quantile(1.1), p.Quantile(math.NaN()), Prior{}.Quantile(0.5)} {
		if !math.IsNaN(got) {
			t.Errorf("undefined value %d is %g", i, got)
		}
	}
	p.Arguments()[0] = 7
	if got := p.Arguments(); got[0] != 0.5 || got[1] != 0.99 {
		t.Errorf("the arguments became %v", got)
	}
}
