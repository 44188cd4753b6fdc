package predictive

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// Errors finds the law of the standardised return ε of a model with
// framework.LocationScale, from its density. It serves one goroutine.
type Errors struct {
	model      framework.Model
	equations  framework.Equations
	series     int
	covariates []float64

	batch         framework.Batch
	density, last []float64
	law           *ErrorLaw
}

// NewErrors takes what NewMargin does, with a value for each covariate in place of theta.
func NewErrors(m framework.Model, equations framework.Equations, series int, covariates []float64) *Errors {
	return &Errors{model: m, equations: equations, series: series, covariates: covariates}
}

// Density returns that of ε at the nodes. It takes any state, with the mean and sd of
// the series there. The result holds until the next call.
func (e *Errors) Density(nodes, theta, state []float64, mean, sd float64) []float64 {
	if n, m := len(nodes), e.model; len(e.density) != n {
		e.density = make([]float64, n)
		e.batch = framework.Batch{State: columns.New(len(m.States), n), Series: columns.Undefined(len(m.Series), n), Covariates: columns.New(len(m.Covariates), n)}
		columns.Fill(e.batch.Covariates, e.covariates)
	}
	columns.Fill(e.batch.State, state)
	vec.Affine(e.batch.Series[e.series], sd, nodes, mean)
	e.equations.Evaluate(theta, e.batch, framework.Terms{LogDensity: e.density})
	// Outside the series' support a model may give NaN. The floor keeps clear of
	// subnormal numbers, which are slow.
	const floor = -200
	shift := math.Log(sd)
	for i, l := range e.density {
		if e.density[i] = l + shift; !(l+shift > floor) {
			e.density[i] = floor
		}
	}
	vec.Exp(e.density, 1, e.density)
	return e.density
}

// Law takes the arguments of Density. It returns the law of the call before, if theta
// leaves that as it was.
func (e *Errors) Law(theta, state []float64, mean, sd float64) (*ErrorLaw, error) {
	const rounding = 1e-11
	density := e.Density(errorNodes(), theta, state, mean, sd)
	if err := guard.Err(e.equations); err != nil {
		return nil, err
	}
	if !slices.EqualFunc(density, e.last, func(a, b float64) bool { return math.Abs(a-b) <= rounding*a }) {
		law, err := integrateErrors(e.model, density)
		if err != nil {
			return nil, err
		}
		e.law, e.last = law, append(e.last[:0], density...)
	}
	return e.law, nil
}

// The knots of an ErrorLaw are evenly spaced in x = cells·z/(z + midway), which brings a
// tail of any weight into a finite range.
const cells, midway = 64, 4

// An ErrorLaw holds the lower and upper tails of a standardised return. It is made in
// microseconds, so each draw from a posterior can have its own, where a Margin's table
// takes a millisecond. A quantile up to 99.99% is right to about 1 part in 10⁴.
type ErrorLaw [2][cells + 1]errorKnot

// An errorKnot has P(Z > z) and E[Z·1(Z > z)], where Z is ε turned to face the tail, and minus
// their derivatives in x.
type errorKnot struct{ mass, moment, massSlope, momentSlope float64 }

// errorNodes returns ε at each knot but the last and midway to the next, for the lower
// tail and then the upper.
var errorNodes = sync.OnceValue(func() (nodes []float64) {
	for _, sign := range []float64{-1, 1} {
		for i := range 2 * cells {
			x := float64(i) / 2
			nodes = append(nodes, sign*midway*x/(cells-x))
		}
	}
	return nodes
})

// integrateErrors integrates the density at errorNodes inwards, by Simpson's rule.
func integrateErrors(m framework.Model, density []float64) (*ErrorLaw, error) {
	l, nodes := new(ErrorLaw), errorNodes()[2*cells:]
	for side := range l {
		f, knots := density[side*2*cells:], &l[side]
		slopes := func(i int) (mass, moment float64) {
			z := nodes[i]
			mass = f[i] * (z + midway) * (z + midway) * (1.0 / (cells * midway))
			return mass, mass * z
		}
		for i := cells - 1; i >= 0; i-- {
			k, outer := &knots[i], &knots[i+1]
			k.massSlope, k.momentSlope = slopes(2 * i)
			mass, moment := slopes(2*i + 1)
			k.mass = outer.mass + (k.massSlope+4*mass+outer.massSlope)*(1.0/6)
			k.moment = outer.moment + (k.momentSlope+4*moment+outer.momentSlope)*(1.0/6)
		}
	}
	// A sharp peak at 0 costs the innermost cell its accuracy, and no other.
	const mostLost = 0.25
	lost := 1 - l[0][0].mass - l[1][0].mass
	if !(math.Abs(lost) < mostLost) {
		return nil, fmt.Errorf("the density of model %s integrates to %.4g, not 1: unless its peak is too sharp to integrate, check its constants, and that its Moments are right", m.Name, 1-lost)
	}
	l[0][0].mass, l[1][0].mass = l[0][0].mass+lost/2, l[1][0].mass+lost/2
	return l, nil
}

// Beyond returns P(Z > z), E[Z·1(Z > z)] and the density at z, by cubic interpolation.
func (l *ErrorLaw) Beyond(tail Tail, z float64) (mass, moment, density float64) {
	side := (int(tail) + 1) / 2
	inside := z < 0
	if inside {
		side, z = 1-side, -z
	}
	r := 1 / (z + midway)
	if x := cells * z * r; x < cells {
		i := int(x)
		a, b, u := &l[side][i], &l[side][i+1], x-float64(i)
		v := 1 - u
		rise := b.mass - a.mass
		mass = a.mass + u*(rise+v*(u*(b.massSlope+rise)-v*(a.massSlope+rise)))
		if mass < b.mass {
			// Far out in a light tail the cubic undershoots.
			mass = b.mass
		}
		rise = b.moment - a.moment
		moment = a.moment + u*(rise+v*(u*(b.momentSlope+rise)-v*(a.momentSlope+rise)))
		density = (v*a.massSlope + u*b.massSlope) * (cells * midway) * r * r
	}
	if inside {
		// ε has mean 0, so the moments on the two sides of any point are equal.
		mass = 1 - mass
	}
	return mass, moment, density
}
