package forecast

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/vec"
)

// exactSteps returns as many of the first steps as need no simulation, given the second
// of lastClouds. They have each series alone, and the outputs.
func exactSteps(ctx context.Context, origin Origin, o Options, state cloud.Cloud) (steps []Period, err error) {
	if state.Weights == nil {
		return nil, nil
	}
	m, _ := origin.Model.StateSpace()
	equations, theta, covariates := m.Equations(), origin.Parameters, origin.nextCovariates()
	var margins []*predictive.Margin
	for j := range m.Series {
		margins = append(margins, predictive.NewMargin(m, equations, theta, j))
	}
	ahead := &propagator{origin: origin, equations: equations}
	for state.Weights != nil {
		var p Period
		for j, margin := range margins {
			law, err := margin.Law(ctx, state, covariates)
			if err != nil {
				return nil, err
			}
			outlook := Outlook{Mean: Figure{Value: law.Mean() + origin.mean(j)}, Variance: Figure{Value: law.Variance()}}
			for _, level := range o.Levels {
				risk := Risk{Level: level}
				risk.VaR.Value, risk.ES.Value = law.Risk(level, predictive.TailOf(o.UpperTail), origin.mean(j))
				outlook.Risks = append(outlook.Risks, risk)
			}
			p.Series = append(p.Series, outlook)
		}
		for j, s := range filtering.Outputs(m, equations, theta, state, covariates) {
			p.Outputs = append(p.Outputs, Band{m.Outputs[j], Figure{Value: s.Q05[0]}, Figure{Value: s.Q50[0]}, Figure{Value: s.Q95[0]}})
		}
		// A grid carries neither a lag, nor a state that is one point.
		if steps = append(steps, p); len(steps) == o.Horizon || len(m.Lags) > 0 || len(state.Weights) == 1 {
			break
		}
		if state, err = ahead.advance(state); err != nil {
			return nil, err
		}
	}
	return steps, guard.Err(equations)
}

// A propagator carries the law of a scalar state over a date whose return is not yet seen:
//
//	p(h′) = ∫∫ p(h′ | h, y) p(y | h) p(h) dy dh
//
// That is not a filter's step over a missing return, for which the model has a Gaussian
// of its own. The two differ under leverage, unless the errors are normal.
type propagator struct {
	origin    Origin
	equations framework.Equations
	// errors and weights are a quadrature rule for ε, once one is needed.
	errors, weights []float64
	bells           []bell
}

// A bell is a Gaussian with a weight.
type bell struct{ weight, mean, variance float64 }

const (
	// negligible is the weight below which a bell or a node is dropped. That is deep
	// enough for the mean of exp(h).
	negligible = 1e-26
	// The spacing is that of the grid filter, with the same error.
	nodesPerSD, widestSD = 1.3, 0.3
	// mostNodes keeps a step to a few tens of milliseconds.
	mostNodes = 4000
)

// advance returns the next law on a grid, or an empty cloud if no grid can hold it.
func (p *propagator) advance(state cloud.Cloud) (cloud.Cloud, error) {
	m, theta, n := p.origin.Model, p.origin.Parameters, len(state.Weights)
	if n > mostNodes {
		return cloud.Cloud{}, nil
	}
	p.bells = p.bells[:0]
	c := newColumns(m, n, true)
	c.observe(p.origin)
	copy(c.At.State[0], state.State[0])
	if p.errors == nil && p.ignoresReturns(&c) {
		for i, w := range state.Weights {
			p.bells = append(p.bells, bell{w, c.Next.Mean[0][i], c.Next.Covariance[0][i]})
		}
		return spread(p.bells), guard.Err(p.equations)
	}
	moments, ok := p.equations.(framework.LocationScale)
	if !ok || len(m.Series) > 1 {
		return cloud.Cloud{}, guard.Err(p.equations)
	}
	moments.Moments(theta, 0, c.At, c.mean[0], c.sd[0])
	if p.errors == nil {
		if err := p.placeErrors(state.State[0][n/2], c.mean[0][n/2], c.sd[0][n/2]); err != nil {
			return cloud.Cloud{}, err
		}
	}
	for k, eps := range p.errors {
		vec.Combine(c.At.Series[0], 1, c.mean[0], eps, c.sd[0])
		p.equations.Evaluate(theta, c.At, c.Next)
		for i, w := range state.Weights {
			if w *= p.weights[k]; w > negligible {
				p.bells = append(p.bells, bell{w, c.Next.Mean[0][i], c.Next.Covariance[0][i]})
			}
		}
	}
	return spread(p.bells), guard.Err(p.equations)
}

// ignoresReturns reports whether the transitions are the same after returns drawn at
// random, several times over. If so, it leaves them in c.
func (p *propagator) ignoresReturns(c *pathColumns) bool {
	const trials = 4
	theta, rng := p.origin.Parameters, framework.NewRand(0, 0, "probe")
	var first []float64
	for range trials {
		p.equations.Draw(theta, c.At, rng)
		p.equations.Evaluate(theta, c.At, c.Next)
		laws := slices.Concat(c.Next.Mean[0], c.Next.Covariance[0])
		if first != nil && !slices.Equal(first, laws) {
			return false
		}
		first = laws
	}
	return true
}

// placeErrors makes the rule for ε from the density at one state. Its panels are narrow
// near 0, where a density may have a cusp, and the mass beyond the cut lies on the cut.
func (p *propagator) placeErrors(state, mean, sd float64) error {
	const order = 6
	var x, w [order]float64
	for from, to := 0.0, 0x1p-10; from < widestError; from, to = to, min(2*to, to+1) {
		quad.Legendre{}.FixedLocations(x[:], w[:], from, to)
		for k := range x {
			p.errors, p.weights = append(p.errors, x[k], -x[k]), append(p.weights, w[k], w[k])
		}
	}
	errors, theta := predictive.NewErrors(p.origin.Model, p.equations, 0, p.origin.nextCovariates()), p.origin.Parameters
	vec.Mul(p.weights, p.weights, errors.Density(p.errors, theta, []float64{state}, mean, sd))
	law, err := errors.Law(theta, []float64{state}, mean, sd)
	if err != nil {
		return err
	}
	for _, tail := range []predictive.Tail{predictive.Lower, predictive.Upper} {
		mass, _, _ := law.Beyond(tail, widestError)
		p.errors, p.weights = append(p.errors, float64(tail)*widestError), append(p.weights, max(mass, 0))
	}
	return nil
}

// spread lays a mixture on a grid that resolves its narrowest bell.
func spread(bells []bell) cloud.Cloud {
	lower, upper, narrowest := math.Inf(1), math.Inf(-1), widestSD*widestSD
	bells = slices.DeleteFunc(bells, func(b bell) bool { return b.weight <= negligible })
	reach := func(b bell) float64 { return math.Sqrt(2 * b.variance * math.Log(b.weight/negligible)) }
	for _, b := range bells {
		r := reach(b)
		lower, upper, narrowest = min(lower, b.mean-r), max(upper, b.mean+r), min(narrowest, b.variance)
	}
	step := math.Sqrt(narrowest) / nodesPerSD
	count := (upper-lower)/step + 2
	if !(count >= 2 && count <= mostNodes && lower+step*0x1p-20 > lower) {
		return cloud.Cloud{}
	}
	nodes, mass := make([]float64, int(count)), make([]float64, int(count))
	for j := range nodes {
		nodes[j] = lower + float64(j)*step
	}
	for _, b := range bells {
		r := reach(b)
		first, end := int((b.mean-r-lower)/step), min(int((b.mean+r-lower)/step)+2, len(nodes))
		vec.AddBell(mass[first:end], mass[first:end], nodes[first:end], math.Log(b.weight/math.Sqrt(b.variance)), 0.5/b.variance, b.mean)
	}
	vec.Affine(mass, 1/vec.Sum(mass), mass, 0)
	return cloud.Cloud{State: [][]float64{nodes}, Weights: mass}
}

// expectedVariances writes the variance at each step of a Recursion, from c's law of the
// first, and reports whether it could. If the variance is linear in squared returns, as
// GARCH's is, its mean follows the recursion over missing returns. That is put to the test
// at every step: two laws of the first ε, with a variance of 1, must give that mean too.
func expectedVariances(c *pathColumns, equations framework.Equations, moments framework.LocationScale, theta, variances []float64) bool {
	const tolerance = 1e-9
	y, v := c.At.Series[0], c.sd[0]
	for t := range variances {
		c.Move(nil)
		moments.Moments(theta, 0, c.At, c.mean[0], v)
		if vec.Fill(y, math.NaN()); t == 0 {
			vec.Mul(y, v, probes[:])
		}
		vec.Mul(v, v, v)
		two, three := (v[1]+v[2])/2, (6*v[3]+v[4]+v[5])/8
		if vec.Dot(c.mean[0], c.mean[0]) != 0 || !(math.Abs(two-v[0])+math.Abs(three-v[0]) <= tolerance*v[0]) {
			return false
		}
		variances[t] = v[0]
		equations.Evaluate(theta, c.At, c.Next)
	}
	return true
}

// probes are the first ε of the paths that expectedVariances follows.
var probes = [...]float64{math.NaN(), -1, 1, 0, -2, 2}
