package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// mostLatent bounds the dimension of a product rule.
const mostLatent = 5

// A normalRule integrates over a standard normal vector. It has a column of nodes for
// each coordinate.
type normalRule struct {
	nodes   [][]float64
	weights []float64
}

// newNormalRule returns the product of d Gauss-Hermite rules of k nodes.
func newNormalRule(d, k int) normalRule {
	x, w := make([]float64, k), make([]float64, k)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	n := int(math.Round(math.Pow(float64(k), float64(d))))
	r := normalRule{columns.New(d, n), make([]float64, n)}
	for i := range n {
		r.weights[i] = 1
		for j, rest := 0, i; j < d; j, rest = j+1, rest/k {
			r.nodes[j][i] = math.Sqrt2 * x[rest%k]
			r.weights[i] *= w[rest%k] / math.SqrtPi
		}
	}
	return r
}

// outermost reports whether node i is at an end of any coordinate's rule. The first node
// is at an end of them all.
func (r normalRule) outermost(i int) bool {
	return slices.ContainsFunc(r.nodes, func(column []float64) bool { return math.Abs(column[i]) > 0.999*math.Abs(column[0]) })
}

// A gaussian is a law of the state. Its covariance is a lower triangle.
type gaussian struct{ mean, covariance []float64 }

// An impact evaluates a news impact curve at one value of the parameters after another.
type impact struct {
	origin    Origin
	model     framework.Model
	equations framework.Equations
	latent    bool
	// today is fine, since the return reweighs it. next need only average a smooth function.
	today, next normalRule

	// pathColumns has today's states under each return, and after their successors.
	pathColumns
	after   *framework.Stepper
	outputs [][]float64
}

func newImpact(origin Origin) *impact {
	m, _ := origin.Model.StateSpace()
	q := &impact{model: m, equations: m.Equations(), latent: origin.Model.Recursion == nil, origin: origin}
	d, today, next := len(m.States), 1, 1
	if q.latent {
		today, next = [mostLatent]int{64, 20, 10, 6, 5}[d-1], [mostLatent]int{4, 3, 2, 2, 2}[d-1]
	}
	q.today, q.next = newNormalRule(d, today), newNormalRule(d, next)
	return q
}

// reserve makes room for today's states under each of so many returns.
func (q *impact) reserve(returns int) {
	n := returns * len(q.today.weights)
	if q.after != nil && q.after.At.Len() == n {
		return
	}
	q.pathColumns, q.after = newColumns(q.model, n, true), framework.NewStepper(q.model, n)
	q.outputs = columns.New(max(len(q.model.Outputs), 2), n)
}

// advance fills Next for each return at each node of the law.
func (q *impact) advance(theta []float64, law gaussian, returns []float64) {
	q.reserve(len(returns))
	n := len(q.today.weights)
	q.observe(q.origin)
	columns.Fill(q.Next.Mean, law.mean)
	columns.Fill(q.Next.Covariance, law.covariance)
	q.Move(func(shocks [][]float64) {
		for j, column := range shocks {
			for i := range returns {
				copy(column[i*n:], q.today.nodes[j])
			}
		}
	})
	columns.Repeat(q.At.Series, [][]float64{returns}, 0, n)
	q.equations.Evaluate(theta, q.At, q.Next)
}

// succeed moves a copy of today's points to node k of the rule for the next date.
func (q *impact) succeed(k int) framework.Batch {
	s := q.after
	columns.Copy(slices.Concat(s.At.Series, s.At.Covariates, s.Next.Mean, s.Next.Covariance), slices.Concat(q.At.Series, q.At.Covariates, q.Next.Mean, q.Next.Covariance))
	s.Move(func(shocks [][]float64) { columns.Repeat(shocks, q.next.nodes, k, s.At.Len()) })
	vec.Fill(s.At.Series[0], math.NaN())
	return s.At
}

// limitMove has the next state follow an ε that is cut off as in a forecast, and leaves the
// density of the return alone.
func (q *impact) limitMove(theta []float64) {
	scaled, ok := q.equations.(framework.LocationScale)
	if !ok {
		return
	}
	c := &q.pathColumns
	scaled.Moments(theta, 0, c.At, c.mean[0], c.sd[0])
	if cut := c.cutOff(); !slices.Equal(cut[0], c.At.Series[0]) {
		q.equations.Evaluate(theta, framework.Batch{State: c.At.State, Series: cut, Covariates: c.At.Covariates},
			framework.Terms{LogDensity: q.outputs[0], Mean: c.Next.Mean, Covariance: c.Next.Covariance})
	}
}

// moments returns E σ², E σ and E log σ² of the next period, for each return.
func (q *impact) moments(theta []float64, law gaussian, returns []float64) ([][3]float64, error) {
	q.advance(theta, law, returns)
	n, weights := len(q.today.weights), q.Next.LogDensity
	if q.latent {
		q.limitMove(theta)
		for i, y := range returns {
			w := weights[i*n : (i+1)*n]
			vec.Affine(w, 1, w, -floats.Max(w))
			vec.MulExp(w, q.today.weights, 1, w)
			vec.Affine(w, 1/vec.Sum(w), w, 0)
			// An outermost node that holds most of the weight has cut the integral short.
			if heaviest := floats.MaxIdx(w); w[heaviest] > 0.9 && q.today.outermost(heaviest) {
				return nil, fmt.Errorf("a return of %g is beyond what model %s can explain from its usual states: ask for smaller returns, in the units of the series", y, q.model.Name)
			}
		}
	} else {
		vec.Fill(weights, 1)
	}
	moments, weighted := make([][3]float64, len(returns)), make([]float64, n)
	for k, share := range q.next.weights {
		sds := q.volatility(theta, q.succeed(k))
		for i := range moments {
			w, sd := weights[i*n:(i+1)*n], sds[i*n:(i+1)*n]
			for p := range w {
				// Under leverage, a state that the return rules out can lead to an infinite one.
				if w[p] < 1e-30 {
					sd[p] = 1
				}
			}
			vec.Mul(weighted, w, sd)
			moments[i][0] += share * vec.Dot(weighted, sd)
			moments[i][1] += share * vec.Sum(weighted)
			vec.Log(sd, sd)
			moments[i][2] += share * 2 * vec.Dot(w, sd)
		}
	}
	return moments, guard.Err(q.equations)
}

// volatility returns the sd of the return at each state. It holds until the next call.
func (q *impact) volatility(theta []float64, at framework.Batch) []float64 {
	if scaled, ok := q.equations.(framework.LocationScale); ok {
		scaled.Moments(theta, 0, at, q.outputs[0], q.outputs[1])
		return q.outputs[1]
	}
	q.equations.Outputs(theta, at, q.outputs[:len(q.model.Outputs)])
	return q.outputs[volatilityOutput(q.model)]
}

// starts returns the law of the state before today at each theta. All are of one kind,
// so that a band is over one definition of the curve.
func (q *impact) starts(ctx context.Context, thetas [][]float64) ([]gaussian, Baseline, error) {
	d := len(q.model.States)
	first := make([]gaussian, len(thetas))
	for k, theta := range thetas {
		first[k] = gaussian{make([]float64, d), make([]float64, banded.Triangle(d))}
		q.equations.Initial(theta, first[k].mean, first[k].covariance)
	}
	if q.latent {
		for k, theta := range thetas {
			if !q.keeps(theta, first[k]) {
				return first, Initial, nil
			}
		}
		return first, Stationary, nil
	}
	settled := make([]gaussian, len(thetas))
	for k, theta := range thetas {
		level, ok := q.settle(ctx, theta)
		if !ok {
			return first, Initial, ctx.Err()
		}
		settled[k] = gaussian{level, first[k].covariance}
	}
	return settled, LongRun, nil
}

// keeps reports whether a date with no return leaves the law's mean and covariance alone.
func (q *impact) keeps(theta []float64, law gaussian) bool {
	q.advance(theta, law, []float64{math.NaN()})
	const tolerance = 1e-6
	w, sd := q.today.weights, func(j int) float64 { return math.Sqrt(law.covariance[banded.Symmetric(j, j)]) }
	for i, shift := range q.Next.Mean {
		vec.Affine(shift, 1, shift, -law.mean[i])
		if !(math.Abs(vec.Dot(w, shift)) <= tolerance*sd(i)) {
			return false
		}
		for j, other := range q.Next.Mean[:i+1] {
			k := banded.Symmetric(i, j)
			vec.AddMul(q.Next.Covariance[k], 1, shift, other)
			if !(math.Abs(vec.Dot(w, q.Next.Covariance[k])-law.covariance[k]) <= tolerance*sd(i)*sd(j)) {
				return false
			}
		}
	}
	return true
}

// settle runs a Recursion over dates with no return, where it takes the news at its
// expectation, until the state stops moving. It gives up on a persistence above 0.999 or so.
func (q *impact) settle(ctx context.Context, theta []float64) (state []float64, ok bool) {
	q.reserve(1)
	q.Start(q.equations, theta)
	q.observe(q.origin)
	q.At.Series[0][0], state = math.NaN(), slices.Concat(q.Next.Mean...)
	// A coordinate has stopped when its move is a tiny part of its largest, in any units.
	largest := make([]float64, len(state))
	for step := 0; step < 20_000 && ctx.Err() == nil; step++ {
		q.Move(nil)
		q.equations.Evaluate(theta, q.At, q.Next)
		still := true
		for j, x := range state {
			state[j] = q.Next.Mean[j][0]
			if !numeric.Finite(state[j]) {
				return nil, false
			}
			move := math.Abs(state[j] - x)
			largest[j] = max(largest[j], move)
			still = still && move <= 1e-7*largest[j]+1e-15*(1+math.Abs(x))
		}
		if still {
			return state, true
		}
	}
	return nil, false
}
