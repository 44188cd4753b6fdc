package estimatortest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// simulatedML reach the maximum of the likelihood by simulation, and ml without.
var simulatedML = []string{"ml-is", "ml-eis", "ml-iis", "em"}

// A maximum is where a log likelihood is highest, with its standard errors if they are known.
type maximum struct {
	theta, errs   []float64
	logLikelihood float64
}

// check wants an exact search within 0.1 standard errors of the maximum and 0.005 of its
// height, and standard errors within 3%. With simulation these are 0.4 and 1, and four
// times the 6% to which em holds its own.
func (m maximum) check(t *testing.T, estimator string, e *framework.Estimates) {
	t.Helper()
	across, below, blur := 0.4, 1.0, 4*0.06
	if kind := map[string]string{"ml": "hessian", "qml": "sandwich"}[estimator]; kind != "" && !Warned(e, "simulated_likelihood") {
		if across, below, blur = 0.1, 0.005, 0.03; e.StandardErrors != kind || Warned(e, "at_bound") {
			t.Errorf("%s gives %q errors, with %v", estimator, e.StandardErrors, e.Warnings)
		}
	}
	near := e.Converged && math.Abs(e.LogLikelihood-m.logLikelihood) < below
	for i, want := range m.theta {
		se := e.StandardError(i)
		near = near && math.Abs(e.Theta[i]-want) < across*se && (m.errs == nil || math.Abs(se/m.errs[i]-1) < blur)
	}
	if !near {
		t.Errorf("%s gives %+v, want %+v", estimator, e, m)
	}
}

// newton takes one step from an estimate on the filter's log likelihood, by differences
// that share nothing with the estimators.
func newton(t *testing.T, p framework.Problem, from *framework.Estimates) (m maximum) {
	k := len(from.Theta)
	at := func(u []float64) (theta []float64) {
		for i, x := range from.Theta {
			theta = append(theta, x+u[i]*from.StandardError(i))
		}
		return theta
	}
	cost := func(u []float64) float64 {
		return -testenv.Must(filtering.Run(t.Context(), p.Model, at(u), p.Data, filtering.Options{}))(t).LogLikelihood
	}
	var hessian mat.SymDense
	var covariance mat.Dense
	var step mat.VecDense
	settings := &fd.Settings{Formula: fd.Central, Step: 0.01}
	fd.Hessian(&hessian, cost, make([]float64, k), settings)
	if err := covariance.Inverse(&hessian); err != nil {
		t.Fatal(err)
	}
	step.MulVec(&covariance, mat.NewVecDense(k, fd.Gradient(nil, cost, make([]float64, k), settings)))
	step.ScaleVec(-1, &step)
	for i := range k {
		m.errs = append(m.errs, math.Sqrt(covariance.At(i, i))*from.StandardError(i))
	}
	m.theta, m.logLikelihood = at(step.RawVector().Data), -cost(step.RawVector().Data)
	return m
}

func TestEveryMaximumOfTheLikelihood(t *testing.T) {
	for _, m := range builtin.Models() {
		t.Run(m.Name, func(t *testing.T) {
			t.Parallel()
			if m.Name != "sv" && m.Name != "garch" {
				testenv.Statistical(t)
			}
			c, n := On(estimator("ml"), m.Name), 600
			if m.Recursion != nil {
				n = 3000
			} else if len(m.States) > 1 {
				n = 400
			}
			p := c.Simulated(t, n, 0)
			e := c.findsTheTruth(t, p)
			want := maximum{theta: e.Theta}
			if Warned(e, "simulated_likelihood") {
				// No filter is exact here, but the particles give the height.
				want.logLikelihood = testenv.Must(filtering.Run(t.Context(), p.Model, e.Theta, p.Data, filtering.Options{}))(t).LogLikelihood
			} else {
				want = newton(t, p, e)
			}
			want.check(t, "ml", e)
			for _, name := range simulatedML {
				if c.Estimator = estimator(name); len(m.Lacks(c.Estimator.Needs)) == 0 {
					want.check(t, name, c.Estimate(t, p))
				}
			}
		})
	}
}

func TestTheReferenceMaximaOfGARCHAndQML(t *testing.T) {
	var cases []struct {
		reference.Case
		reference.Point
		Estimator string
	}
	if reference.Load(t, "estimators.json", &cases); len(cases) != 4 {
		t.Fatalf("the reference has %d cases", len(cases))
	}
	for _, r := range cases {
		c := On(estimator(r.Estimator), r.Model)
		p, theirs := c.Problem(t, r.Data(t).Series...), r.Theta(c.Model)
		e := c.Estimate(t, p)
		maximum{theta: theirs, logLikelihood: r.LogLikelihood}.check(t, r.Estimator, e)
		if r.Estimator == "qml" {
			continue
		}
		// The reference has four decimals.
		atTheirs := p.Model.Likelihood().LogLikelihood(theirs, p.Data, nil)
		if !(math.Abs(atTheirs-r.LogLikelihood) < 1e-4 && e.LogLikelihood > atTheirs-1e-4 && e.LogLikelihood < atTheirs+0.005) {
			t.Errorf("%s: the log likelihood is %.5f at their values and %.5f at ours, want %v", r.Model, atTheirs, e.LogLikelihood, r.LogLikelihood)
		}
		if got := Warned(&framework.Estimates{Warnings: p.Model.Review(e.Theta)}, "nonstationary"); got != (theirs[1]+theirs[2] >= 1) {
			t.Errorf("%s: nonstationary is %v", r.Model, got)
		}
	}
}

func TestLongTheReferenceMaxima(t *testing.T) {
	testenv.Long(t)
	for _, r := range reference.SV(t) {
		t.Run(r.Name(), func(t *testing.T) {
			t.Parallel()
			for _, name := range append([]string{"ml"}, simulatedML...) {
				c := On(estimator(name), r.Model)
				maximum{theta: r.ML.Theta(c.Model), logLikelihood: r.ML.LogLikelihood}.check(t, name, c.Estimate(t, c.Problem(t, r.Data(t).Series...)))
			}
		})
	}
}
