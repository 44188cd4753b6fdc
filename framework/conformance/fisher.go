package conformance

import (
	"errors"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// The framework derives a Fisher metric by a coarse quadrature over the
// observation. For a scalar state it does so at states a lattice step apart, and
// interpolates.
const (
	// quadratureError is the error of that rule, in standard deviations of the
	// integrand. The rule has steps of 1/4, and at a kink, such as the Laplace
	// law's, it misplaces up to step²/3 of the mass.
	quadratureError = 1.0 / 48
	latticeStep     = 0.25
)

// checkFisher tests the Fisher metric that samplers will get against simulation,
// and a model's own against the derived one, which is the sharper test.
func (t *trial) checkFisher() error {
	target, path, err := t.derived(trialDates)
	if err != nil {
		return err
	}
	derivedAt := func(shift float64) *framework.Metric {
		moved, metric := make([]float64, len(path)), framework.NewMetric(trialDates, len(t.states))
		vec.Affine(moved, 1, path, shift)
		target.Metric(t.theta, moved, make([]float64, len(path)), metric, framework.Fisher)
		return metric
	}
	derived := derivedAt(0)
	below, above := derived, derived
	if len(t.states) == 1 {
		below, above = derivedAt(-latticeStep), derivedAt(latticeStep)
	}
	mean, variance := t.simulateFisher()
	monteCarlo := func(e entry) float64 {
		return standardErrors*math.Sqrt(*e.of(variance)/simulations) + truncation*e.scale(mean)
	}
	quadrature := func(e entry) float64 {
		// Interpolation errs by an eighth of the second difference; allow twice that.
		bend := *e.of(below) + *e.of(above) - *e.of(derived)*2
		if math.IsNaN(bend) {
			bend = 0
		}
		return quadratureError*math.Sqrt(*e.of(variance)) + math.Abs(bend)/4 + truncation*e.scale(mean)
	}
	const simulated = "the mean outer product of simulated scores"
	own, ok := t.equations.(framework.PathDensity)
	if !ok {
		return t.compareMetrics("the derived Fisher metric", derived, simulated, mean, func(e entry) float64 { return monteCarlo(e) + quadrature(e) })
	}
	got, err := t.callPath(own, target.Data(), path, framework.Fisher)
	if err != nil {
		return err
	}
	const term = "the Fisher metric of PathLogDensity"
	return errors.Join(
		t.compareMetrics(term, got.metric, simulated, mean, monteCarlo),
		t.compareMetrics(term, got.metric, "the one derived from Evaluate", derived, quadrature))
}

// simulateFisher returns the mean of the scores' outer products, and the variance
// of one draw of each entry.
func (t *trial) simulateFisher() (mean, variance *framework.Metric) {
	d := len(t.states)
	mean, variance = framework.NewMetric(trialDates, d), framework.NewMetric(trialDates, d)
	for date := range trialDates {
		if t.ctx.Err() != nil {
			break
		}
		products := t.scoreProducts(date)
		for e := range entries(2, d) {
			a, b := e.row.date*d+e.row.state, e.column.date*d+e.column.state
			e.row.date, e.column.date = e.row.date+date, e.column.date+date
			if e.row.date == trialDates {
				break
			}
			column := products[banded.Symmetric(a, b)]
			average := vec.Sum(column) / float64(len(column))
			vec.Affine(column, 1, column, -average)
			*e.of(mean) += average
			*e.of(variance) += vec.Dot(column, column) / float64(len(column))
		}
	}

	// The first state's score is −V⁻¹(h − m), whose mean outer product is V⁻¹.
	first := make([]float64, d+banded.Triangle(d))
	t.equations.Initial(t.theta, first[:d], first[d:])
	factor := columns.Of(banded.Triangle(d), first[d:])
	banded.Cholesky(factor, d)
	for i := range d {
		unit := columns.New(d, 1)
		banded.InverseColumn(factor, unit, i)
		for j := range i + 1 {
			mean.Diagonal[banded.Symmetric(i, j)][0] += unit[j][0]
		}
	}
	return mean, variance
}

// scoreProducts draws observations at one date. For each it returns the lower
// triangle of the outer product of the score of p(y, next | h) in (h, next),
// averaged over the next state. That product is a quartic in the Gaussian shock,
// so three Gauss-Hermite nodes on each axis average it exactly, and the noise of
// the transition cannot drown the observation's information.
func (t *trial) scoreProducts(date int) [][]float64 {
	d, n := len(t.states), simulations
	if t.observed(date) == 0 {
		n = 1
	}
	at := t.copies(date, n)
	t.equations.Draw(t.theta, at, t.rng)
	for j, column := range at.Series {
		if y := t.data.Series[j][date]; math.IsNaN(y) {
			vec.Fill(column, y)
		}
	}
	centre := t.stepFrom(at, 0, 0)
	var up, down []*step
	for j := range d {
		up, down = append(up, t.stepFrom(at, j, nudge)), append(down, t.stepFrom(at, j, -nudge))
	}

	products, scores := columns.New(banded.Triangle(2*d), n), columns.New(2*d, n)
	next, scratch := columns.New(d, n), columns.New(d, n)
	addProducts := func(weight float64) {
		for a := range scores {
			for b := range a + 1 {
				vec.AddMul(products[banded.Symmetric(a, b)], weight, scores[a], scores[b])
			}
		}
	}
	if date == trialDates-1 {
		for j := range d {
			vec.Combine(scores[j], 1/(2*nudge), up[j].observation, -1/(2*nudge), down[j].observation)
		}
		addProducts(1)
		return products
	}
	for node := range int(math.Pow(3, float64(d))) {
		weight := 1.0
		for j := range d {
			vec.Fill(next[j], math.Sqrt(3)*float64(node%3-1))
			vec.Fill(scores[d+j], -next[j][0])
			weight *= [...]float64{1.0 / 6, 2.0 / 3, 1.0 / 6}[node%3]
			node /= 3
		}
		banded.SolveUpper(centre.factor, scores[d:])
		banded.MulLower(centre.factor, next)
		for j := range d {
			vec.Combine(next[j], 1, next[j], 1, centre.mean[j])
		}
		for j, score := range scores[:d] {
			clear(score)
			up[j].addLogDensity(score, 1/(2*nudge), next, scratch)
			down[j].addLogDensity(score, -1/(2*nudge), next, scratch)
		}
		addProducts(weight)
	}
	return products
}

// A step is p(y, next | h) at the points of a batch.
type step struct {
	// level is the observation's log density, less half the log determinant of
	// the transition's covariance.
	observation, level []float64
	mean, factor       [][]float64
}

// stepFrom evaluates the model with coordinate j of the state shifted.
func (t *trial) stepFrom(at framework.Batch, j int, shift float64) *step {
	d, n := len(at.State), at.Len()
	at.State = slices.Clone(at.State)
	at.State[j] = slices.Clone(at.State[j])
	vec.Affine(at.State[j], 1, at.State[j], shift)
	s := &step{observation: make([]float64, n), mean: columns.New(d, n), factor: columns.New(banded.Triangle(d), n)}
	t.equations.Evaluate(t.theta, at, framework.Terms{LogDensity: s.observation, Mean: s.mean, Covariance: s.factor})
	banded.Cholesky(s.factor, d)
	s.level = slices.Clone(s.observation)
	logs := make([]float64, n)
	for i := range d {
		vec.Log(logs, s.factor[banded.Symmetric(i, i)])
		vec.Combine(s.level, 1, s.level, 1, logs)
	}
	return s
}

// addLogDensity adds weight·log p(y, next | h), up to a constant.
func (s *step) addLogDensity(dst []float64, weight float64, next, residual [][]float64) {
	for j, r := range residual {
		vec.Combine(r, 1, next[j], -1, s.mean[j])
	}
	banded.SolveLower(s.factor, residual)
	banded.AddDot(dst, -weight/2, residual, residual)
	vec.Combine(dst, 1, dst, weight, s.level)
}
