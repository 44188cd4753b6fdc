package conditional

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A conjugatePrior is a prior with its density as a form of each kind. The form is
// Exact where the prior is conjugate to that kind, and otherwise flat.
type conjugatePrior struct {
	framework.Prior
	normal, scale framework.Form
}

func newConjugatePrior(prior framework.Prior) conjugatePrior {
	p, a := conjugatePrior{Prior: prior}, prior.Arguments()
	switch prior.Family() {
	case "normal":
		p.normal = framework.Form{Precision: 1 / (a[1] * a[1]), Shift: a[0] / (a[1] * a[1]), Exact: true}
	case "half_normal":
		p.normal = framework.Form{Precision: 1 / (a[0] * a[0]), Exact: true}
	case "sqrt_inv_gamma":
		p.scale = framework.Form{Count: 2*a[0] + 1, Squares: 2 * a[1], Exact: true}
	case "uniform":
		p.normal.Exact, p.scale.Exact = true, true
	}
	return p
}

// times returns the product of a model's form and the prior's of the same kind, and
// reports whether that is a law.
func (p *conjugatePrior) times(f framework.Form) (_ framework.Form, proper bool) {
	switch {
	case f.Precision > 0:
		f = framework.Form{Precision: f.Precision + p.normal.Precision, Shift: f.Shift + p.normal.Shift, Exact: f.Exact && p.normal.Exact}
		return f, numeric.Finite(f.Precision + math.Abs(f.Shift))
	case f.Squares > 0:
		f = framework.Form{Count: f.Count + p.scale.Count, Squares: f.Squares + p.scale.Squares, Exact: f.Exact && p.scale.Exact}
		return f, f.Count > 1 && f.Count+f.Squares < math.Inf(1)
	}
	return f, false
}

// mostDraws bounds the search for a draw inside the prior's support.
const mostDraws = 20

// draw returns a draw from a proper form, truncated to the support, unless too
// little of the form lies there.
func draw(f framework.Form, support framework.Support, rng *framework.Rand) (x float64, ok bool) {
	for range mostDraws {
		if f.Precision > 0 {
			x = f.Shift/f.Precision + rng.NormFloat64()/math.Sqrt(f.Precision)
		} else {
			x = 1 / math.Sqrt(distuv.Gamma{Alpha: (f.Count - 1) / 2, Beta: f.Squares / 2, Src: rng.Rand}.Rand())
		}
		if support.Contains(x) {
			return x, true
		}
	}
	return 0, false
}

// logRatio returns log f(to) − log f(from).
func logRatio(f framework.Form, from, to float64) float64 {
	switch {
	case f.Precision > 0:
		return (to - from) * (f.Shift - f.Precision*(to+from)/2)
	case from <= 0:
		return math.Inf(1)
	}
	return f.Count*math.Log(from/to) + f.Squares/2*(1/(from*from)-1/(to*to))
}

// moveByForm reports whether it had a form to draw from, and whether the draw needed
// no correction.
func (u *Updater) moveByForm(p *parameter) (acceptance float64, drawn, direct bool) {
	if u.forms == nil {
		return 0, false, false
	}
	target, path, rng := u.chain.Target, u.chain.State.Path, u.chain.Rand
	own := u.forms.Conditional(u.theta, p.index, target.Data(), path)
	form, proper := p.prior.times(own)
	if !proper {
		return 0, false, false
	}
	to, ok := draw(form, p.prior.Support(), rng)
	if !ok {
		return 0, false, false
	}
	copy(u.spareTheta, u.theta)
	u.spareTheta[p.index] = to
	target.Unconstrain(u.sparePosition, u.spareTheta)
	logPrior := u.suppose(p, u.sparePosition[p.coordinate])
	if math.IsInf(logPrior, -1) {
		return 0, false, false
	}
	if form.Exact {
		u.adopt(logPrior, math.NaN())
		return 1, true, true
	}

	// The proposal is a density of the parameter itself, so the ratio takes the
	// prior without the Jacobian that a position's has.
	from, logDensity := u.theta[p.index], math.NaN()
	gain := p.prior.LogDensity(to) - p.prior.LogDensity(from) - logRatio(form, from, to)
	if own.Exact {
		gain += logRatio(own, from, to)
	} else {
		logDensity = target.LogDensity(u.spareTheta, path)
		gain += logDensity - u.current()
	}
	accepted, probability := rng.Accept(gain)
	if accepted {
		u.adopt(logPrior, logDensity)
	}
	return probability, true, false
}
