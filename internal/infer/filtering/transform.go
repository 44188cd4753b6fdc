package filtering

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/columns"
)

const (
	// negligible is the weight of a grid's node that no tail above its resolution feels.
	negligible = 1e-13
	// A predicted cloud gives a tail only down to its resolution. For particles, that is
	// where the tail rests on about this many.
	gridResolution, tailParticles = 1e-5, 5
	// Where each particle costs a quadrature, a date takes datedParticles of them, and
	// the next date's law, which needs a whole table, lawParticles.
	datedParticles, lawParticles = 400, 10_000
)

// A transform steps a filter, and finds each series' tail probability at that date.
type transform struct {
	method  string
	margins []*predictive.Margin
	// covariates, tails and logTails are those of the latest date.
	covariates []float64
	tails      []predictive.Tail
	logTails   []float64

	thinned cloud.Cloud
	view    [][]float64
}

func newTransform(m framework.Model, equations framework.Equations, theta []float64, method string) *transform {
	k := len(m.Series)
	r := &transform{
		method: method, covariates: make([]float64, len(m.Covariates)),
		tails: make([]predictive.Tail, k), logTails: make([]float64, k), view: make([][]float64, len(m.States)),
	}
	for j := range k {
		r.margins = append(r.margins, predictive.NewMargin(m, equations, theta, j))
	}
	return r
}

func (r *transform) step(ctx context.Context, f filter, data framework.Data, t int) (increment float64, err error) {
	r.covariates = columns.AppendRow(r.covariates[:0], data.Covariates, t)
	predicted, err := f.predicted()
	if err != nil {
		return 0, err
	}
	resolution := gridResolution
	if r.method == Grid {
		predicted = r.trim(predicted)
	} else {
		predicted = r.thin(predicted, datedParticles)
		resolution = tailParticles / float64(len(predicted.Weights))
	}
	for j, g := range r.margins {
		y := data.Series[j][t]
		if r.logTails[j] = y; math.IsNaN(y) {
			continue
		}
		r.tails[j] = g.Side(predicted, r.covariates, y)
		if r.logTails[j], err = g.LogTail(ctx, predicted, r.covariates, y, r.tails[j]); err != nil {
			return 0, err
		}
	}
	if increment, err = f.step(data, t); err != nil {
		return 0, err
	}
	if len(r.margins) == 1 && r.method != Recursion && r.logTails[0] < math.Log(min(resolution, 0.01)) {
		r.logTails[0], err = r.farTail(ctx, r.thin(f.Filtered(), datedParticles), data.Series[0][t], increment)
	}
	return increment, err
}

// farTail is for an observation so extreme that its tail comes from states which the
// predicted cloud barely reaches. The filtered cloud has moved out to them, and by Bayes'
// rule p(h | before) = p(h | y)·p(y)/p(y | h).
func (r *transform) farTail(ctx context.Context, filtered cloud.Cloud, y, increment float64) (float64, error) {
	g := r.margins[0]
	weights := make([]float64, len(filtered.Weights))
	for i, logDensity := range g.LogDensities(filtered, r.covariates, y) {
		if weights[i] = math.Log(filtered.Weights[i]); filtered.Weights[i] > 0 {
			weights[i] += increment - logDensity
		}
	}
	logTotal := floats.LogSumExp(weights)
	for i, logWeight := range weights {
		weights[i] = math.Exp(logWeight - logTotal)
	}
	logTail, err := g.LogTail(ctx, cloud.Cloud{State: filtered.State, Weights: weights}, r.covariates, y, r.tails[0])
	return min(logTail+logTotal, 0), err
}

// trim drops the negligible ends of a grid.
func (r *transform) trim(c cloud.Cloud) cloud.Cloud {
	first, end := 0, len(c.Weights)
	for c.Weights[first] < negligible {
		first++
	}
	for c.Weights[end-1] < negligible {
		end--
	}
	return cloud.Cloud{State: columns.View(r.view, c.State, first, end), Weights: c.Weights[first:end]}
}

// thin leaves at most n particles, if each would cost a quadrature.
func (r *transform) thin(c cloud.Cloud, n int) cloud.Cloud {
	if r.method == Grid || r.margins[0].Tabulated() || len(c.Weights) <= n {
		return c
	}
	r.thinned.Thin(c, n)
	return r.thinned
}

// next returns each series' law on the date after the latest, which has these covariates.
func (r *transform) next(ctx context.Context, f filter, covariates []float64) ([]*predictive.Law, error) {
	predicted, err := f.predicted()
	if err != nil {
		return nil, err
	}
	predicted = r.thin(predicted, lawParticles)
	laws := make([]*predictive.Law, len(r.margins))
	for j, g := range r.margins {
		if laws[j], err = g.Law(ctx, predicted, covariates); err != nil {
			return nil, err
		}
	}
	return laws, nil
}

// residual returns series j's residual at the latest date, in its two forms.
func (r *transform) residual(j int) (uniform, normal float64) {
	logTail := r.logTails[j]
	switch {
	case math.IsNaN(logTail):
		return logTail, logTail
	case r.tails[j] == predictive.Upper:
		return -math.Expm1(logTail), -normalScore(logTail)
	}
	return math.Exp(logTail), normalScore(logTail)
}

// normalScore returns the z at which log Φ(z) is logP.
func normalScore(logP float64) float64 {
	if logP > -600 || math.IsInf(logP, -1) {
		return mathext.NormalQuantile(math.Exp(logP))
	}
	// With s = z², Φ(z) = φ(z)/|z|·(1 − 1/s + 3/s² − …). Each round gains three digits.
	s := -2 * logP
	for range 5 {
		s = -2*logP - math.Log(2*math.Pi*s) + 2*math.Log1p((3/s-1)/s)
	}
	return -math.Sqrt(s)
}
